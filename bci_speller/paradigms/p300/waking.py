"""Sleep: one key glows now and then, and attending to it wakes the speller."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_speller.keys import Layout
from bci_speller.messages import Epoch, Spoiled
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.patience import WAKE_TURNS
from bci_speller.paradigms.p300.schedules import KeySet, Schedule

ROUND = 1200  # flashes, after which the detector starts afresh, so that nothing piles up

_BOUND = 2.5  # tighter than in typing: there are thousands of chances an hour to be wrong
_DARK_MEMORY = 60  # turns, about ten seconds
_LEAST_DARK = 12
_INVERSION_DOUBT = 4.0  # more evidence, to be woken by a response that is upside down


class WakeSchedule(Schedule):
    """Most flashes are of no key at all, since only what is not foreseen evokes a P300."""

    def __init__(self, layout: Layout, rng: np.random.Generator, key: int) -> None:
        super().__init__(layout, rng)
        self._key = key

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        return [*[()] * int(self._rng.integers(*WAKE_TURNS)), (self._key,)]


class WakeDetector:
    """Page's cumulative sum: evidence that cannot fall below 0, so that a long sleep costs none.

    With ``self_scaling``, the dark turns show how high and wide idle scores are just now, and
    the key's flashes must stand out from those.
    """

    def __init__(
        self,
        decoder: LiveDecoder,
        needed: float,
        self_scaling: bool = False,
        may_invert: bool = False,
    ) -> None:
        self._may_invert = may_invert
        self._decoder = decoder
        self._needed = needed
        self._self_scaling = self_scaling
        self._sums = [0.0, 0.0, 0.0]  # as it is read now, at a rival lag, and upside down
        self._dark: deque[tuple[float, float]] = deque(maxlen=_DARK_MEMORY)  # scores and noise
        self.n_flashes = 0

    @property
    def progress(self) -> float:
        """From 0, to 1 for awake."""
        return min(1.0, max(*self._sums[:2], self._sums[2] - _INVERSION_DOUBT) / self._needed)

    @property
    def by_rival(self) -> bool:
        return self._sums[1] > self._sums[0] + self._needed / 2

    @property
    def by_inversion(self) -> bool:
        return self._sums[2] - _INVERSION_DOUBT > max(self._sums[:2])

    def add(self, result: Epoch | Spoiled) -> None:
        self.n_flashes += 1
        if not isinstance(result, Epoch) or self._decoder.is_off_scale:
            return
        if result.marker.flash.keys:
            inverted = -result.data if self._may_invert else None
            for which, data in enumerate((result.data, result.rival, inverted)):
                if data is not None:
                    self._sums[which] = max(0.0, self._sums[which] + self._evidence(data))
        elif self._self_scaling and not np.isnan((reading := self._decoder.read(result.data))[0]):
            self._dark.append(reading)

    def _evidence(self, data: np.ndarray) -> float:
        z, noise = self._decoder.read(data)
        if len(self._dark) >= _LEAST_DARK:
            dark, dark_noise = np.array(self._dark).T
            z -= max(0.0, dark.mean())
            noise *= max(1.0, ((dark - dark.mean()) / dark_noise).std())
        evidence = self._decoder.model.evidence
        return min(float(evidence.of_standardised(np.asarray(z), WAKE_TURNS[0] + 2, noise)), _BOUND)
