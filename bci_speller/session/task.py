"""What calibrating and typing have in common: a series of trials, each with its flashes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from bci_speller.messages import Epoch, Flash, Marker, Plan, Spoiled
from bci_speller.selection.schedules import KeySet, Schedule
from bci_speller.session.alignment import Alignment

Events = Iterator[object]


class Task(ABC):
    """Plans flashes and consumes their epochs.

    A ``scripted`` task plans nothing: it follows the flashes of a recording.

    Attributes
    ----------
    obstacle : str
        Why the task cannot go on with the present electrodes; empty if it can.
    alignment : Alignment
        At which lags the engine is to cut epochs.
    """

    def __init__(self, scripted: bool, seed: int | None) -> None:
        self.trial = 0
        self.finished = False
        self.obstacle = ""
        self.alignment = Alignment()
        self._scripted = scripted
        self._rng = np.random.default_rng(seed)
        self._schedule: Schedule | None = None
        self._shown: list[KeySet] = []
        self._n_weighed = self._n_planned = self._limit = 0

    @abstractmethod
    def begin(self) -> Events:
        """Begin the present trial, or begin it again after a pause."""

    @abstractmethod
    def on_faults(self, faults: dict[str, str]) -> Events:
        """Take note of which electrodes have failed, and how."""

    @abstractmethod
    def _consume(self, result: Epoch | Spoiled) -> Events:
        """Use a flash of the present trial."""

    @abstractmethod
    def _probabilities(self) -> np.ndarray:
        """The belief from which flashes are planned."""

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
            if trial == self.trial and self._schedule and self._schedule.revisable:
                yield from self._plan()

    def _start_flashing(self, schedule: Schedule, limit: int) -> Events:
        self._schedule = None if self._scripted else schedule
        self._shown, self._n_weighed, self._limit = [], 0, limit
        yield from self._plan()

    def _plan(self) -> Events:
        first = len(self._shown)
        if self._schedule and first < self._limit:
            chosen = self._schedule.next_flashes(
                self._probabilities(), self._shown, self._n_weighed
            )
            numbered = list(zip(range(first + 1, self._limit + 1), chosen, strict=False))
            self._n_planned = first + len(numbered)
            yield Plan(
                tuple(Flash(self.trial, keys, n == self._limit) for n, keys in numbered), first
            )
