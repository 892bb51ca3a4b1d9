"""How long after a highlight the person presses. It drifts as they tire, and may jump."""

from collections.abc import Sequence

import numpy as np
from scipy.special import stdtr

TAILS = 3  # degrees of freedom of the reaction time
LEAST_SPREAD_S = 0.1
SPREADS_TO_WAIT = 2.5

_SECONDS = np.geomspace(0.15, 8, 100)  # the usual reaction times that are considered
_LOG_APART = np.subtract.outer(np.log(_SECONDS), np.log(_SECONDS))
_DRIFT, _JUMP = 0.025, 0.5  # of the logarithm, at each press
_JUMPS = 0.02  # how often it jumps
_FIRST_DOUBT = 0.1
_LIT = 0.4  # the share of highlights that hold the wanted key
_MOST_OF_THE_DOUBT = 0.6  # a highlight waits as if they were as slow as this quantile


def density(seconds: float, usual: np.ndarray | float, spread: np.ndarray | float) -> np.ndarray:
    """Student's t with three degrees of freedom. No press answers what is not yet lit."""
    z = (seconds - usual) / spread
    peak = 2 / (np.pi * np.sqrt(TAILS) * spread) if seconds > 0 else 0.0
    return np.asarray(peak / (1 + z**2 / TAILS) ** 2)


def _blur(width: float) -> np.ndarray:
    kernel = np.exp(-0.5 * (_LOG_APART / width) ** 2)
    return np.asarray(kernel / kernel.sum(axis=0))


_STEP = (1 - _JUMPS) * _blur(_DRIFT) + _JUMPS * _blur(_JUMP)


class Reaction:
    """A posterior over the usual reaction time, which starts from the calibration's.

    Someone who gets slower also gets less even, so ``spread`` grows with the square root.
    """

    def __init__(self, usual: float, spread: float) -> None:
        self._spreads = np.maximum(LEAST_SPREAD_S, spread * np.sqrt(_SECONDS / usual))
        first = np.exp(-0.5 * (np.log(_SECONDS / max(usual, _SECONDS[0])) / _FIRST_DOUBT) ** 2)
        self._belief = _STEP @ first / first.sum()

    @property
    def earliest(self) -> float:
        """Few presses come sooner."""
        return max(0.1, self._at(0.5, -1.5))

    @property
    def latest(self) -> float:
        """And few later."""
        return self._at(_MOST_OF_THE_DOUBT, SPREADS_TO_WAIT)

    def density(self, seconds: float) -> float:
        return float(self._belief @ density(seconds, _SECONDS, self._spreads))

    def by(self, seconds: float) -> float:
        """The probability that a press has come."""
        return float(self._belief @ stdtr(TAILS, (seconds - _SECONDS) / self._spreads))

    def learn(self, delays: Sequence[float], stray_rate: float) -> None:
        """One press, with its delay after each highlight that it may have been meant for."""
        meant = sum(_LIT * density(each, _SECONDS, self._spreads) for each in delays)
        belief = self._belief * (meant + stray_rate)
        self._belief = _STEP @ belief / belief.sum()

    def _at(self, quantile: float, n_spreads: float) -> float:
        times = _SECONDS + n_spreads * self._spreads
        return float(np.interp(quantile, self._belief.cumsum() - self._belief / 2, times))
