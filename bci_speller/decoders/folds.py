"""Onishi's p/q cross-validation."""

from collections.abc import Iterator

import numpy as np
from sklearn.model_selection import BaseCrossValidator


class RingSplit(BaseCrossValidator):
    """Whole letters form ``q`` groups in a ring: train on ``p`` in a row, and test on the next.

    ``groups`` gives each flash's letter.
    """

    def __init__(self, p: int, q: int) -> None:
        self.p = p
        self.q = q

    def get_n_splits(self, X: object = None, y: object = None, groups: object = None) -> int:
        return self.q

    def split(
        self, X: object, y: object = None, groups: np.ndarray | None = None
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        letters, letter = np.unique([] if groups is None else groups, return_inverse=True)
        if not 0 < self.p < self.q <= len(letters):
            raise ValueError(
                f"{self.p}/{self.q} needs 0 < p < q, and q letters; there are {len(letters)}"
            )
        group = letter * self.q // len(letters)
        for first in range(self.q):
            place = (group - first) % self.q
            yield np.flatnonzero(place < self.p), np.flatnonzero(place == self.p)
