"""The ways in which a ring of electrodes can be put on again. Each electrode is a *pod*."""

from dataclasses import dataclass

import numpy as np

_STEPS_A_POD = 3
_FLIPPED = 0.15  # of the times that a band is put on again, it is the other way up
_USUAL_TURN, _ANY_TURN = 0.12, 0.15  # of the circle; and the share of turns that are at random


@dataclass(frozen=True)
class Placement:
    """Pod n lies where pod ``turn + n`` lay in the calibration, or if flipped ``turn - n``."""

    n_pods: int
    turn: float = 0.0
    is_flipped: bool = False

    def places(self) -> np.ndarray:
        """Where each pod lies, in the calibration's pods."""
        pods = np.arange(self.n_pods)
        return (self.turn - pods if self.is_flipped else self.turn + pods) % self.n_pods

    def to_whole_pods(self) -> "Placement":
        return Placement(self.n_pods, round(self.turn) % self.n_pods, self.is_flipped)

    def expected(self, patterns: np.ndarray, pods: np.ndarray) -> np.ndarray:
        """Patterns × all pods, from patterns that the calibration has for these ``pods``."""
        places = self.places()
        return np.array([np.interp(places, pods, each, period=self.n_pods) for each in patterns])

    def rows_back(self, pods: np.ndarray) -> np.ndarray:
        """For each of the working ``pods``, the one among them that lies nearest its old place."""
        apart = abs(pods[:, np.newaxis] - self.places()[pods])
        return np.asarray(np.minimum(apart, self.n_pods - apart).argmin(axis=1))


def placements_of(n_pods: int) -> tuple[list[Placement], np.ndarray]:
    """Every turn and flip, and how likely each is once the band has been taken off."""
    turns = np.arange(_STEPS_A_POD * n_pods) / _STEPS_A_POD
    near = np.exp(-0.5 * (np.minimum(turns, n_pods - turns) / n_pods / _USUAL_TURN) ** 2)
    upright = (1 - _ANY_TURN) * near / near.sum() + _ANY_TURN / len(turns)
    flipped = np.full(len(turns), 1 / len(turns))  # about whichever pod
    placements = [Placement(n_pods, turn, flip) for flip in (False, True) for turn in turns]
    return placements, np.concatenate([(1 - _FLIPPED) * upright, _FLIPPED * flipped])
