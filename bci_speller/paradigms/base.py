"""A paradigm's offline side: scoring its recordings, and simulating its people."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.response import Response
from bci_speller.engine.events import Chart, Labelled
from bci_speller.engine.search import SearchTime
from bci_speller.errors import InputError
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import Selection, Trial
from bci_speller.paradigms.figures import Evaluation, TrialEvaluation
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.live import Ability, Drawing, Guide, LiveParadigm, Stroke
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.settings import Settings

__all__ = [
    "Ability",
    "Drawing",
    "Guide",
    "Loop",
    "Paradigm",
    "ReportSection",
    "Scoring",
    "StandIn",
    "Stroke",
    "TimeToFind",
]


@dataclass(frozen=True)
class Scoring:
    """How ``evaluate`` was asked to depart from a paradigm's own protocol."""

    train_letters: int | None = None
    estimator: BaseEstimator | None = None
    others: Sequence[Labelled] = ()
    eyes: bool = False
    ring: tuple[int, int] | None = None
    window: float | None = None


@dataclass(frozen=True, eq=False)
class ReportSection:
    """A part of a report."""

    title: str
    text: str
    rows: Sequence[tuple[str, object]] = ()
    picture: Chart | Response | None = None


class Loop(ABC):
    """A typing task and a simulated user, trial by trial.

    Attributes
    ----------
    screen : Trial
        What the user sees.
    seconds : float
        All the time that has been spent.
    """

    screen: Trial
    seconds = 0.0

    @abstractmethod
    def attend(self, key: int | None) -> Selection | None:
        """Attend to one key, or to none, until the trial ends."""


TimeToFind = Callable[[Layout], float]  # seconds, for each key that a simulated user wants


class StandIn(ABC):
    """A recorded person, calibrated on part of their recording, whose rest answers a closed loop.

    Attributes
    ----------
    accepted, may_sleep : bool
        Whether the app would have gone on to type, and would let them fall asleep.
    glances : Glances or None
        Where they look while they search for a key, in the loops that are started from now on.
    """

    accepted: bool
    may_sleep: bool
    glances: Glances | None = None

    @abstractmethod
    def loop(self, editor: Editor, search_time: SearchTime, find: TimeToFind | None) -> Loop:
        """Start typing. With no ``find``, the user has each key at once."""


class Paradigm(LiveParadigm):
    """A way to select, with what ``evaluate``, ``report`` and ``simulate`` need of it.

    Most paradigms are easier to write as a ``paradigms.questions.QuestionParadigm``.
    """

    @abstractmethod
    def responder(self, head: Head) -> Responder:
        """The synthetic signal of a person who selects in this way."""

    @abstractmethod
    def evaluate(
        self, recording: Recording, settings: Settings, scoring: Scoring
    ) -> Evaluation | TrialEvaluation:
        """Fit one part of a recording, and score another."""

    def next_day(
        self, days: Sequence[Recording], settings: Settings, scoring: Scoring, check: bool
    ) -> Evaluation | TrialEvaluation:
        """Calibrate on the first day, and score each later one as a new morning, with no labels.

        With ``check``, a morning's first round of classes is labelled, and is not scored.
        """
        raise InputError(f"{days[0].name} is of a paradigm that cannot be scored across days.")

    @abstractmethod
    def report(self, recording: Recording, settings: Settings) -> Iterator[ReportSection]:
        """What a report says of the decoding."""

    @abstractmethod
    def stand_in(
        self, recording: Recording, settings: Settings, layout: Layout, rng: np.random.Generator
    ) -> StandIn:
        """The person of a recording, for ``simulate``."""

    def training_trials(self, recording: Recording) -> int:
        """How many of a replay's trials calibrate; 0 where the user says how many letters do."""
        return 0

    def synthetic_stand_in(self, settings: Settings, rng: np.random.Generator) -> StandIn:
        """A person for ``simulate`` where it is given no recording."""
        raise InputError("Name the recordings to answer with. Only a switch is simulated without.")

    @abstractmethod
    def labelled(self, recording: Recording, settings: Settings) -> Labelled:
        """All of a recording, as a calibration would hold it."""
