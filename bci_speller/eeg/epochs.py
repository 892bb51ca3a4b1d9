"""From chunks and markers to epochs, by timestamp."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from bci_speller.eeg.filters import CausalFilter
from bci_speller.eeg.resampling import bin_means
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

    Attributes
    ----------
    lags : tuple of float
        Seconds by which the EEG is later than its times say. A second value gives each epoch
        its ``rival``.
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
        self.lags: tuple[float, ...] = (0.0,)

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
        while self.waiting and len(times):
            if self.waiting[0].time - min(self.lags) + self._edges[-1] > times[-1]:
                return
            marker = self.waiting.popleft()
            result, *rivals = (self._cut(marker, lag) for lag in self.lags)
            if rivals and isinstance(rival := rivals[0], Epoch):
                data = result.data if isinstance(result, Epoch) else np.nan * rival.data
                result = Epoch(marker, data, rival.data)
            yield result

    def abandon(self, reason: str) -> Iterator[Spoiled]:
        """Give up the markers that still wait for their EEG."""
        while self.waiting:
            yield Spoiled(self.waiting.popleft(), reason)

    def traces(self, seconds: float = 5.0, rate: float = 64.0) -> Traces:
        times = self._ring.times
        step = max(1, int(self._sfreq / rate))
        shown = slice(-1, -round(seconds * self._sfreq), -step)
        return Traces(self._ring.data[:, shown][:, ::-1].copy(), times[shown][::-1] - times[-1:])

    def _cut(self, marker: Marker, lag: float) -> Epoch | Spoiled:
        if not marker.shown:
            return Spoiled(marker, later("flash not shown"))
        edges, times = marker.time - lag + self._edges, self._ring.times
        for start, end, reason in self._holes:
            if start < edges[-1] and edges[0] < end:
                return Spoiled(marker, reason)
        if edges[0] < times[0]:
            return Spoiled(marker, later("marker too late"))
        first = int(times.searchsorted(edges[0], side="right")) - 1
        span = slice(first, int(times.searchsorted(edges[-1])) + 1)
        means = bin_means(self._ring.data[:, span], times[span], edges)
        return Epoch(marker, means[:, 1:] - means[:, :1] if self._baseline else means)


def without_channels(result: Epoch | Spoiled, failed: np.ndarray) -> Epoch | Spoiled:
    """Put NaN in place of the channels for which ``failed`` is true."""
    if not (isinstance(result, Epoch) and failed.any()):
        return result
    blank = np.where(failed, np.nan, 0).astype(np.float32)[:, np.newaxis]
    rival = None if result.rival is None else result.rival + blank
    return Epoch(result.marker, result.data + blank, rival)
