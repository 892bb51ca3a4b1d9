"""How far to believe a device's stamps. They are held against the times at which data arrives."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from bci_speller.i18n import later
from bci_speller.sources.clock import Pull
from bci_speller.sources.counters import PacketCounter, counter_step, even_step

__all__ = ["PacketCounter", "StampCheck", "counter_step"]

OTHER_CLOCK = later("are on another clock")
JUMPED = later("have jumped")
DRIFTING = later("are counted at the wrong rate")
BEHIND = later("have fallen behind")

_MOST_EARLY_S, _MOST_LATE_S = 0.1, 25.0  # the epocher keeps 30 s, so it can try both readings
_WINDOW_S = 0.25  # the least delay in each such span is one point of the floor
_FLOOR_POINTS = 480
_LASTING_S = 2.5
_STEP_S = 0.025  # a lasting change of the floor by more than this is no jitter
_LEAST_STEP_S = 0.003  # that shows in evenly spaced stamps; LSL's own corrections are smaller
_LEAST_DRIFT_S = 0.0007
_FAR_DRIFT = 0.01
_HARMLESS_S = 0.04  # a shift of the epochs that costs a decoder little


class StampCheck:
    """Keeps a device's stamps while they keep pace with the arrivals, and else uses those.

    ``shared`` is for a replay that is sped up: its stamps are made by the same hand as its
    markers, and its arrivals tell little. ``lifetime`` is for how many seconds the stream had
    been running, if that is known.

    Attributes
    ----------
    distrust : str
        Why the stamps are not used; empty while they are.
    """

    def __init__(
        self, sfreq: float, first: Sequence[Pull], shared: bool = False, lifetime: float = 0.0
    ) -> None:
        delays = np.array([pull.arrived - pull.stamps[-1] for pull in first])
        plausible = -_MOST_EARLY_S < delays.min() < _MOST_LATE_S * (1 + shared)
        self.distrust = "" if plausible else OTHER_CLOCK
        self._shared, self._lifetime = shared, lifetime
        self._step = even_step(first)
        # Such stamps may never have seen a clock, and then miss whatever the sender lost.
        self._counted = abs(self._step * sfreq - 1) < 1e-5
        # From a sample's stamp to its arrival, at the best of times.
        self._delay = float(delays.min() if self._step else np.median(delays)) if plausible else 0.0
        # A step beyond this is a jump at once. A smaller one must last, unless stamps are even.
        jitter = 0.0 if self._step else float(np.median(abs(delays - np.median(delays))))
        self._most_early = _MOST_EARLY_S + 20 * jitter
        self._floor: deque[tuple[float, float]] = deque(maxlen=_FLOOR_POINTS)  # arrival, delay
        self._n_judged = 0
        self._last_stamp = first[0].stamps[0] - self._step
        for pull in first:
            self._trace_floor(pull)

    @property
    def may_drift(self) -> bool:
        """Whether the stamps are over a sample old, and a drift not yet seen may be the cause."""
        return self._counted and not (self.distrust or self._shared) and self._delay > self._step

    @property
    def doubt(self) -> float:
        """By how many seconds the samples may be later than they are timed here; mostly 0.

        Old stamps on prompt data look exactly like true stamps on slow data. Only the brain's
        response can tell the two apart.
        """
        if self._shared:
            return 0.0
        present = min(self._recent_floor(), default=0.0)
        doubt = {"": present, BEHIND: self._delay - present}.get(self.distrust, self._delay)
        return doubt if _HARMLESS_S < abs(doubt) < _MOST_LATE_S else 0.0

    def restamp(self, pull: Pull) -> Pull:
        if not self.distrust and self._has_jumped(pull):
            self.distrust = JUMPED
        if pull.arrived > self._floor[-1][0]:  # else it is one of the first
            self._trace_floor(pull)
        if not self.distrust:
            return pull
        return replace(pull, stamps=np.full(len(pull.stamps), pull.arrived - self._delay))

    def _has_jumped(self, pull: Pull) -> bool:
        delay = pull.arrived - pull.stamps[-1]
        steps = np.diff(pull.stamps, prepend=self._last_stamp)
        self._last_stamp = pull.stamps[-1]
        if not delay > -self._most_early or steps.min() < -self._most_early:
            return True
        if self._shared or not self._step:
            return False
        back, ahead = self._step - steps.min(), steps.max() - self._step
        if max(back, ahead) < _LEAST_STEP_S:
            return False
        # After a true loss, data takes as long to arrive as it did before.
        sooner = min(self._recent_floor()) - delay
        return bool(back > max(self._step, _LEAST_STEP_S) or min(ahead, 2 * sooner) > _STEP_S)

    def _trace_floor(self, pull: Pull) -> None:
        delay = float(pull.arrived - pull.stamps[-1])
        if self._floor and pull.arrived // _WINDOW_S == self._floor[-1][0] // _WINDOW_S:
            self._floor[-1] = min(self._floor[-1], (pull.arrived, delay), key=lambda p: p[1])
            return
        if len(self._floor) >= 4 and not (self.distrust or self._shared):
            self._judge_floor()
        self._floor.append((pull.arrived, delay))

    def _recent_floor(self) -> list[float]:
        since = self._floor[-1][0] - _LASTING_S
        points = islice(reversed(self._floor), round(_LASTING_S / _WINDOW_S) + 1)
        return [delay for arrival, delay in points if arrival >= since]

    def _judge_floor(self) -> None:
        recent = self._recent_floor()
        self._n_judged += 1
        if drift := (self._n_judged < 40 or self._n_judged % 8 == 0) and self._drift():
            # What has built up since the stream began is no delay.
            built_up = drift * self._lifetime
            explained = abs(drift) > _FAR_DRIFT or abs(built_up) > abs(self._delay) / 2
            self._delay = 0.0 if explained else max(0.0, self._delay - built_up)
            self.distrust = DRIFTING
        elif min(recent) - self._delay > _STEP_S and (self._counted or not self._step):
            self.distrust = BEHIND
        elif max(recent) < min(0.0, self._delay) - _STEP_S:
            self.distrust = JUMPED
        elif self._step:
            self._delay = min(self._delay, *recent)

    def _drift(self) -> float:
        """The floor's slope, in seconds a second, if it rises or falls steadily; else 0."""
        arrival, delay = np.array(self._floor).T
        lag, span = len(arrival) // 2, arrival[-1] - arrival[0]
        slope = float(np.median((delay[lag:] - delay[:-lag]) / (arrival[lag:] - arrival[:-lag])))
        rest = delay - slope * (arrival - arrival[0])
        scatter = np.percentile(abs(rest - np.median(rest)), 75)
        least = _LEAST_DRIFT_S * (3 if self._delay > _HARMLESS_S else 1)  # more is at stake
        return slope if span > 1.4 and abs(slope) * span > least + 8 * scatter else 0.0
