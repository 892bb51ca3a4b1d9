"""Stepwise regression on a Gram matrix, by rank-one updates."""

import numpy as np
from scipy.special import fdtrc

# A feature is collinear with the chosen ones once this share of its variance is left.
_COLLINEAR = 1e-9
# With fewer, a fit can leave next to no residual. Its scores are then so large that they drown
# those of the other members and folds, and no flash gives any evidence.
_SAMPLES_A_FEATURE = 3


def stepwise(
    gram: np.ndarray,
    n_samples: int,
    p_enter: float,
    p_remove: float,
    max_features: int,
    from_pairs: bool,
) -> list[int]:
    """Choose features by partial F-tests, and return their indices in order of entry.

    ``gram`` is the centred Gram matrix of ``[X, y]``, of shape (features + 1, features + 1).
    The best candidate enters while its p-value is below ``p_enter``, and the worst member
    leaves while its p-value is above ``p_remove``.

    Noise common to all channels can hide every single feature although a difference of two
    is informative. If nothing enters, ``from_pairs`` therefore starts again from the best two.
    """
    fit = _Regression(gram, n_samples)
    limit = min(max_features, n_samples // _SAMPLES_A_FEATURE)
    fit.search(p_enter, p_remove, limit)
    if from_pairs and not fit.chosen and limit >= 2:
        pair = _best_pair(gram)
        for feature in pair:
            fit.add(feature)
        fit.search(p_enter, p_remove, limit)
        return fit.chosen or pair
    return fit.chosen


class _Regression:
    """The regression of every column on the chosen ones. A step costs O(chosen × features)."""

    def __init__(self, gram: np.ndarray, n_samples: int) -> None:
        self.chosen: list[int] = []
        self._gram = gram
        self._n_samples = n_samples
        self._floor = _COLLINEAR * gram.diagonal()
        self._coef = np.empty((0, len(gram)))
        self._inverse = np.empty((0, 0))  # of the chosen columns' Gram matrix
        self._variance = gram.diagonal().copy()  # of each column's residual
        self._covariance = gram[-1].copy()  # of each column's residual with y's

    def search(self, p_enter: float, p_remove: float, limit: int) -> None:
        seen: set[frozenset[int]] = set()
        while len(self.chosen) < limit and frozenset(self.chosen) not in seen:
            seen.add(frozenset(self.chosen))
            feature, p_value = self._best_candidate()
            if not p_value < p_enter:
                return
            self.add(feature)
            while self.chosen:
                position, p_value = self._worst_member()
                if p_value <= p_remove:
                    break
                self._remove(position)

    def add(self, feature: int) -> None:
        through = self._coef[:, feature].copy()
        residual = self._gram[feature] - self._gram[feature, self.chosen] @ self._coef
        pivot = residual[feature]
        row = residual / pivot
        self._coef = np.vstack([self._coef - np.outer(through, row), row])
        border = np.append(through, -1.0)
        inverse = np.outer(border, border / pivot)
        inverse[:-1, :-1] += self._inverse
        self._inverse = inverse
        self._variance -= residual * row
        self._covariance -= residual * row[-1]
        self.chosen.append(feature)

    def _remove(self, position: int) -> None:
        row, column = self._coef[position], self._inverse[position]
        pivot = column[position]
        keep = np.arange(len(self.chosen)) != position
        self._variance += row * row / pivot
        self._covariance += row * row[-1] / pivot
        self._coef = (self._coef - np.outer(column / pivot, row))[keep]
        self._inverse = (self._inverse - np.outer(column / pivot, column))[np.ix_(keep, keep)]
        del self.chosen[position]

    def _best_candidate(self) -> tuple[int, float]:
        usable = self._variance > self._floor
        if not usable[-1]:  # y is explained in full
            return 0, 1.0
        gain = np.zeros(len(usable))
        np.divide(self._covariance**2, self._variance, out=gain, where=usable)
        best = int(gain[:-1].argmax())
        return best, self._p_value(gain[best], self._variance[-1] - gain[best], extra=1)

    def _worst_member(self) -> tuple[int, float]:
        loss = self._coef[:, -1] ** 2 / self._inverse.diagonal()
        worst = int(loss.argmin())
        return worst, self._p_value(loss[worst], self._variance[-1], extra=0)

    def _p_value(self, explained: float, unexplained: float, extra: int) -> float:
        freedom = self._n_samples - 1 - len(self.chosen) - extra
        return float(fdtrc(1, freedom, freedom * explained / max(unexplained, self._floor[-1])))


def _best_pair(gram: np.ndarray) -> list[int]:
    """Find the two features that together explain most of y; none if no two are independent."""
    cross = gram[:-1, :-1]
    to_y = gram[-1, :-1]
    variance = gram.diagonal()[:-1]
    product = np.outer(variance, variance)
    determinant = product - cross**2
    alone = np.outer(to_y**2, variance)
    explained = np.zeros_like(cross)
    np.divide(
        alone + alone.T - 2 * cross * np.outer(to_y, to_y),
        determinant,
        out=explained,
        where=determinant > _COLLINEAR * product,
    )
    if explained.max() <= 0:
        return []
    return [int(index) for index in np.unravel_index(explained.argmax(), explained.shape)]
