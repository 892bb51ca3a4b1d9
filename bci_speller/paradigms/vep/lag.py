"""How much later the EEG follows the flicker than it did in the calibration."""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from bci_speller.eeg.trials import Window

_UNCHANGED = 0.5  # the probability that a sitting begins with the calibration's lag
# Of questions. It is far more than the display is ever changed: just after a jump, a short stretch
# may fit a wrong code at the old lag, and the right one must then have a chance.
_CHANGES = 0.1
_STEADY, _JITTER_S = 0.7, 0.006  # the share of questions with no lag of their own; the others'


def without_lag(window: Window, seconds: float) -> Window:
    """The window as it would be with so much less lag."""
    return replace(window, clock=window.clock - seconds)


class Lag:
    """A posterior over some lags, in ``seconds``. It needs no labels: only one lag fits any class.

    The lag stays from one question to the next, but for a little jitter and a rare jump.
    """

    def __init__(self, seconds: np.ndarray) -> None:
        self.seconds = seconds
        near = softmax(-0.5 * (np.subtract.outer(seconds, seconds) / _JITTER_S) ** 2, axis=1)
        self._jitter = _STEADY * np.eye(len(seconds)) + (1 - _STEADY) * near
        self._belief = np.full(len(seconds), (1 - _UNCHANGED) / len(seconds))
        self._belief[abs(seconds).argmin()] += _UNCHANGED

    @property
    def prior(self) -> np.ndarray:
        """That the next question has each lag."""
        return np.asarray(self._belief @ self._jitter)

    def learn(self, log_likelihoods: np.ndarray) -> None:
        """Take in what one question says of each lag."""
        found = self._belief * (self._jitter @ softmax(log_likelihoods))
        self._belief = (1 - _CHANGES) * found / found.sum() + _CHANGES / len(found)
