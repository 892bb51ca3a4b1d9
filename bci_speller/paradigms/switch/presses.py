"""The presses of a real hand: they may come twice, last long, or come for no reason."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from bci_speller.eeg.trials import SignalWindow
from bci_speller.paradigms.switch.aimless import AimlessPresses
from bci_speller.paradigms.switch.detectors import Detector, LongBlink

_MARGIN_S = 0.15  # beyond the longest pause within a press that the calibration had
_LONGEST_REPEAT_S = 1.5
_USUAL_SHARE = 0.1  # of the calibration's presses must have come twice
_STUCK_S = 10.0
_LOOKING_BACK_S = 2.5
_MEMORY_S, _MOST_STRAY_A_SECOND = 180.0, 0.06


@dataclass(frozen=True)
class PressShape:
    """A press lasts ``length_s`` with its repeats, and is over after ``repeat_s`` of calm."""

    length_s: float = 0.0
    repeat_s: float = 0.0

    @classmethod
    def learn(cls, detector: Detector, pressing: Sequence[SignalWindow]) -> Self:
        """From trials in each of which one press was asked for."""
        lengths, pauses = [], []
        for window in pressing:
            if len(onsets := detector.presses(window)):
                down = window.clock[detector.is_down(window) & (window.clock >= onsets[0])]
                down = np.r_[onsets[0], down]
                down = down[: np.argmax(np.r_[np.diff(down), np.inf] > _LONGEST_REPEAT_S) + 1]
                lengths.append(down[-1] - down[0])
                pauses.append(np.diff(down).max(initial=0) if len(onsets) > 1 else 0.0)
        if not lengths:
            return cls()
        repeats = np.mean(np.array(pauses) > 2 / pressing[0].sfreq) > _USUAL_SHARE
        return cls(float(np.median(lengths)), max(pauses) + _MARGIN_S if repeats else 0.0)


class PressWatch:
    """Follows a live signal from one window to the next. Times are on the session's clock.

    Attributes
    ----------
    busy_until : float
        Until when a press would only count as part of the last.
    stray_rate : float
        Presses a second that answer no highlight: the calibration's, and then what typing shows.
    """

    def __init__(self, detector: Detector, shape: PressShape, stray_rate: float) -> None:
        if not isinstance(detector, LongBlink):
            detector = replace(detector, release_s=max(detector.release_s, shape.repeat_s))
        self.detector, self._shape = detector, shape
        self.stray_rate = self._usual_rate = stray_rate
        self.busy_until = self._heard_until = -math.inf
        self._busy_since = math.inf
        self._aimless = AimlessPresses()

    def new_presses(self, window: SignalWindow, asked_at: float) -> list[float]:
        now, half = asked_at + window.end, 0.5 / window.sfreq
        since = max(self._heard_until, now - _LOOKING_BACK_S, asked_at + window.clock[0])
        presses = [float(t) for t in asked_at + self.detector.presses(window) if t >= since - half]
        if len(down := window.clock[self.detector.is_down(window)]):
            self.busy_until = asked_at + float(down[-1]) + self.detector.release_s
        is_busy = self.busy_until > now
        self._busy_since = min(self._busy_since, now) if is_busy else math.inf
        self._aimless.add(presses, since, now, self.stray_rate)
        self._heard_until = now
        forgetting = math.exp((since - now) / _MEMORY_S)
        self.stray_rate = self._usual_rate + forgetting * (self.stray_rate - self._usual_rate)
        return presses

    def note_stray(self) -> None:
        most = max(_MOST_STRAY_A_SECOND, self._usual_rate)
        self.stray_rate = min(most, self.stray_rate + 1 / _MEMORY_S)

    @property
    def is_stuck(self) -> bool:
        return self._heard_until - self._busy_since > _STUCK_S + 2 * self._shape.length_s

    def strays(self) -> np.ndarray:
        """For ``Answer.strays``: what the signal has said since the last call."""
        ratios = self._aimless.take()
        return ratios + np.inf if self.is_stuck else ratios
