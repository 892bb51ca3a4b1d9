"""The ways in which scores may differ, for one selection, from those of the calibration.

People tire, tense up and look about. Their scores then lie higher, spread wider, or show a weaker
response, and a belief that took the calibration at its word would be too sure. So the belief
keeps a small grid of such conditions, and lets each selection's own flashes weigh them.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Self

import numpy as np

Axis = dict[float, float]  # values, and the prior probability of each

# While the person attends. These were chosen on held-out scores of calibration letters.
_SHIFTS: Axis = {-0.25: 0.25, 0.0: 0.5, 0.25: 0.25}
_WIDTHS: Axis = {0.85: 0.3, 1.0: 0.45, 1.22: 0.25}
_STRENGTHS: Axis = {0.7: 0.25, 1.0: 0.5, 1.3: 0.25}
# In the no-control state, whose scores are up to 1.7 times as wide as those of non-targets. It has
# all the points above too: else a long round would favour attending only for its closer fit.
_IDLE_SHIFTS: Axis = {-0.25: 0.15, 0.0: 0.3, 0.125: 0.2, 0.25: 0.25, 0.55: 0.1}
_IDLE_WIDTHS: Axis = {0.85: 0.2, 1.0: 0.3, 1.22: 0.25, 1.6: 0.18, 2.1: 0.07}
_RECORDED_SHARE = 0.5  # half a minute of rest shows only one of the many ways to be idle
_DEGREES_OF_FREEDOM = 20.0  # of Student's t, for tails a little heavier than a Gaussian's


@dataclass(frozen=True, eq=False)
class Grid:
    """Conditions, as arrays with one value each. Shift and width are in standard deviations."""

    shift: np.ndarray
    width: np.ndarray
    strength: np.ndarray  # of the response, as a share of the calibrated one
    prior: np.ndarray

    @cached_property
    def log_width(self) -> np.ndarray:
        return np.log(self.width)

    def with_one_more(self, shift: float, width: float, strength: float, prior: float) -> "Grid":
        return Grid(
            np.append(self.shift, shift),
            np.append(self.width, width),
            np.append(self.strength, strength),
            np.append((1 - prior) * self.prior, prior),
        )

    @classmethod
    def of(cls, *axes: Axis) -> Self:
        points = np.array(list(product(*(axis.items() for axis in axes))))
        shift, width, strength = points[:, :, 0].T
        return cls(shift, width, strength, points[:, :, 1].prod(axis=1))


@dataclass(frozen=True, eq=False)
class Conditions:
    attending: Grid
    idle: Grid
    degrees_of_freedom: float = np.inf

    def log_density(self, residual: np.ndarray) -> np.ndarray:
        """Of a standardised residual, up to a constant."""
        if (nu := self.degrees_of_freedom) == np.inf:
            return -0.5 * residual**2
        return np.asarray(-(nu + 1) / 2 * np.log1p(residual * residual / (nu - 2)))

    def background(
        self, grid: Grid, z: np.ndarray | float, noise: np.ndarray | float
    ) -> np.ndarray:
        """The log-likelihood of a non-target's score, or of a column of them, by condition."""
        return self.log_density((z - grid.shift) / (noise * grid.width)) - grid.log_width

    def with_rest(self, z: np.ndarray, noise: np.ndarray) -> Self:
        """Weigh the idle conditions by the scores of a recorded rest."""
        fit = self.background(self.idle, z[:, np.newaxis], noise[:, np.newaxis]).sum(axis=0)
        recorded = self.idle.prior * np.exp(fit - fit.max())
        prior = (
            _RECORDED_SHARE * recorded / recorded.sum() + (1 - _RECORDED_SHARE) * self.idle.prior
        )
        return replace(self, idle=replace(self.idle, prior=prior))


_ONLY = Grid.of({0.0: 1.0}, {1.0: 1.0}, {1.0: 1.0})
STEADY = Conditions(_ONLY, _ONLY)  # Kaneda's two Gaussians
CHANGING = Conditions(
    Grid.of(_SHIFTS, _WIDTHS, _STRENGTHS),
    Grid.of(_IDLE_SHIFTS, _IDLE_WIDTHS, {0.0: 1.0}),
    _DEGREES_OF_FREEDOM,
)
# A response far larger than the calibration's spills into its neighbours' epochs. A decoder that
# tries many latencies then spreads their scores as widely as idling does.
SURGING = replace(CHANGING, attending=CHANGING.attending.with_one_more(-0.5, 1.5, 2.2, prior=0.01))
