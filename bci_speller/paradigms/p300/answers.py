"""Recorded epochs, with which a simulated user answers flashes."""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet

_GAP_CLASSES = (2, 3, 5, 8)  # gaps of 1, 2, 3–4, 5–7 and 8 or more flashes


class Answers:
    """A person's test epochs, sorted into the pools that flashes are answered from."""

    def __init__(self, test: EpochSet, rng: np.random.Generator) -> None:
        self._data = test.data
        self._is_target = test.is_target
        self._rng = rng
        self._letters = test.letters()
        gap_class = np.digitize(test.target_gaps(), _GAP_CLASSES)
        self._pools = {}
        for is_target in (False, True):
            kind = test.is_target == is_target
            for each in range(len(_GAP_CLASSES) + 1):
                pool = np.flatnonzero(kind & (gap_class == each))
                self._pools[is_target, each] = pool if len(pool) else np.flatnonzero(kind)

    def draw(self, is_target: bool, gap: int) -> np.ndarray:
        """Any epoch of this kind, that came about as many flashes after the last target."""
        pool = self._pools[is_target, sum(gap >= edge for edge in _GAP_CLASSES)]
        return np.asarray(self._data[pool[self._rng.integers(len(pool))]])

    def glanced(self, other: np.ndarray, gap: int) -> np.ndarray:
        """The mean of a target epoch and this non-target, with the noise kept at its level."""
        middle = self._between
        return np.asarray(middle + (self.draw(True, gap) + other - 2 * middle) / math.sqrt(2))

    @cached_property
    def _between(self) -> np.ndarray:
        """Halfway from the mean non-target to the mean target. A dead electrode has NaN."""
        kinds = (self._data[self._is_target == kind] for kind in (False, True))
        other, target = (np.ma.masked_invalid(each).mean(axis=0).filled(np.nan) for each in kinds)
        return np.asarray((other + target) / 2, dtype=self._data.dtype)

    def from_one_letter(self) -> Callable[[bool, int], np.ndarray]:
        """A ``draw`` that uses up one recorded letter first, in its order.

        A bad minute then stays a bad minute, which draws from all letters would average away.
        """
        flashes = self._letters[self._rng.integers(len(self._letters))]
        left = {kind: deque(flashes[self._is_target[flashes] == kind]) for kind in (False, True)}

        def draw(is_target: bool, gap: int) -> np.ndarray:
            if left[is_target]:
                return np.asarray(self._data[left[is_target].popleft()])
            return self.draw(is_target, gap)

        return draw
