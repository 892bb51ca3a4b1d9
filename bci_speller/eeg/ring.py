"""The most recent samples of a stream, found by their time."""

import numpy as np


class RingBuffer:
    """Holds the last ``capacity`` samples, whose times must rise.

    Each sample is written twice, ``capacity`` apart, so that the contents are always one
    contiguous view and reading never copies.
    """

    def __init__(self, n_channels: int, capacity: int) -> None:
        self._capacity = capacity
        self._data = np.zeros((2 * capacity, n_channels), dtype=np.float32)
        self._times = np.zeros(2 * capacity)
        self._written = 0

    def append(self, data: np.ndarray, times: np.ndarray) -> None:
        kept = min(len(times), self._capacity)
        self._written += len(times)
        slots = np.arange(self._written - kept, self._written) % self._capacity
        for copy in (slots, slots + self._capacity):
            self._data[copy] = data[:, len(times) - kept :].T
            self._times[copy] = times[len(times) - kept :]

    @property
    def times(self) -> np.ndarray:
        return self._times[self._span]

    @property
    def data(self) -> np.ndarray:
        """Channels × samples, oldest first. The next ``append`` overwrites this view."""
        return self._data[self._span].T

    @property
    def _span(self) -> slice:
        end = self._written % self._capacity + self._capacity
        return slice(end - min(self._written, self._capacity), end)
