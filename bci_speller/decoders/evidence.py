"""From a decoder's scores to log-likelihood ratios."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.stats import rankdata


@dataclass(frozen=True)
class Evidence:
    """Scores as two Gaussians of equal variance (Kaneda et al.).

    Fit it to out-of-fold scores only: in-sample scores look better separated than any later
    ones will be, and make the belief too sure.
    """

    centre: float  # of the non-targets
    spread: float
    separation: float  # of the targets from them, in units of `spread`
    bound: float  # so that one blink cannot decide a letter

    @classmethod
    def fit(cls, scores: np.ndarray, is_target: np.ndarray, bound: float) -> Self:
        centre, target = scores[~is_target].mean(), scores[is_target].mean()
        spread = float(np.std(scores - np.where(is_target, target, centre))) or 1.0
        return cls(float(centre), spread, max(0.0, float(target - centre) / spread), bound)

    def __call__(self, scores: np.ndarray) -> np.ndarray:
        """Return log P(score | target) / P(score | non-target). A NaN score gives 0."""
        standard = (scores - self.centre) / self.spread
        ratio = self.separation * (standard - self.separation / 2)
        return np.where(np.isnan(ratio), 0.0, ratio.clip(-self.bound, self.bound))


def auc(values: np.ndarray, is_target: np.ndarray) -> float:
    """The chance that a target has a higher value than a non-target."""
    n_targets = int(is_target.sum())
    wins = rankdata(values)[is_target].sum() - n_targets * (n_targets + 1) / 2
    return float(wins / (n_targets * (len(values) - n_targets)))


def beats_chance(area: float, is_target: np.ndarray) -> bool:
    """Whether an AUC is at least 0.6, and three standard errors above guessing."""
    n_targets = int(is_target.sum())
    error = np.sqrt((len(is_target) + 1) / (12 * n_targets * (len(is_target) - n_targets)))
    return bool(area >= max(0.6, 0.5 + 3 * error))
