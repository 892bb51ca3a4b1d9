"""Bringing a stream to another sampling rate without delaying it."""

import numpy as np

from bci_speller.messages import Chunk


class Resampler:
    """Each new sample is the mean of the signal over its own period, which damps aliasing."""

    def __init__(self, sfreq: float) -> None:
        self._period = 1 / sfreq
        self._rest: Chunk | None = None  # the samples that the next new one still needs
        self._next = 0.0  # where its period begins
        self._after_gap = True

    def __call__(self, chunk: Chunk) -> list[Chunk]:
        data, times = chunk.data, chunk.times
        if self._rest is None or chunk.after_gap:
            self._next, self._after_gap = float(times[0]), True
        else:
            data, times = np.hstack([self._rest.data, data]), np.r_[self._rest.times, times]
        edges = self._next + self._period * np.arange((times[-1] - self._next) // self._period + 1)
        self._next = float(edges[-1])
        needed = max(0, int(times.searchsorted(self._next, side="right")) - 1)
        self._rest = Chunk(data[:, needed:], times[needed:])
        if len(edges) < 2:
            return []
        after_gap, self._after_gap = self._after_gap, False
        middles = edges[:-1] + self._period / 2
        return [Chunk(bin_means(data, times, edges), middles, after_gap, chunk.arrived)]


def bin_means(data: np.ndarray, times: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Average between edges, each sample standing for the moments nearest to it."""
    position = np.interp(edges, times, np.arange(len(times))) + 0.5
    sample = position.astype(int)
    area = data.cumsum(axis=1, dtype=np.float64)[:, sample]
    area -= (sample + 1 - position) * data[:, sample]
    means = np.diff(area) / np.diff(position)
    means[np.isnan(area[:, -1])] = np.nan
    return means.astype(np.float32)
