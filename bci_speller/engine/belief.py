"""One posterior over all keys, beside "still searching" and the no-control state."""

import copy
import math
from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

_ONE = np.ones(1)


class Likelihood(NamedTuple):
    """What one flash says, as logarithms, under each condition that the signal may be in."""

    ratios: np.ndarray  # conditions × lit keys: target against non-target
    attending: np.ndarray  # conditions: the likelihood of a non-target
    idle: np.ndarray  # the likelihood under each condition of the no-control state
    glanced: np.ndarray | None = None  # conditions: a glance at a lit key, against a non-target


class Belief:
    """Starts from a prior, and takes in one flash's evidence at a time.

    ``attending`` and ``idle`` are the prior weights of the signal's conditions. With
    ``searching``, the person has not yet found their key, and every flash is a non-target to
    them until ``advance`` says that they may have.

    Attributes
    ----------
    probabilities : ndarray
        That each key is the wanted one, whether or not it has been found.
    log_odds : float
        How much better the EEG so far is explained by attending to some key than by idling. It
        starts at 0 or below, whatever the prior.
    """

    def __init__(
        self,
        prior: np.ndarray,
        attending: np.ndarray = _ONE,
        idle: np.ndarray = _ONE,
        searching: bool = False,
    ) -> None:
        self.probabilities = self._prior = prior / prior.sum()
        self.log_odds = -np.inf if searching else 0.0
        found = np.zeros_like(attending) if searching else attending
        self._found = np.outer(found, self._prior)  # conditions × keys
        self._searching = attending - found
        self._idle = np.log(idle)
        self._log_scale = 0.0  # what the first two have been divided by, to sum to 1

    def copy(self) -> Self:
        """A belief that can be updated without changing this one."""
        twin = copy.copy(self)
        twin._found = self._found.copy()
        return twin

    def advance(self, finding: float, changing: float = 0.0) -> None:
        """Let time pass.

        A searching person has found their key with the probability ``finding``, and one who had
        found it has turned to another with the probability ``changing``.
        """
        arriving = finding * self._searching + changing * self._found.sum(axis=1)
        self._found = (1 - changing) * self._found + arriving[:, np.newaxis] * self._prior
        self._searching = (1 - finding) * self._searching

    def update(
        self, keys: Sequence[int] | np.ndarray, evidence: Likelihood | float | np.ndarray
    ) -> None:
        """Take in a flash: its ``Likelihood``, or only its keys' log-likelihood ratios."""
        if not isinstance(evidence, Likelihood):
            evidence = Likelihood(np.asarray(evidence), np.zeros(1), np.zeros(1))
        top = float(evidence.attending.max())
        background = np.exp(evidence.attending - top)
        self._found[:, np.asarray(keys, dtype=int)] *= np.exp(evidence.ratios)
        self._found *= background[:, np.newaxis]
        self._searching = self._searching * background
        found, searching = self._found.sum(axis=0), self.searching
        total = (any_found := float(found.sum())) + searching
        self.probabilities = (found + searching * self._prior) / total
        self._idle = self._idle + evidence.idle
        self._log_scale += top
        if any_found:
            attending = self._log_scale + math.log(any_found)
            self.log_odds = float(attending - np.logaddexp.reduce(self._idle))
        self._found /= total
        self._searching /= total
        self._log_scale += math.log(total)

    @property
    def best(self) -> int:
        return int(self.probabilities.argmax())

    @property
    def searching(self) -> float:
        """The probability that the person has not found their key yet."""
        return float(self._searching.sum())
