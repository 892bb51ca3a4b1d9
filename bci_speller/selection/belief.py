"""One posterior over all keys."""

from collections.abc import Sequence

import numpy as np


class Belief:
    """Starts from a prior, and takes in one flash's evidence at a time."""

    def __init__(self, prior: np.ndarray) -> None:
        with np.errstate(divide="ignore"):
            self._log = np.log(prior)
        self.probabilities = prior / prior.sum()

    def update(self, keys: Sequence[int], evidence: float | np.ndarray) -> None:
        """Multiply the keys of a flash by its likelihood ratio, given as a logarithm."""
        self._log[list(keys)] += evidence
        weights = np.exp(self._log - self._log.max())
        self.probabilities = weights / weights.sum()

    @property
    def best(self) -> int:
        return int(self.probabilities.argmax())
