"""From a decoder's scores to log-likelihood ratios."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.metrics import roc_auc_score

from bci_speller.eeg.flashes import RESTED, gaps
from bci_speller.engine.belief import Belief, Likelihood
from bci_speller.engine.stopping import BeliefTrace
from bci_speller.paradigms.p300.conditions import STEADY, Conditions
from bci_speller.paradigms.p300.glancing import GLANCE_STRENGTH, GlancingBelief
from bci_speller.paradigms.p300.recovery import recovery


@dataclass(frozen=True)
class Evidence:
    """Scores as two bells of equal width (Kaneda et al.), under each of some ``conditions``.

    Fit it to out-of-fold scores only: in-sample scores look better separated than any later
    ones will be, and make the belief too sure. Wherever ``noise`` is asked for, it is each
    epoch's factor on the spread (see ``Model.noise``).
    """

    centre: float  # of the non-targets
    spread: float
    separation: float  # of the targets from them, in units of `spread`
    bound: float  # so that one blink cannot decide a letter
    gap_aware: bool = False  # then `separation` is that of a rested key
    conditions: Conditions = STEADY

    @classmethod
    def fit(
        cls,
        scores: np.ndarray,
        is_target: np.ndarray,
        bound: float,
        gap: np.ndarray | None = None,
        noise: np.ndarray | None = None,
    ) -> Self:
        """``gap`` has each flash's distance from the previous target, to be aware of it."""
        noise = np.ones(len(scores)) if noise is None else noise
        centre = np.average(scores[~is_target], weights=noise[~is_target] ** -2)
        shape = is_target * (1.0 if gap is None else recovery(gap)) / noise
        even = (scores - centre) / noise
        size = even @ shape / (shape @ shape)
        spread = float(np.std(even - size * shape)) or 1.0
        return cls(float(centre), spread, max(0.0, float(size) / spread), bound, gap is not None)

    def standardise(self, scores: np.ndarray) -> np.ndarray:
        return (scores - self.centre) / self.spread

    def expected(self, gap: np.ndarray | int) -> np.ndarray:
        """The standardised score of a target that comes ``gap`` flashes after the last one."""
        return self.separation * (
            recovery(np.asarray(gap)) if self.gap_aware else np.ones_like(gap)
        )

    def __call__(self, scores: np.ndarray, gap: np.ndarray | int = RESTED) -> np.ndarray:
        """Return log P(score | target) / P(score | non-target) as calibrated. NaN gives 0."""
        return self.of_standardised(self.standardise(scores), gap)

    def of_standardised(
        self, z: np.ndarray, gap: np.ndarray | int = RESTED, noise: np.ndarray | float = 1.0
    ) -> np.ndarray:
        expected = self.expected(gap)
        ratio = expected * (z - expected / 2) / noise**2
        return np.where(np.isnan(ratio), 0.0, ratio.clip(-self.bound, self.bound))

    def new_belief(
        self, prior: np.ndarray, searching: bool = False, glancing: float | None = None
    ) -> Belief:
        """For a search with glances, ``glancing`` is the seconds from one flash to the next."""
        attending, idle = self.conditions.attending.prior, self.conditions.idle.prior
        if searching and glancing:
            return GlancingBelief(prior, attending, idle, glancing)
        return Belief(prior, attending, idle, searching)

    def likelihood(self, z: float, noise: float, gap: np.ndarray) -> Likelihood:
        """What one standardised score says, of lit keys that last lit ``gap`` flashes ago."""
        conditions, grid = self.conditions, self.conditions.attending
        spread = noise * grid.width
        as_other = (z - grid.shift) / spread
        expected = np.append(self.expected(gap), GLANCE_STRENGTH * self.separation)
        as_target = as_other[:, np.newaxis] - np.outer(grid.strength / spread, expected)
        other = conditions.log_density(as_other)
        ratios = self._bounded(conditions.log_density(as_target) - other[:, np.newaxis])
        idle = conditions.background(conditions.idle, z, noise)
        return Likelihood(ratios[:, :-1], other - grid.log_width, idle, glanced=ratios[:, -1])

    def trace(
        self, scores: np.ndarray, lit: np.ndarray, target: int, noise: np.ndarray | None = None
    ) -> BeliefTrace:
        """Follow the belief through one recorded selection."""
        conditions, grid = self.conditions, self.conditions.attending
        z = self.standardise(scores)[:, np.newaxis]
        noise = np.ones_like(z) if noise is None else noise[:, np.newaxis]
        flashes, keys = np.nonzero(lit & np.isfinite(z))
        spread, expected = noise[flashes] * grid.width, self.expected(gaps(lit)[flashes, keys])
        as_other = (z[flashes] - grid.shift) / spread
        as_target = as_other - np.outer(expected, grid.strength) / spread
        steps = np.zeros((len(z), len(grid.prior), lit.shape[1]), dtype=np.float32)
        steps[flashes, :, keys] = self._bounded(
            conditions.log_density(as_target) - conditions.log_density(as_other)
        )
        steps += np.nan_to_num(conditions.background(grid, z, noise))[..., np.newaxis]
        steps[0] += np.log(grid.prior)[:, np.newaxis]
        return BeliefTrace.of_conditions(steps.cumsum(axis=0), target)

    def _bounded(self, ratios: np.ndarray) -> np.ndarray:
        return np.asarray(np.maximum(np.minimum(ratios, self.bound), -self.bound))


def auc(values: np.ndarray, is_target: np.ndarray) -> float:
    """The chance that a target has a higher value than a non-target."""
    return float(roc_auc_score(is_target, values))


def chance_error(is_target: np.ndarray) -> float:
    """The standard error of a guesser's AUC."""
    n_targets = int(is_target.sum())
    return float(np.sqrt((len(is_target) + 1) / (12 * n_targets * (len(is_target) - n_targets))))


def beats_chance(area: float, is_target: np.ndarray) -> bool:
    """Whether an AUC is at least 0.6, and three standard errors above guessing."""
    return area >= max(0.6, 0.5 + 3 * chance_error(is_target))
