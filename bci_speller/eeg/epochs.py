"""From chunks and markers to epochs, by timestamp."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from bci_speller.eeg.filters import CausalFilter
from bci_speller.eeg.ring import RingBuffer
from bci_speller.i18n import later
from bci_speller.messages import Chunk, Epoch, Marker, Spoiled, Traces
from bci_speller.settings import FeatureSettings

MEMORY_S = 30.0  # how long after its EEG a marker may arrive
_LONG_GAP_S = 0.3  # after a longer gap the filter starts afresh
_SETTLING_S = 0.5  # and is then not trusted for this long


class Epocher:
    """Filters a stream and cuts one epoch for each marker, in the markers' order.

    Bins are means over spans of time, not counts of samples, so features mean the same at
    any sampling rate.
    """

    def __init__(self, n_channels: int, sfreq: float, features: FeatureSettings) -> None:
        self._sfreq = sfreq
        self._filter = CausalFilter(sfreq, features)
        self._ring = RingBuffer(n_channels, round(MEMORY_S * sfreq))
        self._baseline = features.baseline_ms > 0
        self._edges = np.linspace(0, features.epoch_ms / 1000, features.n_bins + 1)
        if self._baseline:
            self._edges = np.r_[-features.baseline_ms / 1000, self._edges]
        self._holes: deque[tuple[float, float, str]] = deque()  # start, end, reason
        self.waiting: deque[Marker] = deque()

    def add_chunk(self, chunk: Chunk) -> None:
        held, start = self._ring.times, float(chunk.times[0])
        if not len(held):
            self._holes.append((-np.inf, start, later("no EEG yet")))
        elif chunk.after_gap:
            self._holes.append((held[-1], start, later("samples lost")))
        if not len(held) or (chunk.after_gap and start - held[-1] > _LONG_GAP_S):
            self._filter.restart()
            self._holes.append((start, start + _SETTLING_S, later("filter settling")))
        while self._holes and self._holes[0][1] < start - MEMORY_S:
            self._holes.popleft()
        self._ring.append(self._filter(chunk.data), chunk.times)

    def add_marker(self, marker: Marker) -> None:
        self.waiting.append(marker)

    def ready(self) -> Iterator[Epoch | Spoiled]:
        """Yield the epochs whose last sample has arrived."""
        times = self._ring.times
        while self.waiting and len(times) and self.waiting[0].time + self._edges[-1] <= times[-1]:
            yield self._cut(self.waiting.popleft())

    def abandon(self, reason: str) -> Iterator[Spoiled]:
        """Give up the markers that still wait for their EEG."""
        while self.waiting:
            yield Spoiled(self.waiting.popleft(), reason)

    def traces(self, seconds: float = 5.0, rate: float = 64.0) -> Traces:
        times = self._ring.times
        step = max(1, int(self._sfreq / rate))
        shown = slice(-1, -round(seconds * self._sfreq), -step)
        return Traces(self._ring.data[:, shown][:, ::-1].copy(), times[shown][::-1] - times[-1:])

    def _cut(self, marker: Marker) -> Epoch | Spoiled:
        if not marker.shown:
            return Spoiled(marker, later("flash not shown"))
        edges, times = marker.time + self._edges, self._ring.times
        for start, end, reason in self._holes:
            if start < edges[-1] and edges[0] < end:
                return Spoiled(marker, reason)
        if edges[0] < times[0]:
            return Spoiled(marker, later("marker too late"))
        first = int(times.searchsorted(edges[0], side="right")) - 1
        span = slice(first, int(times.searchsorted(edges[-1])) + 1)
        means = _bin_means(self._ring.data[:, span], times[span], edges)
        return Epoch(marker, means[:, 1:] - means[:, :1] if self._baseline else means)


def _bin_means(data: np.ndarray, times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Average between edges, each sample standing for the moments nearest to it."""
    position = np.interp(edges, times, np.arange(len(times))) + 0.5
    sample = position.astype(int)
    area = data.cumsum(axis=1, dtype=np.float64)[:, sample]
    area -= (sample + 1 - position) * data[:, sample]
    means = np.diff(area) / np.diff(position)
    means[np.isnan(area[:, -1])] = np.nan
    return means.astype(np.float32)
