"""When each sample was really taken.

Devices run at another rate than they declare, deliver in bursts, and lose samples. But a
sample is never stamped *before* it was taken. So the true times are the straight line along the
lower edge of the stamps, and a lasting rise of that edge is a loss.
"""

from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from bci_speller.messages import Chunk
from bci_speller.sources.edge import LowerEdge

_POINTS_FOR_LEVEL = 12
_POINTS_FOR_STEADY_LEVEL = 32  # once the rate is well known, and a counter rules out losses
_BURST_S = 0.2
_PATIENCE_S = 0.35  # late samples are held back this long before they count as a loss
_CATCH_UP_S = 3.0  # for this long, a loss may still prove to have been a delay
_MOST_PULL_JITTER_S = 0.02
_MOST_JITTER_S = 0.15
_LEAST_LOSS_S = 0.002
_SMALL_LOSS_S = 0.04  # wherever in a burst it is put, the flashes are hardly moved


@dataclass(frozen=True, slots=True, eq=False)
class Pull:
    """Samples as a device delivered them, with one stamp each, and when they came.

    ``skipped`` counts the samples missing before each one, if the device tells.
    """

    data: np.ndarray
    stamps: np.ndarray
    arrived: float
    skipped: np.ndarray | None = None


def burst_length(pulls: Sequence[Pull]) -> float:
    """The seconds between bursts; 0 for a steady stream."""
    waits = np.diff([pull.arrived for pull in pulls])
    return float(np.median(waits[waits > _BURST_S])) if (waits > _BURST_S).sum() >= 3 else 0.0


