"""What a device says about its samples, and how far to believe it: stamps and counters."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_speller.sources.clock import Pull

_PLAUSIBLE_DELAY_S = (-0.1, 60.0)
_WINDOW_S = 0.6
_SLACK_S = 0.002  # the least delay wanders this much on a busy computer
_MOST_DRIFT = 0.01
_STEP_S = 0.03


class StampJudge:
    """Keeps a device's stamps while they are on our clock, and else uses times of arrival.

    That makes Unix stamps, and steps of the wall clock, harmless. Stamps that were merely
    counted out at the declared rate drift against the arrivals, and are moved along with
    those, unless ``shared`` says that the markers are stamped by the same hand.

    Attributes
    ----------
    distrust : str
        Why the stamps are not used; empty while they are.
    """

    def __init__(self, sfreq: float, first: Sequence[Pull], shared: bool = False) -> None:
        delays = np.array([pull.arrived - pull.stamps[-1] for pull in first])
        plausible = _PLAUSIBLE_DELAY_S[0] < delays.min() < _PLAUSIBLE_DELAY_S[1]
        self.distrust = "" if plausible else "are on another clock"
        self._delay = float(delays.min()) if plausible else 0.0
        steps = np.diff(np.concatenate([pull.stamps for pull in first]))
        self._counted = plausible and not shared and bool((abs(steps * sfreq - 1) < 1e-5).all())
        early, _, late = (third.min() for third in np.array_split(delays, 3))
        if self._counted and abs(late - early) > _MOST_DRIFT * (
            first[-1].arrived - first[0].arrived
        ):
            self.distrust, self._delay = "are counted at the wrong rate", 0.0
        self._floors = deque([0.0], maxlen=4)  # the least extra delay in each recent window
        self._window_end = self._last_arrival = first[0].arrived
        self._correction, self._last_stamp = 0.0, -np.inf

    def restamp(self, pull: Pull) -> Pull:
        delay = pull.arrived - pull.stamps[-1] - self._correction
        sane = delay > _PLAUSIBLE_DELAY_S[0] and pull.stamps[-1] > self._last_stamp - 0.1
        self._last_stamp = pull.stamps[-1]
        self.distrust = self.distrust or ("" if sane else "have jumped")
        if self.distrust:
            stamps = np.full(len(pull.stamps), pull.arrived - self._delay)
        else:
            stamps = pull.stamps + (self._follow_drift(pull) if self._counted else 0.0)
        return Pull(pull.data, stamps, pull.arrived)

    def _follow_drift(self, pull: Pull) -> float:
        extra = pull.arrived - pull.stamps[-1] - self._delay
        if pull.arrived > self._window_end:
            self._floors.append(extra)
            self._window_end = pull.arrived + _WINDOW_S
        self._floors[-1] = min(self._floors[-1], extra)
        behind = min(self._floors) - self._correction
        if abs(behind) > _STEP_S:  # no drift, but samples that the sender never counted
            self._correction += behind
        elif abs(behind) > _SLACK_S:
            allowed = _MOST_DRIFT * (pull.arrived - self._last_arrival)
            self._correction += np.sign(behind) * min(abs(behind) - _SLACK_S, allowed)
        self._last_arrival = pull.arrived
        return self._correction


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
