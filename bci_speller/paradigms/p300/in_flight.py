"""Epochs that have been cut already, given to a speller in the order in which they would end."""

from collections import deque

from bci_speller.engine.events import Events
from bci_speller.engine.stopping import Timing
from bci_speller.messages import Epoch
from bci_speller.paradigms.p300.flashing import FlashTask

_A_MOMENT_S = 1e-6  # an epoch that ends just as a flash is drawn is too late to help choose it


class InFlight:
    """The epochs of one trial. Each comes twice, if the task takes an early look at it.

    Attributes
    ----------
    seconds : float
        From the first flash to the end of what was last delivered.
    n_weighed : int
        The flashes of which the task has seen anything.
    """

    def __init__(self, task: FlashTask, timing: Timing) -> None:
        self._task, self._timing = task, timing
        self._whole: deque[tuple[int, Epoch]] = deque()
        self._early: deque[tuple[int, Epoch]] = deque()
        self._n_early_bins, self._early_s = task.n_early_bins, 0.0
        self._n_shown = self.n_weighed = 0
        self.seconds = 0.0

    def __bool__(self) -> bool:
        return bool(self._whole)

    def add(self, epoch: Epoch) -> None:
        """Its flash has just been shown."""
        self._whole.append((self._n_shown, epoch))
        if n_bins := self._n_early_bins:
            self._early.append((self._n_shown, Epoch(epoch.marker, epoch.data[:, :n_bins])))
            self._early_s = self._timing.epoch * n_bins / epoch.data.shape[1]
        self._n_shown += 1

    @property
    def is_due(self) -> bool:
        """Whether anything ends before the next flash."""
        next_flash = self._n_shown * self._timing.interval
        return bool(self) and self._next()[0] < next_flash - _A_MOMENT_S

    def deliver(self) -> Events:
        """Give the task whatever ends next."""
        self.seconds, is_early = self._next()
        number, epoch = (self._early if is_early else self._whole).popleft()
        self.n_weighed = max(self.n_weighed, number + 1)
        return self._task.on_early(epoch) if is_early else self._task.on_epoch(epoch)

    def _next(self) -> tuple[float, bool]:
        """When, and whether it is an early look."""
        ends = [(self._whole[0][0] * self._timing.interval + self._timing.epoch, False)]
        if self._early:
            ends.append((self._early[0][0] * self._timing.interval + self._early_s, True))
        return min(ends)
