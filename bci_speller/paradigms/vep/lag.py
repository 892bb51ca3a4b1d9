"""How much later the EEG follows the flicker than it did in the calibration."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import softmax

from bci_speller.eeg.trials import SignalWindow
from bci_speller.engine.listener import Answer
from bci_speller.paradigms.vep.gaze import log_sum

_UNCHANGED = 0.5  # the probability that a sitting begins with the calibration's lag
_STEADY, _JITTER_S = 0.7, 0.006  # the share of questions with no lag of their own; the others'


def without_lag(window: SignalWindow, seconds: float) -> SignalWindow:
    """The window as it would be with so much less lag."""
    return replace(window, clock=window.clock - seconds)


@dataclass(frozen=True, eq=False)
class LaggedAnswer(Answer):
    """``by_lag`` is lags × groups, and has the ratios that each lag would give."""

    by_lag: np.ndarray = field(kw_only=True)


class Lag:
    """A posterior over some lags, in ``seconds``. It needs no labels: only one lag fits any class.

    The lag stays from one question to the next, but for a little jitter and a jump in the share
    ``changes`` of them.
    """

    def __init__(self, seconds: np.ndarray, changes: float) -> None:
        self.seconds, self._changes = seconds, changes
        near = softmax(-0.5 * (np.subtract.outer(seconds, seconds) / _JITTER_S) ** 2, axis=1)
        self._jitter = _STEADY * np.eye(len(seconds)) + (1 - _STEADY) * near
        self._belief = np.full(len(seconds), (1 - _UNCHANGED) / len(seconds))
        self._belief[abs(seconds).argmin()] += _UNCHANGED

    @property
    def prior(self) -> np.ndarray:
        """That the next question has each lag."""
        return np.asarray(self._belief @ self._jitter)

    def learn(self, answer: Answer, weights: np.ndarray) -> None:
        """Take in an answer. ``weights`` say how likely each group was to be meant."""
        if isinstance(answer, LaggedAnswer):
            fits = softmax(log_sum(answer.by_lag + np.log(weights + 1e-12), 1))
            found = self._belief * (self._jitter @ fits)
            self._belief = (1 - self._changes) * found / found.sum() + self._changes / len(found)
