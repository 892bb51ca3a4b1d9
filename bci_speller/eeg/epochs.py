"""From chunks and markers to epochs, by timestamp."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from bci_speller.eeg.buffer import SignalBuffer
from bci_speller.eeg.filters import Band
from bci_speller.eeg.resampling import bin_means
from bci_speller.i18n import later
from bci_speller.messages import Epoch, Marker, Spoiled
from bci_speller.settings import FeatureSettings


class Epocher(SignalBuffer):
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
        super().__init__(n_channels, sfreq, Band.of(features))
        self._baseline = features.baseline_ms > 0
        self._edges = np.linspace(0, features.epoch_ms / 1000, features.n_bins + 1)
        if self._baseline:
            self._edges = np.r_[-features.baseline_ms / 1000, self._edges]
        self.waiting: deque[Marker] = deque()
        self.lags: tuple[float, ...] = (0.0,)
        self._n_looked_at = 0  # of those that wait

    def add_marker(self, marker: Marker) -> None:
        self.waiting.append(marker)

    def ready(self) -> Iterator[Epoch | Spoiled]:
        """Yield the epochs whose last sample has arrived."""
        while result := self.next_whole():
            yield result

    def next_whole(self) -> Epoch | Spoiled | None:
        """The first epoch that waits, if its last sample has arrived."""
        if not (self.waiting and self._has_come(self._end(self.waiting[0], self._edges))):
            return None
        marker = self._take()
        result, *rivals = (self._cut(marker, lag, self._edges) for lag in self.lags)
        if rivals and isinstance(rival := rivals[0], Epoch):
            data = result.data if isinstance(result, Epoch) else np.nan * rival.data
            return Epoch(marker, data, rival.data)
        return result

    def next_early(self, n_bins: int) -> Epoch | Spoiled | None:
        """The first bins of the next epoch in flight, if they have arrived.

        A whole epoch that ends sooner goes first, so the order does not depend on the chunks.
        """
        if not n_bins or self._n_looked_at == len(self.waiting):
            return None
        marker, edges = self.waiting[self._n_looked_at], self._edges[: self._baseline + n_bins + 1]
        end = self._end(marker, edges)
        if not self._has_come(end) or self._end(self.waiting[0], self._edges) <= end:
            return None
        self._n_looked_at += 1
        return self._cut(marker, self.lags[0], edges)

    def abandon(self, reason: str) -> Iterator[Spoiled]:
        """Give up the markers that still wait for their EEG."""
        while self.waiting:
            yield Spoiled(self._take(), reason)

    def _take(self) -> Marker:
        self._n_looked_at = max(0, self._n_looked_at - 1)
        return self.waiting.popleft()

    def _end(self, marker: Marker, edges: np.ndarray) -> float:
        return float(marker.time - min(self.lags) + edges[-1])

    def _has_come(self, time: float) -> bool:
        times = self.ring.times
        return bool(len(times) and time <= times[-1])

    def _cut(self, marker: Marker, lag: float, edges: np.ndarray) -> Epoch | Spoiled:
        if not marker.shown:
            return Spoiled(marker, later("flash not shown"))
        edges, times = marker.time - lag + edges, self.ring.times
        for start, end, reason in self.holes:
            if start < edges[-1] and edges[0] < end:
                return Spoiled(marker, reason)
        if edges[0] < times[0]:
            return Spoiled(marker, later("marker too late"))
        first = int(times.searchsorted(edges[0], side="right")) - 1
        span = slice(first, int(times.searchsorted(edges[-1])) + 1)
        means = bin_means(self.ring.data[:, span], times[span], edges)
        return Epoch(marker, means[:, 1:] - means[:, :1] if self._baseline else means)


def without_channels(result: Epoch | Spoiled, failed: np.ndarray) -> Epoch | Spoiled:
    """Put NaN in place of the channels for which ``failed`` is true."""
    if not (isinstance(result, Epoch) and failed.any()):
        return result
    blank = np.where(failed, np.nan, 0).astype(np.float32)[:, np.newaxis]
    rival = None if result.rival is None else result.rival + blank
    return Epoch(result.marker, result.data + blank, rival)
