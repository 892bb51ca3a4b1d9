"""Joining chunks while nothing is urgent. Most of a chunk's cost does not depend on its size."""

import numpy as np

from bci_speller.messages import Chunk, FromSource

_BATCH_S = 0.1


class Batcher:
    """Holds chunks back for a tenth of a second while ``is_on``. It changes no sample or order."""

    def __init__(self) -> None:
        self.is_on = False
        self._held: list[Chunk] = []

    def __call__(self, message: FromSource) -> list[FromSource]:
        if not (self.is_on and isinstance(message, Chunk)):
            return [*self._release(), message]
        before = self._release() if message.after_gap else []
        self._held.append(message)
        is_full = message.times[-1] - self._held[0].times[0] >= _BATCH_S
        return before + self._release() if is_full else before

    def _release(self) -> list[FromSource]:
        held, self._held = self._held, []
        if not held:
            return []
        data, times = np.hstack([c.data for c in held]), np.hstack([c.times for c in held])
        stamps = np.hstack([c.times if c.stamps is None else c.stamps for c in held])
        return [Chunk(data, times, held[0].after_gap, held[-1].arrived, stamps)]
