"""Presses that take no notice of the highlights: at random, as in a spasm, or to a beat."""

from collections import deque
from collections.abc import Sequence

import numpy as np

_RATES = np.array([0.3, 0.6, 1.2, 2.4, 4.8])  # a second
_STEADINESS = np.array([5.0, 12.0, 30.0])  # of a beat: the shapes of log-logistic intervals
_BEATS = 4  # from which the next is foreseen


class AimlessPresses:
    """Gathers the log-likelihood of each kind, less that of the rare presses of someone at rest.

    A beat needs kinds of its own. Each press starts the next highlight, so that a steady one can
    fall into step with the scan, and then always looks well timed.
    """

    def __init__(self) -> None:
        self._latest: deque[float] = deque(maxlen=_BEATS)
        self._ratios = np.zeros(len(_RATES) + len(_STEADINESS))

    def add(self, presses: Sequence[float], start: float, end: float, resting_rate: float) -> None:
        for press in presses:
            self._wait(start, press, resting_rate)
            self._ratios += np.log(self._hazards(press) / resting_rate)
            self._latest.append(start := press)
        self._wait(start, end, resting_rate)

    def take(self) -> np.ndarray:
        """What has been gathered since the last call."""
        ratios, self._ratios = self._ratios, np.zeros_like(self._ratios)
        return ratios

    def _wait(self, start: float, end: float, resting_rate: float) -> None:
        self._ratios -= (self._hazards((start + end) / 2) - resting_rate) * max(0.0, end - start)

    def _hazards(self, time: float) -> np.ndarray:
        """Presses a second that each kind expects at this moment."""
        if len(self._latest) < 2:
            return np.r_[_RATES, np.full(len(_STEADINESS), _RATES[0])]
        period, waited = np.median(np.diff(self._latest)), max(1e-3, time - self._latest[-1])
        is_due = 1 / (1 + np.minimum(period / waited, 10.0) ** _STEADINESS)
        return np.r_[_RATES, _STEADINESS / waited * is_due + 0.02]
