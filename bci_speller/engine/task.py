"""What the engine runs: watching a signal, calibrating, or typing."""

from abc import ABC, abstractmethod

from bci_speller.eeg.buffer import SignalBuffer
from bci_speller.eeg.quality import SignalKind
from bci_speller.engine.events import Events, Labelled
from bci_speller.messages import Observation


class Task:
    """A series of trials. By itself it has none, and only keeps the signal for display.

    Attributes
    ----------
    trial : int
        The number of the present trial.
    obstacle : str
        Why the task cannot go on with the present electrodes; empty if it can.
    """

    def __init__(self, signal: SignalBuffer, kind: SignalKind) -> None:
        self.signal, self.kind = signal, kind
        self.trial = 0
        self.finished = False
        self.obstacle = ""

    def begin(self) -> Events:
        """Begin the present trial, or begin it again after a pause."""
        yield from ()

    def feed(self, message: Observation) -> Events:
        """Take in what was shown, or a chunk that has just been added to ``signal``."""
        yield from ()

    def on_faults(self, faults: dict[str, str]) -> Events:
        """Take note of which electrodes have failed, and how."""
        yield from ()

    def undo(self, time: float) -> Events:
        """The person's switch has asked to take the last key back."""
        yield from ()

    def pause(self) -> Events:
        """Give up whatever still waits for its signal."""
        yield from ()

    def end(self) -> Events:
        """No more signal will come."""
        yield from ()

    def left_over(self) -> list[Observation]:
        """What a recording has shown that belongs to the next task."""
        return []


class CalibrationTask(Task, ABC):
    @abstractmethod
    def epochs(self) -> Labelled:
        """All that has been collected so far."""
