"""The lower edge of a stream's stamps: a sample is never stamped before it was taken."""

from collections import deque
from itertools import islice

import numpy as np

_BUCKET_S = 0.25  # the edge is traced by one point in each such span
_POINTS = 480
_STRETCHES = 6
_LONGEST_BEAT_S = 1.3  # from one time that two packets come together to the next
_FAR_OFF = 0.1  # no radio's rhythm makes a rate look this wrong


class LowerEdge:
    """Points of (sample number, stamp), and the sampling period that they show."""

    def __init__(self, declared_period: float) -> None:
        self.period = self._declared = declared_period
        self._points: deque[tuple[float, float]] = deque(maxlen=_POINTS)

    def __len__(self) -> int:
        return len(self._points)

    def clear(self) -> None:
        self._points.clear()

    def note(self, index: float, stamp: float) -> bool:
        """Offer a point; return whether it begins a new bucket."""
        if not self._points or stamp // _BUCKET_S != self._points[-1][1] // _BUCKET_S:
            self._points.append((index, stamp))
            return True
        last_index, last_stamp = self._points[-1]
        if stamp - last_stamp < self.period * (index - last_index):
            self._points[-1] = (index, stamp)
        return False

    def forget_after(self, index: float) -> None:
        while len(self._points) > 1 and self._points[-1][0] > index:
            self._points.pop()

    def origins(self, last: int = _POINTS) -> np.ndarray:
        """For each of the last points, the time of sample 0 if that point was not late."""
        index, stamp = np.array([*islice(reversed(self._points), last)][::-1]).T
        return np.asarray(stamp - self.period * index)

    def fit_first_rate(self) -> None:
        """From neighbouring points, so that a loss among the first few bends nothing."""
        index, stamp = np.array(self._points).T
        slopes = np.diff(stamp) / np.diff(index)
        if len(slopes) >= 3:
            measured = float(np.median(slopes))
            doubt = 8 * np.median(abs(slopes - measured)) / np.sqrt(len(slopes))
            far_off = abs(measured - self._declared) > max(doubt, _FAR_OFF * self._declared)
            self._adopt(measured, index, stamp, far_off)

    def fit_rate(self) -> None:
        """From the lowest point of each stretch.

        A radio sends only at its own beat, so packets come later and later until two come
        together. All points but the lowest follow that beat, and not the device's rate.
        """
        index, stamp = np.array(self._points)[:-1].T  # the last bucket is not complete
        late = stamp - self.period * index
        stretches = np.array_split(np.arange(len(index)), _STRETCHES)
        lowest = np.array([each[late[each].argmin()] for each in stretches])
        early, later = np.split(lowest, 2)
        slopes = (stamp[later] - stamp[early]) / (index[later] - index[early])
        measured = float(np.median(slopes))
        far_off = abs(measured / self._declared - 1) > _FAR_OFF
        scatter, declared_scatter = (
            np.ptp(stamp[lowest] - period * index[lowest]) for period in (measured, self._declared)
        )
        long_enough = stamp[-1] - stamp[0] > _STRETCHES * _LONGEST_BEAT_S
        self._adopt(
            measured, index, stamp, far_off or (long_enough and 2 * scatter < declared_scatter)
        )

    def _adopt(self, measured: float, index: np.ndarray, stamp: np.ndarray, sure: bool) -> None:
        """Keep the declared rate until the stamps clearly contradict it."""
        under_measured, under_declared = (
            np.ptp(np.percentile(stamp - period * index, (0, 85)))
            for period in (measured, self._declared)
        )
        contradicted = measured > 0 and (sure or under_measured < 0.6 * under_declared)
        self.period = measured if contradicted else self._declared
