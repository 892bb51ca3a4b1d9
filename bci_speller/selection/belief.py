"""One posterior over all keys."""

from collections.abc import Sequence

import numpy as np


class Belief:
    """Starts from a prior, and takes in one flash's evidence at a time.

    Attributes
    ----------
    log_odds : float
        How much better the EEG so far is explained by attending to some key than to none. It
        starts at 0, whatever the prior.
    """

    def __init__(self, prior: np.ndarray) -> None:
        self.probabilities = prior / prior.sum()
        self.log_odds = 0.0
        with np.errstate(divide="ignore"):
            self._log = np.log(self.probabilities)

    def update(self, keys: Sequence[int], evidence: float | np.ndarray) -> None:
        """Multiply the keys of a flash by their likelihood ratios, given as logarithms."""
        self._log[list(keys)] += evidence
        top = self._log.max()
        weights = np.exp(self._log - top)
        self.probabilities = weights / weights.sum()
        self.log_odds = float(top + np.log(weights.sum()))

    @property
    def best(self) -> int:
        return int(self.probabilities.argmax())
