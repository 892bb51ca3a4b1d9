"""The recent past of a stream, filtered, with the stretches that cannot be trusted."""

from collections import deque

import numpy as np

from bci_speller.eeg.filters import Band, CausalFilter
from bci_speller.eeg.ring import RingBuffer
from bci_speller.i18n import later
from bci_speller.messages import Chunk, Traces

MEMORY_S = 30.0  # how long after its EEG a marker may arrive
LONGEST_TRIAL_S = 25.0  # of a recording that is replayed; the rest of it is not used
SETTLING_S = 0.5  # for which a filter that starts afresh is not trusted

_LONG_GAP_S = 0.3  # after a longer gap the filter starts afresh


class SignalBuffer:
    """Filters chunks as they come. With no ``band`` they have been filtered already.

    Attributes
    ----------
    ring : RingBuffer
        Channels × samples in µV, and their times in seconds.
    holes : deque of (start, end, reason)
        Stretches in which samples were lost, or the filter was settling.
    """

    def __init__(
        self, n_channels: int, sfreq: float, band: Band | None, settling_s: float = SETTLING_S
    ) -> None:
        self.sfreq = sfreq
        self.ring = RingBuffer(n_channels, round(MEMORY_S * sfreq))
        self.holes: deque[tuple[float, float, str]] = deque()
        self._filter = CausalFilter(sfreq, band) if band else None
        self._settling_s = settling_s

    def add_chunk(self, chunk: Chunk) -> None:
        held, start = self.ring.times, float(chunk.times[0])
        if not len(held):
            self.holes.append((-np.inf, start, later("no EEG yet")))
        elif chunk.after_gap:
            self.holes.append((held[-1], start, later("samples lost")))
        is_fresh = not len(held) or (chunk.after_gap and start - held[-1] > _LONG_GAP_S)
        if self._filter and is_fresh:
            self._filter.restart()
            self.holes.append((start, start + self._settling_s, later("filter settling")))
        while self.holes and self.holes[0][1] < start - MEMORY_S:
            self.holes.popleft()
        self.ring.append(self._filter(chunk.data) if self._filter else chunk.data, chunk.times)

    def traces(self, seconds: float = 5.0, rate: float = 64.0) -> Traces:
        times = self.ring.times
        step = max(1, int(self.sfreq / rate))
        shown = slice(-1, -round(seconds * self.sfreq), -step)
        return Traces(self.ring.data[:, shown][:, ::-1].copy(), times[shown][::-1] - times[-1:])
