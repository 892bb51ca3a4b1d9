"""A belief that knows that a person searches by looking at other keys, which flash too."""

import math
from collections.abc import Sequence

import numpy as np

from bci_speller.engine.belief import Belief, Likelihood

GLANCE_STRENGTH = 0.5  # of a counted key's response: it is seen, but not counted; an assumption

_GLANCE_S = 0.6  # how long the gaze is expected to stay
_AT_NO_KEY = 0.3  # the share of a search that goes to reading the text, or to thinking


class GlancingBelief(Belief):
    """A hidden Markov model, in which "still searching" is a glance at one key or at none.

    A weak response during the search is then put down to a glance, and only one that lasts
    selects. ``interval`` is the seconds from one flash to the next.
    """

    def __init__(
        self, prior: np.ndarray, attending: np.ndarray, idle: np.ndarray, interval: float
    ) -> None:
        super().__init__(prior, attending, idle, searching=True)
        self._staying = math.exp(-interval / _GLANCE_S)
        self._anywhere = (1 - _AT_NO_KEY) / len(prior)
        # Conditions × keys: where the gaze is, if the person is still searching.
        self._gaze = np.full((len(attending), len(prior)), self._anywhere)

    def advance(self, finding: float, changing: float = 0.0) -> None:
        super().advance(finding, changing)
        self._gaze = self._staying * self._gaze + (1 - self._staying) * self._anywhere

    def update(
        self, keys: Sequence[int] | np.ndarray, evidence: Likelihood | float | np.ndarray
    ) -> None:
        if isinstance(evidence, Likelihood) and evidence.glanced is not None:
            lit, ratio = np.asarray(keys, dtype=int), np.exp(evidence.glanced)
            explained = 1 + self._gaze[:, lit].sum(axis=1) * (ratio - 1)
            self._searching = self._searching * explained
            self._gaze = self._gaze / explained[:, np.newaxis]
            self._gaze[:, lit] *= ratio[:, np.newaxis]
        super().update(keys, evidence)
