"""What a device says about its samples, and how far to believe it: stamps and counters."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_speller.sources.clock import Pull

_PLAUSIBLE_DELAY_S = (-0.05, 60.0)
_WINDOW_S = 1.0


class StampJudge:
    """Keeps a device's stamps while they are on our clock, and else uses times of arrival.

    That makes Unix stamps, and steps of the wall clock, harmless. Stamps that were merely
    counted out at the declared rate are kept only until they drift against the arrivals, unless
    ``shared`` says that the markers are stamped by the same hand.

    Attributes
    ----------
    distrust : str
        Why the stamps are not used; empty while they are.
    """

    def __init__(self, sfreq: float, first: Sequence[Pull], shared: bool = False) -> None:
        delay = float(np.min([pull.arrived - pull.stamps[-1] for pull in first]))
        plausible = _PLAUSIBLE_DELAY_S[0] < delay < _PLAUSIBLE_DELAY_S[1]
        self.distrust = "" if plausible else "are on another clock"
        self._delay = delay if plausible else 0.0
        steps = np.diff(np.concatenate([pull.stamps for pull in first]))
        self._counted = plausible and not shared and bool((abs(steps * sfreq - 1) < 1e-5).all())
        self._allowed_drift = 0.001 + 0.25 / sfreq
        self._floors: deque[float] = deque(maxlen=3)  # the least delay in each recent window
        self._floor, self._window_end = np.inf, first[0].arrived + _WINDOW_S
        self._last_stamp = -np.inf

    def restamp(self, pull: Pull) -> Pull:
        if not self.distrust:
            self.distrust = self._objection(pull)
        if not self.distrust:
            return pull
        return Pull(pull.data, np.full(len(pull.stamps), pull.arrived - self._delay), pull.arrived)

    def _objection(self, pull: Pull) -> str:
        delay = pull.arrived - pull.stamps[-1]
        if not (delay > 2 * _PLAUSIBLE_DELAY_S[0] and pull.stamps[-1] > self._last_stamp - 0.1):
            return "jumped"
        self._last_stamp = pull.stamps[-1]
        self._floor = min(self._floor, delay)
        if self._counted and pull.arrived > self._window_end:
            self._floors.append(self._floor - self._delay)
            self._floor, self._window_end = np.inf, pull.arrived + _WINDOW_S
            drift = max(min(self._floors), -max(self._floors))
            if len(self._floors) == self._floors.maxlen and drift > self._allowed_drift:
                return "drift"
        return ""


def counter_step(values: np.ndarray) -> float:
    """The step by which a channel counts up, or 0 if it is no counter."""
    steps = np.diff(values)
    step = float(np.median(steps)) if np.isfinite(steps).all() else 0.0
    return step if step > 0 and np.mean(abs(steps - step) < 1e-3 * step) > 0.9 else 0.0


class PacketCounter:
    """Reads losses off a sample counter, and learns where it wraps."""

    def __init__(self, step: float) -> None:
        self._step = step
        self._last: float | None = None
        self._lowest, self._highest = np.inf, -np.inf

    def skipped(self, values: np.ndarray) -> np.ndarray:
        """How many samples are missing before each of these, short of whole wraps."""
        counts = np.round(np.nan_to_num(values) / self._step)
        self._lowest = min(self._lowest, counts.min())
        self._highest = max(self._highest, counts.max())
        steps = np.diff(counts, prepend=counts[0] - 1 if self._last is None else self._last)
        self._last = counts[-1]
        wrap = self._highest - self._lowest + 1
        return np.maximum(np.where(steps < 0, steps + wrap, steps) - 1, 0)
