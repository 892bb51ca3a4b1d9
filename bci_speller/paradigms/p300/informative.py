"""Flashes chosen one at a time from the belief, to tell the likely keys apart soonest.

Each pair of keys has a confusion: the product of their probabilities, reduced by how far the
epochs in flight will tell them apart. A flash tells apart the pairs of which it lights just one,
so the best flash is the one that cuts the most confusion.

A P300 comes only to what is rare, so no key is lit in more than a third of the flashes.
"""

from collections.abc import Sequence

import numpy as np

from bci_speller.eeg.flashes import RESTED, as_mask
from bci_speller.keys import Layout
from bci_speller.paradigms.p300.recovery import recovery
from bci_speller.paradigms.p300.schedules import KeySet, Schedule

LEAST_GAP = 3  # flashes, from one of a key or a line to the next

_MEMORY = 12  # flashes
_NOBODY = 0.02  # the weight of "no key", so that a lone favourite is still confirmed
_JITTER = (0.98, 1.02)  # so that the flashes cannot be foreseen


class _ByConfusion(Schedule):
    """``separation`` is the rested response of this person, in standard deviations."""

    revisable = True

    def __init__(self, layout: Layout, rng: np.random.Generator, separation: float) -> None:
        super().__init__(layout, rng)
        self._separation = separation
        # The last flashes, and then the coming one. The last key is "no key".
        self._lit = np.zeros((_MEMORY, len(layout.keys) + 1), dtype=bool)
        self._gap = np.full(self._lit.shape, RESTED)
        self._n_shown = 0

    def _catch_up(self, shown: Sequence[KeySet]) -> None:
        for keys in shown[self._n_shown :]:
            self._lit[-1, list(keys)] = True
            self._lit[:-1], self._gap[:-1] = self._lit[1:], self._gap[1:]
            self._lit[-1], self._gap[-1] = False, np.where(self._lit[-2], 1, self._gap[-2] + 1)
        self._n_shown = len(shown)

    def _cuts(self, probabilities: np.ndarray, n_in_flight: int) -> np.ndarray:
        """The confusion that is cut by lighting the row's key, and not the column's."""
        rested = recovery(self._gap)
        in_flight = (self._separation * self._lit * rested)[-1 - n_in_flight :]
        overlap = in_flight.T @ in_flight
        squared_distance = overlap.diagonal() + overlap.diagonal()[:, np.newaxis] - 2 * overlap
        weight = np.concatenate([probabilities, [_NOBODY * probabilities.max()]])
        confusion = weight[:, np.newaxis] * weight * _still_confused(squared_distance)
        np.fill_diagonal(confusion, 0)
        # Counting the rest twice makes a tired key wait, when it would tell more a moment later.
        worth = rested[-1] * (1 - _still_confused((self._separation * rested[-1]) ** 2))
        return np.asarray((confusion * worth[:, np.newaxis])[:-1])


def _still_confused(squared_distance: np.ndarray) -> np.ndarray:
    """The squared Bhattacharyya coefficient of two unit Gaussians that lie this far apart."""
    return np.asarray(np.exp(-squared_distance / 4))


class Informative(_ByConfusion):
    """Lights ``n_lit`` rested keys, no two of them neighbours if that can be helped."""

    def __init__(
        self, layout: Layout, rng: np.random.Generator, n_lit: int, separation: float
    ) -> None:
        super().__init__(layout, rng, separation)
        self._n_lit = max(1, min(n_lit, len(layout.keys) // (LEAST_GAP + 1)))
        line, place = np.divmod(np.arange(len(layout.keys)), layout.n_columns)
        self._beside = abs(line[:, None] - line) + abs(place[:, None] - place) == 1

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        self._catch_up(shown)
        cuts = self._cuts(probabilities, len(shown) - n_weighed)
        gain = cuts.sum(axis=1) * self._rng.uniform(*_JITTER, len(cuts))
        gain += 1e-12 * self._rng.random(len(cuts))  # among keys that are ruled out
        gain[self._gap[-1, :-1] < LEAST_GAP] = -np.inf
        lost_together = cuts[:, :-1] + cuts[:, :-1].T + 1e3 * self._beside
        keys = []
        for _ in range(self._n_lit):
            keys.append(key := int(gain.argmax()))
            gain -= lost_together[key]
            gain[key] = -np.inf
        return [tuple(sorted(keys))]


class InformativeLines(_ByConfusion):
    """Selective repeat, decided anew for every flash: the row or column that tells most."""

    def __init__(self, layout: Layout, rng: np.random.Generator, separation: float) -> None:
        super().__init__(layout, rng, separation)
        self._members = as_mask(layout.lines, len(layout.keys) + 1).astype(float)

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        self._catch_up(shown)
        lines, members = self._layout.lines, self._members
        cuts = self._cuts(probabilities, len(shown) - n_weighed)
        cuts[self._lit.sum(axis=0)[:-1] >= _MEMORY // LEAST_GAP] *= -1  # these have had their third
        gain = (members[:, :-1] @ cuts * (1 - members)).sum(axis=1)
        gain = gain * self._rng.uniform(*_JITTER, len(lines)) + 1e-12 * self._rng.random(len(lines))
        gain[[line in shown[1 - LEAST_GAP :] for line in lines]] = -np.inf
        return [lines[gain.argmax()]]
