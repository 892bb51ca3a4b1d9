"""Overlapped ensembles of linear discriminants (Onishi 2015, §4.2.3)."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from bci_speller.decoders.linear import LinearDecoder
from bci_speller.decoders.stepwise import stepwise


class OLDA(LinearDecoder):
    """A sum of LDAs, each fitted to its own run of consecutive blocks.

    Parameters
    ----------
    n_blocks : int
        Nc. The flashes are cut, in recorded order, into this many blocks.
    blocks_per_partition : int
        Nb. Partition v is this many blocks from block v on, wrapping round. 1 is naive
        partitioning, and ``n_blocks`` is a single classifier.
    """

    def __init__(self, n_blocks: int = 5, blocks_per_partition: int = 4) -> None:
        self.n_blocks = n_blocks
        self.blocks_per_partition = blocks_per_partition

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Fit to flashes in recorded order; ``groups`` gives each flash's letter."""
        if not 1 <= self.blocks_per_partition <= self.n_blocks:
            raise ValueError(
                f"blocks_per_partition is {self.blocks_per_partition}, "
                f"but must be from 1 to n_blocks ({self.n_blocks})."
            )
        data, is_target = self._validate(X, y)
        data = data.reshape(len(data), -1)
        centre = data.mean(axis=0)  # keeps the Gram matrices accurate under large offsets
        table = np.column_stack([data, is_target, np.ones(len(data))])
        table[:, :-2] -= centre

        self.coef_ = np.zeros(data.shape[1])
        self.intercept_ = 0.0
        for moments in self._partitions(np.split(table, self._cuts(len(data), groups))):
            self._add_member(moments)
        self.intercept_ -= float(centre @ self.coef_)
        return self

    def _cuts(self, n_flashes: int, groups: ArrayLike | None) -> np.ndarray:
        """Where blocks start: between letters if these divide evenly, else at equal steps."""
        if groups is not None:
            letters = np.asarray(groups)
            starts = np.flatnonzero(np.r_[True, letters[1:] != letters[:-1]])
            if len(starts) % self.n_blocks == 0:
                return starts[:: len(starts) // self.n_blocks][1:]
        return np.arange(1, self.n_blocks) * n_flashes // self.n_blocks

    def _partitions(self, blocks: list[np.ndarray]) -> Iterator[np.ndarray]:
        """Yield each partition's Gram matrix, as a sliding sum of the blocks' own."""
        grams = [block.T @ block for block in blocks]
        width = self.blocks_per_partition
        total = sum(grams[1:width], start=grams[0].copy())
        yield total
        for first in range(1, self.n_blocks if width < self.n_blocks else 1):
            total -= grams[first - 1]
            total += grams[(first + width - 1) % self.n_blocks]
            yield total

    def _add_member(self, moments: np.ndarray) -> None:
        """Add the discriminant of one partition, given the Gram matrix of its ``[X, y, 1]``."""
        n_flashes, n_targets = round(moments[-1, -1]), round(moments[-1, -2])
        if not 0 < n_targets < n_flashes:
            return
        mean = moments[-1, :-1] / n_flashes
        gram = moments[:-1, :-1] - np.outer(mean, moments[-1, :-1])
        # Fisher's discriminant is the regression on the labels, over its residual variance.
        slope = self._regress(gram, n_flashes)
        to_y = gram[-1, :-1]
        total = gram[-1, -1]
        weights = slope * (n_flashes - 2) / max(total - slope @ to_y, 1e-9 * total)
        self.coef_ += weights
        self.intercept_ -= float(weights @ (mean[:-1] + (0.5 - mean[-1]) * to_y / total))

    def _regress(self, gram: np.ndarray, n_flashes: int) -> np.ndarray:
        return _on_components(gram, len(gram))


class OPCALDA(OLDA):
    """Each member keeps its own ``n_components`` principal components, or that share of them."""

    def __init__(
        self, n_blocks: int = 5, blocks_per_partition: int = 4, n_components: float = 140 / 240
    ) -> None:
        super().__init__(n_blocks, blocks_per_partition)
        self.n_components = n_components

    def _regress(self, gram: np.ndarray, n_flashes: int) -> np.ndarray:
        count = self.n_components * (len(gram) - 1 if self.n_components < 1 else 1)
        return _on_components(gram, max(1, round(count)))


class EnsembleSWLDA(OLDA):
    """Each member runs its own stepwise selection.

    Parameters
    ----------
    p_enter, p_remove : float
        A feature enters below the first p-value and leaves above the second.
    max_features : int
        The most features that one member may choose.
    from_pairs : bool
        Start again from the best pair if no single feature is significant.

    Attributes
    ----------
    selected_ : list of list of int
        Each member's features, as indices into the flattened epoch.
    """

    def __init__(
        self,
        n_blocks: int = 5,
        blocks_per_partition: int = 4,
        p_enter: float = 0.10,
        p_remove: float = 0.15,
        max_features: int = 60,
        from_pairs: bool = True,
    ) -> None:
        super().__init__(n_blocks, blocks_per_partition)
        self.p_enter = p_enter
        self.p_remove = p_remove
        self.max_features = max_features
        self.from_pairs = from_pairs

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        self.selected_: list[list[int]] = []
        return super().fit(X, y, groups)

    def _regress(self, gram: np.ndarray, n_flashes: int) -> np.ndarray:
        chosen = stepwise(
            gram, n_flashes, self.p_enter, self.p_remove, self.max_features, self.from_pairs
        )
        self.selected_.append(chosen)
        slope = np.zeros(len(gram) - 1)
        slope[chosen] = np.linalg.solve(gram[np.ix_(chosen, chosen)], gram[-1, chosen])
        return slope


def _on_components(gram: np.ndarray, count: int) -> np.ndarray:
    """Regress y on at most ``count`` principal components; those with no variance are left out."""
    values, vectors = np.linalg.eigh(gram[:-1, :-1])
    kept = np.flatnonzero(values > 1e-10 * values[-1])[-count:]
    return np.asarray(vectors[:, kept] @ (gram[-1, :-1] @ vectors[:, kept] / values[kept]))
