"""From a decoder's scores to log-likelihood ratios."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import roc_auc_score

from bci_speller.selection.recovery import RESTED, gaps, recovery
from bci_speller.selection.stopping import Course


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
    gap_aware: bool = False  # then `separation` is that of a rested key

    @classmethod
    def fit(
        cls, scores: np.ndarray, is_target: np.ndarray, bound: float, gap: np.ndarray | None = None
    ) -> Self:
        """``gap`` has each flash's distance from the previous target, to be aware of it."""
        centre = scores[~is_target].mean()
        shape = is_target * (1.0 if gap is None else recovery(gap))
        size = (scores - centre) @ shape / (shape @ shape)
        spread = float(np.std(scores - size * shape)) or 1.0
        return cls(float(centre), spread, max(0.0, float(size) / spread), bound, gap is not None)

    def standardise(self, scores: np.ndarray) -> np.ndarray:
        return (scores - self.centre) / self.spread

    def __call__(self, scores: np.ndarray, gap: np.ndarray | int = RESTED) -> np.ndarray:
        """Return log P(score | target) / P(score | non-target). A NaN score gives 0."""
        return self.of_standardised(self.standardise(scores), gap)

    def of_standardised(self, z: np.ndarray, gap: np.ndarray | int = RESTED) -> np.ndarray:
        expected = self.separation * (recovery(np.asarray(gap)) if self.gap_aware else 1.0)
        ratio = expected * (z - expected / 2)
        return np.where(np.isnan(ratio), 0.0, ratio.clip(-self.bound, self.bound))

    def course(self, scores: np.ndarray, lit: np.ndarray, target: int) -> Course:
        """Follow the belief through one recorded selection."""
        return Course.follow(lit, self(scores[:, np.newaxis], gaps(lit)), target)


def auc(values: np.ndarray, is_target: np.ndarray) -> float:
    """The chance that a target has a higher value than a non-target."""
    return float(roc_auc_score(is_target, values))


def beats_chance(area: float, is_target: np.ndarray) -> bool:
    """Whether an AUC is at least 0.6, and three standard errors above guessing."""
    n_targets = int(is_target.sum())
    error = np.sqrt((len(is_target) + 1) / (12 * n_targets * (len(is_target) - n_targets)))
    return bool(area >= max(0.6, 0.5 + 3 * error))
