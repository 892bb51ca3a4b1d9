"""Sleep: one key glows now and then, and attending to it wakes the speller."""

from collections.abc import Sequence

import numpy as np

from bci_speller.keys import Layout
from bci_speller.messages import Epoch, Spoiled
from bci_speller.selection.schedules import KeySet, Schedule
from bci_speller.session.decoding import Decoding

ROUND = 1200  # flashes, after which the vigil starts afresh, so that nothing piles up

_DARK_TURNS = (4, 9)  # at random, because only what is not foreseen evokes a P300
_BOUND = 2.5  # tighter than in typing: there are thousands of chances an hour to be wrong


class Beacon(Schedule):
    """Most flashes are of no key at all."""

    def __init__(self, layout: Layout, rng: np.random.Generator, key: int) -> None:
        super().__init__(layout, rng)
        self._key = key

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        return [*[()] * int(self._rng.integers(*_DARK_TURNS)), (self._key,)]


class Vigil:
    """Page's cumulative sum: evidence that cannot fall below 0, so that a long sleep costs none."""

    def __init__(self, decoding: Decoding, needed: float) -> None:
        self._decoding, self._needed = decoding, needed
        self._sums = [0.0, 0.0]  # at the present lag, and at a rival one
        self.n_flashes = 0

    @property
    def progress(self) -> float:
        """From 0, to 1 for awake."""
        return min(1.0, max(self._sums) / self._needed)

    @property
    def by_rival(self) -> bool:
        return self._sums[1] > self._sums[0] + self._needed / 2

    def add(self, result: Epoch | Spoiled) -> None:
        self.n_flashes += 1
        if isinstance(result, Epoch) and result.marker.flash.keys:
            for which, data in enumerate((result.data, result.rival)):
                if data is not None and not self._decoding.is_off_scale:
                    score = np.asarray(self._decoding.score(data))
                    evidence = float(self._decoding.model.evidence(score, _DARK_TURNS[0] + 2))
                    self._sums[which] = max(0.0, self._sums[which] + min(evidence, _BOUND))
