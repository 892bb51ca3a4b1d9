"""What calibrating and typing have in common: a series of trials, each with its flashes."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from bci_speller.messages import Epoch, Flash, Marker, Plan, Spoiled
from bci_speller.selection.schedules import Schedule

Events = Iterator[object]


class Task(ABC):
    """Plans flashes and consumes their epochs.

    A ``scripted`` task plans nothing: it follows the flashes of a recording.

    Attributes
    ----------
    obstacle : str
        Why the task cannot go on with the present electrodes; empty if it can.
    """

    def __init__(self, scripted: bool, seed: int | None) -> None:
        self.trial = 0
        self.finished = False
        self.obstacle = ""
        self._scripted = scripted
        self._rng = np.random.default_rng(seed)
        self._schedule: Schedule | None = None
        self._unplanned = 0  # flashes that this trial may still have
        self._unshown = 0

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

    def on_marker(self, marker: Marker) -> Events:
        if marker.flash.trial == self.trial:
            self._unshown -= 1
            if self._unshown == 0:
                yield from self._plan()

    def on_epoch(self, result: Epoch | Spoiled) -> Events:
        """Epochs still in flight from a finished trial count for nothing."""
        trial = result.marker.flash.trial
        if trial > self.trial and not self.finished:  # a recording has moved on
            self.trial = trial
            yield from self.begin()
        if trial == self.trial and not self.finished:
            yield from self._consume(result)

    def _start_flashing(self, schedule: Schedule, n_flashes: int) -> Events:
        self._schedule = schedule
        self._unplanned = 0 if self._scripted else n_flashes
        yield from self._plan()

    def _plan(self) -> Events:
        if self._schedule is None or not self._unplanned:
            return
        chosen = self._schedule.next_flashes(self._probabilities())[: self._unplanned]
        self._unshown = len(chosen)
        flashes = []
        for keys in chosen:
            self._unplanned -= 1
            flashes.append(Flash(self.trial, keys, last=not self._unplanned))
        yield Plan(tuple(flashes))
