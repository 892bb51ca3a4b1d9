"""Bridging short holes in a stream, so that a lost packet spoils no flash."""

from collections import deque
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bci_speller.eeg.ring import RingBuffer
from bci_speller.messages import Chunk

LONGEST_HOLE_S = 0.1

_HISTORY_S = 0.2  # whole cycles of both 50 and 60 Hz
_MAINS_HZ = (50, 60, 100, 120)
_BUDGET_SPAN_S = 0.7  # about an epoch,
_BUDGET_SHARE = 0.3  # of which no more than this is made up


class HoleBridge:
    """Fills in missing samples: those that never came, NaN, and zeros on every channel at once.

    A hole gets the straight line between its ends, with the mains hum from before it carried on.
    Without that, each hole in a humming signal would leave a spike. Samples are held back from
    the start of a hole until its end has come. A hole that is too long is passed on as it is.

    Attributes
    ----------
    n_bridged : int
        How many samples have been made up so far.
    """

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self._sfreq = sfreq
        self._longest = round(LONGEST_HOLE_S * sfreq)
        self._n_history = round(_HISTORY_S * sfreq)
        self._past = RingBuffer(n_channels, self._n_history)  # with NaN for what stayed missing
        self._held: Chunk | None = None
        self._last_time = -np.inf
        self._spent: deque[tuple[float, int]] = deque()  # each recent hole's start and length
        self.n_bridged = 0

    def __call__(self, chunk: Chunk) -> list[Chunk]:
        released = []
        if chunk.after_gap:
            if (padded := self._padded(chunk)) is not None:
                chunk = padded
            else:
                released = [self._held] if self._held else []
                self._held, self._past = None, RingBuffer(len(chunk.data), self._n_history)
        self._last_time = float(chunk.times[-1])
        if held := self._held:
            data, times = np.hstack([held.data, chunk.data]), np.r_[held.times, chunk.times]
            chunk, self._held = Chunk(data, times, held.after_gap, chunk.arrived), None
        missing = ~np.isfinite(chunk.data) | ~chunk.data.any(axis=0)
        if not missing.any():
            self._past.append(chunk.data, chunk.times)
            return [*released, chunk]
        return [*released, *self._bridge(chunk, missing)]

    def _padded(self, chunk: Chunk) -> Chunk | None:
        """The chunk with NaN for the samples that were lost before it; None if too many were."""
        gap = chunk.times[0] - self._last_time
        if not 0 < gap * self._sfreq < self._longest + 1.5:
            return None
        count = max(0, round(gap * self._sfreq) - 1)
        if not self._can_afford(self._last_time, count):
            return None
        times = np.linspace(self._last_time, chunk.times[0], count + 2)[1:-1]
        data = np.pad(chunk.data.astype(np.float32), [(0, 0), (count, 0)], constant_values=np.nan)
        return Chunk(data, np.r_[times, chunk.times], False, chunk.arrived)

    def _bridge(self, chunk: Chunk, missing: np.ndarray) -> list[Chunk]:
        n_past, n_ready = len(self._past.times), len(chunk.times)
        known = np.hstack([self._past.data, np.where(missing, np.nan, chunk.data)])
        for (start, end), rows in _holes(np.isnan(known), n_past).items():
            if end - start > self._longest or start - n_past >= n_ready:
                continue
            if end == known.shape[1]:
                n_ready = start - n_past
            elif self._can_afford(time := chunk.times[start - n_past], end - start):
                known[rows, start:end] = self._fill(known[rows, : end + 1], start)
                self._spent.append((time, end - start))
                self.n_bridged += end - start
        known = known[:, n_past:]
        data = np.where(np.isnan(known), chunk.data, known).astype(np.float32)
        if n_ready < len(chunk.times):
            self._held = Chunk(data[:, n_ready:], chunk.times[n_ready:])
        if not n_ready:
            return []
        self._past.append(known[:, :n_ready], chunk.times[:n_ready])
        return [replace(chunk, data=data[:, :n_ready], times=chunk.times[:n_ready], stamps=None)]

    def _can_afford(self, time: float, count: int) -> bool:
        while self._spent and self._spent[0][0] < time - _BUDGET_SPAN_S:
            self._spent.popleft()
        spent = count + sum(length for _, length in self._spent)
        return spent <= _BUDGET_SHARE * _BUDGET_SPAN_S * self._sfreq

    def _fill(self, known: np.ndarray, start: int) -> np.ndarray:
        """The samples from ``start`` to just before the last one, which ends the hole."""
        count, before = known.shape[1] - 1 - start, known[:, :start][:, -self._n_history :]
        hum = np.zeros((len(known), count + 2))  # from one end of the hole to the other
        if before.shape[1] == self._n_history:
            carried = before.astype(np.float64) @ _hum_carrier(self._sfreq, self._n_history, count)
            hum = np.nan_to_num(carried)
        first, last = known[:, start - 1] - hum[:, 0], known[:, -1] - hum[:, -1]
        return np.asarray((np.linspace(first, last, count + 2, axis=1) + hum)[:, 1:-1])


def _holes(missing: np.ndarray, since: int) -> dict[tuple[int, int], list[int]]:
    """Each run of missing samples that follows a good one, in order, with the rows that have it."""
    edges = np.diff(missing.astype(np.int8), axis=1, prepend=0, append=0)
    (rows, starts), (_, ends) = np.nonzero(edges > 0), np.nonzero(edges < 0)
    holes: dict[tuple[int, int], list[int]] = {}
    for row, start, end in zip(rows.tolist(), starts.tolist(), ends.tolist(), strict=True):
        if start >= max(since, 1):
            holes.setdefault((start, end), []).append(row)
    return dict(sorted(holes.items()))


@lru_cache(maxsize=64)
def _hum_carrier(sfreq: float, n_history: int, count: int) -> np.ndarray:
    """The matrix that takes a history to its hum at the last sample and ``count`` + 1 more."""
    seconds = np.arange(-n_history, count + 1) / sfreq
    phases = 2 * np.pi * np.outer([hz for hz in _MAINS_HZ if hz < 0.48 * sfreq], seconds)
    waves = np.vstack([np.sin(phases), np.cos(phases)])
    trend = np.vander(seconds / _HISTORY_S, 3).T
    amplitudes = np.linalg.pinv(np.vstack([waves, trend])[:, :n_history])[:, : len(waves)]
    return np.asarray(amplitudes @ waves[:, n_history - 1 :])
