"""A key, a mouse button or a USB switch, as a signal of one channel. It needs no amplifier."""

import time
from collections import deque

import numpy as np

from bci_speller.messages import (
    BUTTON,
    BUTTON_DOWN,
    BUTTON_UP,
    SECOND_DOWN,
    Chunk,
    FromSource,
    Press,
    Seen,
    StreamInfo,
)
from bci_speller.sources.base import Source

_SFREQ = 100.0
_REST_S = 0.12
_LEAST_SAMPLES = 2  # so that the briefest tap leaves a trace


class ButtonSource(Source):
    """The window sees the presses. As a signal they are journalled and replayed like any other."""

    name = "switch"

    def __init__(self) -> None:
        self._changes: deque[Press] = deque()
        self._level, self._n_held = BUTTON_UP, _LEAST_SAMPLES

    def open(self) -> StreamInfo:
        self._next = int(time.perf_counter() * _SFREQ)
        return StreamInfo(self.name, (BUTTON,), _SFREQ)

    def observe(self, event: Seen) -> None:
        if isinstance(event, Press):
            self._changes.append(event)

    def read(self) -> list[FromSource]:
        time.sleep(_REST_S if self.is_resting else 2 / _SFREQ)
        now = time.perf_counter()
        # A little behind, so that a press is known before its sample is sent.
        last = int(now * _SFREQ) - 3
        slept = last - self._next > 5 * _SFREQ  # the computer has
        times = np.arange(last - 1 if slept else self._next, last) / _SFREQ
        self._next = max(self._next, last)
        levels = np.array([[self._level_at(moment) for moment in times]], dtype=np.float32)
        return [Chunk(levels, times, slept, now)] if len(times) else []

    def _level_at(self, moment: float) -> float:
        if self._changes and self._changes[0].time <= moment and self._n_held >= _LEAST_SAMPLES:
            press = self._changes.popleft()
            down = SECOND_DOWN if press.is_second else BUTTON_DOWN
            self._level, self._n_held = down if press.is_down else BUTTON_UP, 0
        self._n_held += 1
        return self._level
