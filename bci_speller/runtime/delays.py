"""Percentiles of a delay, in bounded memory."""

from collections import deque

import numpy as np


class Delays:
    """Collects delays in seconds. The percentiles cover about the last hour of flashes."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=20_000)
        self._worst = 0.0

    def add(self, seconds: float) -> None:
        self._recent.append(abs(seconds))
        self._worst = max(self._worst, abs(seconds))

    def summary_ms(self) -> dict[str, float | None]:
        if not self._recent:
            return dict.fromkeys(("p50", "p99", "max"))
        p50, p99 = np.percentile(self._recent.copy(), (50, 99))
        figures = {"p50": p50, "p99": p99, "max": self._worst}
        return {name: round(1000 * float(value), 3) for name, value in figures.items()}


class FrameCounts:
    """How long frames of flicker took to draw, and how many of the display's beats were missed."""

    def __init__(self) -> None:
        self._drawing = Delays()
        self._n_beats = 0
        self._n_missed = 0

    def add(self, drawing_s: float, beats: float) -> None:
        self._drawing.add(drawing_s)
        self._n_beats += max(1, round(beats))
        self._n_missed += max(0, round(beats) - 1)

    def summary(self) -> dict[str, object] | None:
        if not self._n_beats:
            return None
        return {"drawing_ms": self._drawing.summary_ms(), "missed": self._n_missed / self._n_beats}
