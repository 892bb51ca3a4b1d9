"""A recorded signal, and what was asked of the person meanwhile."""

from abc import abstractmethod
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from itertools import pairwise
from typing import Any, Literal, Self, TypeVar

import numpy as np

from bci_speller.eeg.released_recording import AsReleased
from bci_speller.messages import Asked, Chunk, Marker, Script

FLASHES = "p300"  # the paradigm of every recording that names none
UNKNOWN = -1  # the target of a letter that has no label
IDLE = -2  # that of a trial in which the person attended to no key
WITHHELD = -3  # that of a letter whose flashes are labelled, but whose key is not to be told


@dataclass(frozen=True, eq=False, repr=False)
class Recording(AsReleased):
    """Either a ``FlashRecording`` or a ``TrialRecording``.

    A reader decides which, once. What differs between the two is in the methods that they fill
    in, or belongs to their paradigm.

    Attributes
    ----------
    eeg : ndarray, shape (channels, samples), or None
        Unfiltered, in µV. None if the file holds only cut epochs.
    times : ndarray, shape (samples,)
    run_start : tuple of int
        The samples at which runs start.
    self_labelled : bool
        Free typing has no true targets, so its labels are the selections that were not undone.
    facts : dict
        What else the file told, for ``inspect``.
    """

    name: str
    ch_names: tuple[str, ...]
    sfreq: float
    _: KW_ONLY
    eeg: np.ndarray | None = None
    times: np.ndarray = field(default_factory=lambda: np.empty(0))
    run_start: tuple[int, ...] = (0,)
    self_labelled: bool = False
    facts: dict[str, Any] = field(default_factory=dict)

    @property
    @abstractmethod
    def paradigm(self) -> str: ...

    @property
    @abstractmethod
    def holds(self) -> Literal["flashes", "trials", None]:
        """The word for its events; None for a signal whose markers are not understood."""

    @property
    @abstractmethod
    def n_events(self) -> int: ...

    @abstractmethod
    def obstacle(self) -> str:
        """Why it cannot be evaluated; empty if it can."""

    @abstractmethod
    def counts(self) -> dict[str, Any]:
        """What ``inspect`` says of its events."""

    @abstractmethod
    def stimuli(self) -> Sequence[Marker | Asked]:
        """Its events as a speller would be told of them, with no word of their labels."""

    @abstractmethod
    def script(self) -> Script:
        """What was on its screen, for a replay. Raise ``InputError`` if it cannot be played."""

    @abstractmethod
    def differences(self, other: Self) -> list[str]:
        """What keeps its events from being joined to another's."""

    @abstractmethod
    def with_events_of(self, runs: Sequence[Self], shifts: Sequence[float]) -> Self:
        """With the events of all these runs, each run's moved by so many seconds."""

    @abstractmethod
    def without_answers(self) -> Self:
        """With nothing left from which the person's text could be spelt."""

    def anonymised(self) -> Self:
        """Without names, dates and text."""
        origin = self.times[0] if len(self.times) else 0.0
        moved = self.with_events_of([self], [-origin]).without_answers()
        return replace(
            moved, name="recording", times=self.times - origin, facts={"anonymised": True}
        )

    def with_channels(self, rows: list[int]) -> Self:
        eeg = None if self.eeg is None else self.eeg[rows]
        return replace(self, ch_names=tuple(self.ch_names[row] for row in rows), eeg=eeg)

    def sittings(self) -> list[Self]:
        """One recording for each day that it tells of, in their order."""
        return [self]

    @property
    def is_understood(self) -> bool:
        """False while the user has yet to say what its markers are. ``obstacle`` tells how."""
        return self.holds is not None and "no_flashes" not in self.facts

    def __repr__(self) -> str:
        events = f"{self.n_events} {self.holds or 'flashes'}"
        shape = f"{len(self.ch_names)} channels at {self.sfreq:g} Hz, {events}"
        return f"<Recording {self.name}: {shape}>"

    def runs(self) -> list[slice]:
        return [slice(*edges) for edges in pairwise([*self.run_start, len(self.times)])]

    def play(
        self, chunk_s: float, stimuli: Sequence[Marker | Asked] = ()
    ) -> Iterator[Chunk | Marker | Asked]:
        """Yield chunks and its own stimuli, or those given, as they would arrive live."""
        assert self.eeg is not None
        size, waiting = max(1, round(chunk_s * self.sfreq)), deque(stimuli or self.stimuli())
        for run in self.runs():
            for first in range(run.start, run.stop, size):
                span = slice(first, min(first + size, run.stop))
                times = self.times[span]
                while waiting and waiting[0].time <= times[-1]:
                    yield waiting.popleft()
                yield Chunk(self.eeg[:, span], times, after_gap=first == run.start > 0)
        yield from waiting


EitherKind = TypeVar("EitherKind", bound=Recording)
