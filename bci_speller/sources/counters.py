"""Which samples are missing, read off a sample counter or off evenly spaced stamps."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from bci_speller.sources.clock import Pull

_MOST_REPEATS = 32  # samples in one packet, where a device counts packets
_OVERTAKING = 64  # counts by which a packet may have been overtaken
_MOST_JUMPS = 4  # in the first seconds
_OFF_GRID = 0.1  # of a step; stamps that stray further tell no number


def counter_step(values: np.ndarray) -> float:
    """The step by which a channel counts up, or 0 if it is no counter."""
    steps = np.diff(values)
    step = float(np.median(steps)) if len(steps) and np.isfinite(steps).all() else 0.0
    return step if step > 0 and np.mean(abs(steps - step) < 1e-3 * step) > 0.7 else 0.0


def even_step(pulls: Sequence[Pull]) -> float:
    """The step between stamps that are evenly spaced, also from one pull to the next; else 0.

    Stamps that were read off a clock as each packet came are even within the packet at best.
    """
    steps = np.diff(np.concatenate([pull.stamps for pull in pulls]))
    step = float(np.median(steps))
    if not step > 0:
        return 0.0
    between_pulls = steps[np.cumsum([len(pull.stamps) for pull in pulls[:-1]]) - 1]
    return step if np.mean(abs(between_pulls / step - 1) < 0.02) > 0.7 else 0.0


class PacketCounter:
    """Reads losses off values that rise by ``step`` every ``repeats`` samples.

    It learns where they wrap, unless ``wraps`` says that they never do, as with stamps.
    """

    def __init__(self, step: float, repeats: int = 1, wraps: bool = True) -> None:
        self._step = step
        self._repeats = repeats
        self._wraps = wraps
        self._last: float | None = None
        self._lowest, self._highest = np.inf, -np.inf
        self._total = 0  # of all counts so far, without wraps
        self._missing: deque[int] = deque(maxlen=_OVERTAKING)  # totals that have not been seen

    @classmethod
    def of_channel(cls, values: np.ndarray) -> "PacketCounter | None":
        """A reader for a channel that counts samples or packets; None for any other channel."""
        changes = np.flatnonzero(np.diff(values))
        if len(changes) < 8:
            return None
        step, repeats = counter_step(values[changes]), round(np.median(np.diff(changes)))
        if step not in (1, 2) or repeats > _MOST_REPEATS:
            return None
        jumps = np.diff(values[changes]) > _OVERTAKING * step
        if jumps.sum() > _MOST_JUMPS:  # the Muse S Athena's numbers jump at every packet
            return None
        counter = cls(step, repeats)
        counter._counts(values)  # so that it knows the wrap before it meets one
        return counter

    @property
    def wrap(self) -> float:
        """After how many samples the counter is where it was."""
        return float(self._highest - self._lowest + 1) * self._repeats

    def skipped(self, values: np.ndarray) -> np.ndarray:
        """How many samples are missing before each of these, short of whole wraps.

        It is -1 for a sample that comes out of order, after its place has been given up.
        """
        counts = self._counts(values)
        last = counts[0] - 1 if self._last is None else self._last
        skipped = np.zeros(len(counts))
        if (abs(np.diff(counts, prepend=last) - 1) < _OFF_GRID).all():
            self._last, self._total = counts[-1], self._total + len(counts)
            return skipped
        size = self.wrap / self._repeats if self._wraps else 0.0
        for place, count in enumerate(counts.tolist()):
            ahead = (count - last) % size if size else count - last
            whole = round(ahead) if abs(ahead - round(ahead)) < _OFF_GRID else 1
            if not whole and self._repeats == 1:  # the same count again, a whole wrap later
                whole = round(size)
            behind = round(size) - whole
            if 0 < behind < _OVERTAKING and self._total - behind in self._missing:
                skipped[place] = -1
                continue
            if whole > 0:
                skipped[place] = (whole - 1) * self._repeats
                self._total += whole
                self._missing.extend(range(self._total - min(whole, _OVERTAKING) + 1, self._total))
            last = count
        self._last = last
        return skipped

    def _counts(self, values: np.ndarray) -> np.ndarray:
        counts = np.nan_to_num(values) / self._step
        if self._wraps:
            counts = np.round(counts)
            self._lowest = min(self._lowest, counts.min())
            self._highest = max(self._highest, counts.max())
        return np.asarray(counts)