class SampleClock:
    """Turns pulls, stamped on our clock, into chunks with regular and rising times.

    It learns the rate and the jitter from ``first``, about two seconds of pulls, which must
    then be passed to ``add`` like any others. ``wrap`` is the span in samples of the device's
    counter, if it has one: then lateness is no loss unless it is of that order.

    Attributes
    ----------
    lost : float
        The number of samples that never came.
    patience : float
        For how many seconds late samples are held back.
    """

    def __init__(self, declared_sfreq: float, first: Sequence[Pull], wrap: float = 0.0) -> None:
        self._edge, self._wrap = LowerEdge(1 / declared_sfreq), wrap
        self._origin = 0.0  # the time of sample 0
        self._lateness: deque[float] = deque(maxlen=128)  # of each pull's last sample
        self._edge_lateness: deque[float] = deque(maxlen=40)  # of each point of the edge
        self._tolerance, self._n_refits = 0.0, 0
        self._next_index = 0.0
        self._last_time = -np.inf
        self._held = np.empty((5, 0))  # rows: index, stamp, arrival, own stamp, follows a gap
        self._held_data = first[0].data[:, :0]
        self._in_gap, self._unlevelled = True, False
        self._unproven, self._unproven_until = 0.0, -np.inf  # samples lately counted as lost
        self._unproven_from = np.inf  # the index at which they were
        self.lost = 0.0
        self.patience = max(_PATIENCE_S, 2.2 * burst_length(first))
        self._learn(first)

    @property
    def sfreq(self) -> float:
        return 1 / self._edge.period

    @property
    def is_holding(self) -> bool:
        return bool(self._held.size)

    def add(
        self, pull: Pull, own_stamps: np.ndarray | None = None, skipped: np.ndarray | None = None
    ) -> list[Chunk]:
        """``own_stamps`` are kept for the record. ``skipped`` stands in for the pull's own."""
        size = len(pull.stamps)
        skipped = pull.skipped if skipped is None else skipped
        index = self._next_index + np.arange(size)
        if skipped is not None and skipped.any():
            too_early = self._line(index[-1] + skipped.sum()) - pull.stamps[-1]
            if too_early > max(_SMALL_LOSS_S, skipped.max() / self.sfreq / 2):
                skipped = skipped * self._is_small(skipped)  # the counter was reset
            index += skipped.cumsum()
            self.lost += skipped.sum()
        if self._unlevelled:
            self._relevel(index[-1], pull.stamps[-1])
        index -= self._take_back(index[-1], pull)
        self._next_index = index[-1] + 1
        new = np.zeros((5, size))
        new[0] = index
        new[1] = pull.stamps
        new[2] = pull.arrived
        new[3] = pull.stamps if own_stamps is None else own_stamps
        new[4] = 0 if skipped is None else skipped
        self._held = np.concatenate([self._held, new], axis=1)
        self._held_data = np.concatenate([self._held_data, pull.data], axis=1)
        self._lateness.append(pull.stamps[-1] - self._line(index[-1]))

        chunks: list[Chunk] = []
        while self._held.size:
            late = self._held[1] - self._line(self._held[0])
            on_time = np.flatnonzero(late <= self._tolerance)
            if len(on_time):
                chunks += self._release(on_time[-1] + 1, late)
            elif pull.arrived - self._held[2, 0] > self.patience:
                self._accept_loss(late)
            else:
                break
        return chunks

    def expect_arrivals(self, new_level: bool) -> None:
        """From now on the stamps are times of arrival, which jitter more.

        With ``new_level``, the earlier stamps were wrong, and a step from them is no loss.
        """
        self._lateness = deque([_MOST_PULL_JITTER_S] * 8, maxlen=128)
        self._edge_lateness.extend([_MOST_PULL_JITTER_S] * 5)
        self._set_tolerance()
        self._unlevelled = new_level

    def _relevel(self, index: float, stamp: float) -> None:
        step = float(stamp - self._line(index))
        self._origin += step
        self._held[1] += step
        self._in_gap |= abs(step) > _SMALL_LOSS_S
        self._edge.clear()
        self._unlevelled = False

    def _line(self, index: np.ndarray | float) -> np.ndarray:
        return np.asarray(self._origin + self._edge.period * index)

    def _is_small(self, skipped: np.ndarray) -> np.ndarray:
        return np.asarray(skipped <= _SMALL_LOSS_S * self.sfreq)

    def _learn(self, pulls: Sequence[Pull]) -> None:
        # A larger skip may be a counter's reset, which only a fitted line could tell.
        skips = [0 if p.skipped is None else p.skipped @ self._is_small(p.skipped) for p in pulls]
        ends = np.cumsum([len(pull.stamps) for pull in pulls]) + np.cumsum(skips) - 1.0
        stamps = np.array([pull.stamps[-1] for pull in pulls])
        for _ in range(2):  # which points lie lowest depends on the rate that they give
            self._edge.clear()
            for index, stamp in zip(ends, stamps, strict=True):
                self._edge.note(index, stamp)
            self._edge.fit_first_rate()
        origins = self._edge.origins()
        self._origin = float(origins.min())
        # Both measures of jitter pass over a loss among these pulls, which raises all later ones.
        self._lateness.extend(abs(np.diff(stamps - self._line(ends))))
        lowest_to_come = np.minimum.accumulate(origins[::-1])[::-1]
        self._edge_lateness.extend((origins - lowest_to_come)[:-1])
        self._set_tolerance()
        self._edge.clear()

    def _refit(self) -> None:
        edge = self._edge
        if len(edge) > 1:
            self._edge_lateness.append(edge.origins(last=2)[0] - self._origin)
        if len(edge) > _POINTS_FOR_LEVEL:
            self._n_refits += 1
            if len(edge) < 4 * _POINTS_FOR_LEVEL or self._n_refits % 8 == 0:  # it changes slowly
                edge.fit_rate()
            steady = self._wrap and len(edge) > 3 * _POINTS_FOR_STEADY_LEVEL
            points = _POINTS_FOR_STEADY_LEVEL if steady else _POINTS_FOR_LEVEL
            self._origin = float(edge.origins(last=points).min())
        else:
            self._origin = min(self._origin, float(edge.origins().min()))
        self._set_tolerance()

    def _set_tolerance(self) -> None:
        """How late a sample may be without raising the suspicion of a loss."""
        of_pulls = min(3 * _quantile(self._lateness, 0.5), _MOST_PULL_JITTER_S)
        of_edge = min(1.5 * _quantile(self._edge_lateness, 0.9), _MOST_JITTER_S)
        by_counter = min(self._wrap / self.sfreq / 2, _MOST_JITTER_S)
        least = max(0.6 / self.sfreq, _LEAST_LOSS_S)
        self._tolerance = least + max(0.0, of_pulls, of_edge, by_counter)

    def _release(self, count: int, late: np.ndarray) -> list[Chunk]:
        (index, stamp, arrival, own, gap), data = self._take(count)
        times, period = self._line(index), self._edge.period
        if times[0] < self._last_time + period / 4:  # the line has moved back: wait for it
            self._in_gap |= bool(times[0] < self._last_time - _SMALL_LOSS_S)
            times = np.maximum(times, self._last_time + np.arange(1, count + 1) * period / 4)
        self._last_time = times[-1]
        gap[0] += self._in_gap
        self._in_gap = False
        lowest = int(late[:count].argmin())
        if self._edge.note(index[lowest], stamp[lowest]):
            self._refit()
        starts = [0, *(np.flatnonzero(gap[1:]) + 1)]
        return [
            Chunk(data[:, a:b], times[a:b], bool(gap[a]), float(arrival[a]), own[a:b])
            for a, b in zip(starts, [*starts[1:], count], strict=True)
        ]

    def _accept_loss(self, late: np.ndarray) -> None:
        missing = late.min() * self.sfreq
        wraps = self._wrap and round(missing / self._wrap) * self._wrap
        if wraps and abs(wraps - missing) < _SMALL_LOSS_S * self.sfreq:
            missing = wraps
        # Within a burst the place of the loss is unknown: drop what lies off the new line.
        unplaced = int((late - late.min() <= self._tolerance).argmax())
        if late.min() < _SMALL_LOSS_S or unplaced < 0.1 * self.sfreq:  # or it is just a packet
            unplaced = 0
        self._take(unplaced)
        self._unproven_from = min(self._unproven_from, self._held[0, 0])
        self._held[0] += missing
        self._next_index += missing
        self.lost += missing + unplaced
        self._unproven += missing
        self._unproven_until = self._held[2, -1] + _CATCH_UP_S
        self._in_gap = True
        self._lateness = deque((x for x in self._lateness if x < late.min()), maxlen=128)

    def _take_back(self, index: float, pull: Pull) -> float:
        """How many samples were not lost after all, since these came too early for that.

        Left in the count they would raise the fitted rate, which would make more samples seem
        late and lost, and so on without end.
        """
        if pull.arrived > self._unproven_until:
            self._unproven, self._unproven_from = 0.0, np.inf
        early = float(self._line(index) - pull.stamps[-1])
        found = min(self._unproven, early * self.sfreq) if early > _LEAST_LOSS_S else 0.0
        if found:
            self._edge.forget_after(self._unproven_from)
            self._held[0] -= found
            self._unproven -= found
            self.lost -= found
        return found

    def _take(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        taken = self._held[:, :count], self._held_data[:, :count]
        self._held, self._held_data = self._held[:, count:], self._held_data[:, count:]
        return taken


def _quantile(values: Collection[float], share: float) -> float:
    return float(sorted(values)[int(share * len(values))]) if values else 0.0
