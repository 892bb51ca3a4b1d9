"""What calibrating and typing by P300 have in common: trials of flashes, and their epochs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from bci_speller.eeg.epochs import Epocher
from bci_speller.engine.events import Events
from bci_speller.engine.task import Task
from bci_speller.messages import (
    Chunk,
    Epoch,
    Flash,
    FlashPlan,
    Marker,
    Observation,
    Spoiled,
    StampDoubt,
    StreamInfo,
)
from bci_speller.paradigms.p300.alignment import Alignment
from bci_speller.paradigms.p300.schedules import KeySet, Schedule
from bci_speller.settings import FeatureSettings


class FlashTask(Task, ABC):
    """Plans flashes and consumes their epochs.

    A ``scripted`` task plans nothing: it follows the flashes of a recording.
    """

    def __init__(
        self, info: StreamInfo, features: FeatureSettings, scripted: bool, seed: int | None
    ) -> None:
        self._epocher = Epocher(len(info.ch_names), info.sfreq, features)
        Task.__init__(self, self._epocher, "erp")
        self._alignment = Alignment()
        self._scripted = scripted
        self._rng = np.random.default_rng(seed)
        self._schedule: Schedule | None = None
        self._shown: list[KeySet] = []
        self._n_weighed = self._n_looked_at = self._n_planned = self._limit = 0

    @property
    def n_early_bins(self) -> int:
        """After how many bins it wants a look at an epoch in flight just now; 0 for none."""
        return 0

    def _consume_early(self, result: Epoch | Spoiled) -> Events:
        """Use the start of an epoch of the present trial."""
        yield from ()

    @abstractmethod
    def _consume(self, result: Epoch | Spoiled) -> Events:
        """Use a flash of the present trial."""

    @abstractmethod
    def _probabilities(self) -> np.ndarray:
        """The belief from which flashes are planned."""

    def feed(self, message: Observation) -> Events:
        match message:
            case Chunk():
                yield from self._deliver_ready()
            case StampDoubt(seconds):
                yield from self._alignment.doubt(seconds)
                self._epocher.lags = self._alignment.lags
            case Marker():
                yield from self.on_marker(message)
                self._epocher.add_marker(message)
                yield from self._deliver_ready()

    def pause(self) -> Events:
        return self._epocher.abandon("paused")

    def end(self) -> Events:
        return self._deliver(self._epocher.abandon("recording ended"))

    def left_over(self) -> list[Observation]:
        return [*self._epocher.waiting]

    def _deliver_ready(self) -> Events:
        while True:
            if early := self._epocher.next_early(self.n_early_bins):
                yield from self.on_early(early)
            elif whole := self._epocher.next_whole():
                yield from self._deliver([whole])
            if self.finished or not (early or whole):
                return

    def _deliver(self, results: Iterable[Epoch | Spoiled]) -> Events:
        for result in results:
            if isinstance(result, Spoiled):
                yield result
            yield from self.on_epoch(result)
            self._epocher.lags = self._alignment.lags
            if self.finished:  # the markers that still wait are the next task's
                return

    def on_marker(self, marker: Marker, epoch_follows: bool = False) -> Events:
        """With ``epoch_follows``, a plan that the epoch would revise at once is not made."""
        if marker.flash.trial == self.trial and self._schedule:
            self._shown.append(marker.flash.keys)
            is_needless = epoch_follows and self._schedule.revisable
            if len(self._shown) >= self._n_planned and not is_needless:
                yield from self._plan()

    def on_epoch(self, result: Epoch | Spoiled) -> Events:
        """Epochs still in flight from a finished trial count for nothing."""
        trial = result.marker.flash.trial
        if trial > self.trial and not self.finished:  # a recording has moved on
            self.trial = trial
            yield from self.begin()
        if trial == self.trial and not self.finished:
            self._n_weighed += 1
            yield from self._consume(result)
            if self._n_weighed > self._n_looked_at:  # else its start has revised the plan
                yield from self._revise(trial)

    def on_early(self, result: Epoch | Spoiled) -> Events:
        """The first ``n_early_bins`` of an epoch, whose whole is still to come."""
        trial = result.marker.flash.trial
        if trial == self.trial and self.n_early_bins and not self.finished:
            self._n_looked_at = max(self._n_looked_at, self._n_weighed) + 1
            yield from self._consume_early(result)
            yield from self._revise(trial)

    def _revise(self, trial: int) -> Events:
        if trial == self.trial and self._schedule and self._schedule.revisable:
            yield from self._plan()

    def _start_flashing(self, schedule: Schedule, limit: int) -> Events:
        self._schedule = None if self._scripted else schedule
        self._shown, self._limit = [], limit
        self._n_weighed = self._n_looked_at = 0
        yield from self._plan()

    def _plan(self) -> Events:
        first = len(self._shown)
        if self._schedule and first < self._limit:
            n_weighed = max(self._n_weighed, self._n_looked_at)
            chosen = self._schedule.next_flashes(self._probabilities(), self._shown, n_weighed)
            numbered = list(zip(range(first + 1, self._limit + 1), chosen, strict=False))
            self._n_planned = first + len(numbered)
            yield FlashPlan(
                tuple(Flash(self.trial, keys, n == self._limit) for n, keys in numbered), first
            )
