"""How long a person takes to find their next key. It is learnt from their own selections."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.special import ndtr

MEAN_SEARCH_S = 3.4  # of a log-normal time with a median of 3 s, which forecasts assume

# Each guess is a log-normal time, with a median in seconds and a spread of its logarithm.
_MEDIAN, _SPREAD = np.array(list(product(np.geomspace(0.25, 16, 19), (0.3, 0.5, 0.8)))).T
_LOG_PRIOR = -0.5 * np.log(_MEDIAN / 2.5) ** 2  # most people take 1 to 7 s
_MEMORY = 0.98  # of the earlier selections' weight at each new one, since people tire and learn
_DISTRACTED = 0.02  # the share of selections that take far longer, for any reason
_SECONDS = np.geomspace(0.05, 300, 160)

_FOUND_AT_FIRST_FLASH = 0.1  # the pause ends when the key has been found this often
_PAUSE_S = (1.0, 8.0)  # time at least to see what was chosen


def _still_searching(seconds: np.ndarray) -> np.ndarray:
    """Guesses × seconds."""
    spreads_ahead = np.log(_MEDIAN[:, np.newaxis] / seconds)
    usual = ndtr(spreads_ahead / _SPREAD[:, np.newaxis])
    return np.asarray((1 - _DISTRACTED) * usual + _DISTRACTED * ndtr(spreads_ahead / 1.5 + 0.7))


_TABLE = _still_searching(_SECONDS)


class SearchTime:
    """A posterior over guesses. ``learnt`` is what ``learnt`` gave earlier, or empty."""

    def __init__(self, learnt: Sequence[float] = ()) -> None:
        fits = len(learnt) == len(_MEDIAN)
        self._log_likelihood = np.array(learnt) if fits else np.zeros(len(_MEDIAN))
        self._mix()

    @property
    def learnt(self) -> tuple[float, ...]:
        return tuple(self._log_likelihood.tolist())

    @property
    def median(self) -> float:
        return self._time_to_find(0.5)

    @property
    def pause(self) -> float:
        """A pause after which few flashes are wasted on a search, and few seconds on waiting."""
        return self.until_found(_FOUND_AT_FIRST_FLASH)

    def until_found(self, share: float) -> float:
        """The pause after which the key has been found in this share of selections."""
        return round(float(np.clip(self._time_to_find(share), *_PAUSE_S)), 1)

    def still_searching(self, seconds: float) -> float:
        return float(np.interp(seconds, _SECONDS, self._curve, left=1.0))

    def learn(self, seconds: np.ndarray, evidence: np.ndarray) -> None:
        """Take in one selection.

        ``seconds`` has the time of each flash of the chosen key, from when the search began, and
        ``evidence`` its log-likelihood ratio. Those before it was found evoke nothing.
        """
        # The key was found before the first of them, between two of them, or not at all.
        found_then = -np.diff(_still_searching(np.maximum(seconds, 0.05)), prepend=1, append=0)
        from_then_on = np.r_[evidence[::-1].cumsum()[::-1], 0.0]
        likelihood = found_then @ np.exp(from_then_on - from_then_on.max())
        updated = _MEMORY * self._log_likelihood + np.log(likelihood + 1e-12)
        self._log_likelihood = (updated - updated.max()).round(4)
        self._mix()

    def _mix(self) -> None:
        weights = np.exp(_LOG_PRIOR + self._log_likelihood)
        self._curve = weights @ _TABLE / weights.sum()

    def _time_to_find(self, share: float) -> float:
        return float(np.interp(share, 1 - self._curve, _SECONDS))


@dataclass(frozen=True)
class Search:
    """The person has been looking for their key for ``wait`` seconds when the first stimulus comes.

    On a page that has just opened they take ``slower`` times their usual ``time``.
    """

    time: SearchTime
    wait: float
    slower: float = 1.0
