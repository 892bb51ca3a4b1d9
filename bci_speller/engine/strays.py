"""The third explanation of a signal, beside an answer and calm rest: something else makes it."""

import numpy as np
from scipy.special import logsumexp

_TYPING, _RESTING = 0, 1
_TO_AND_FROM_REST = 0.03  # these are probabilities, for each question
_BEGINNING = 2e-3
_AT_THE_START = 0.02  # since much may have changed since the last run
_MOST_EVIDENCE = 12.0  # from one answer
_DOUBT, _BELIEF = 0.03, 0.9


class StrayMonitor:
    """A hidden Markov model whose states are typing, resting, and each kind of stray signal.

    Real answers depend on the question, so the belief predicts them better than anything that
    does not. That test needs no labels. ``ending`` is the probability that a stray signal ends
    within one question.

    Attributes
    ----------
    n_stray : int
        The questions in a row after which something else was believed to make the signal.
    """

    def __init__(self, ending: float) -> None:
        self._ending = ending
        self._states = np.array([1 - _AT_THE_START, 1 - _AT_THE_START, 2 * _AT_THE_START]) / 2
        self.n_stray = 0

    @property
    def probability(self) -> float:
        return float(self._states[2:].sum())

    @property
    def is_doubtful(self) -> bool:
        """Whether a selection had better wait for another answer."""
        return self.probability > _DOUBT

    def weigh(self, typing: float, strays: np.ndarray) -> None:
        """Both are log-likelihoods of one question's signal, less that of resting."""
        states, kinds = self._states, self._states[2:]
        if len(kinds) != len(strays):
            kinds = np.full(len(strays), self.probability / len(strays))
        # A spasm may change its rate.
        kinds = (1 - self._ending) * (0.9 * kinds + 0.1 * kinds.mean())
        calm = (1 - _TO_AND_FROM_REST) * states[:2] + _TO_AND_FROM_REST * states[
            [_RESTING, _TYPING]
        ]
        prior = np.r_[
            (1 - _BEGINNING) * calm + self._ending * self.probability / 2,
            kinds + _BEGINNING * calm.sum() / len(kinds),
        ]
        strays = np.minimum(strays, max(typing, 0.0) + _MOST_EVIDENCE)
        joint = np.log(prior + 1e-300) + np.r_[typing, 0.0, strays]
        self._states = np.exp(joint - logsumexp(joint))
        self.n_stray = self.n_stray + 1 if self.probability > _BELIEF else 0
