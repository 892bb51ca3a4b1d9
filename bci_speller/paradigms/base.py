"""The one interface behind which every way to select stands."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.montage import STANDARD
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.response import Response
from bci_speller.engine.events import Chart, Labelled, Outcome
from bci_speller.engine.plans import Calibration, RunHeader, RunSetup
from bci_speller.engine.search import SearchTime
from bci_speller.engine.task import CalibrationTask, Task
from bci_speller.errors import InputError
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import Selection, StreamInfo, Trial
from bci_speller.paradigms.figures import Evaluation, TrialEvaluation
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.safety.facts import Light
from bci_speller.settings import Protocol, Settings

Ability = Literal["hand", "twitch", "aim", "see"]
Stroke = tuple[float, tuple[tuple[float, float], ...]]  # its width and points, in the unit square
Drawing = tuple[Stroke, ...]


@dataclass(frozen=True)
class Guide:
    """How the windows present a paradigm. Its sentences go through ``tr`` when they are shown.

    Attributes
    ----------
    calibrating, typing : tuple of str
        What the carer reads aloud beforehand.
    prompt, wake_prompt : str
        What stands above the keys, awake and asleep.
    light : "flashes", "flicker" or "steady"
        What the screen does, which decides the warning and the timing.
    about_its_light : str
        What that light is like, for wherever the paradigm is chosen.
    copies_letters : bool
        Whether a calibration follows a protocol of letters. Only such a one can be resumed,
        extended, or checked with one word.
    is_central : bool
        Whether each flash is drawn in the centre, instead of at its key.
    needs : tuple of Ability
        What the person must still be able to do.
    electrodes : tuple of str
        Where the signal is best picked up. The four that matter most are ``best_four``.
    placing : str
        The same in words, for a carer.
    reads_muscles, takes_a_button : bool
        Whether a stream's EMG channels are used, if it has any; and whether a key can be the
        source.
    drawings : dict
        A picture for each class, by its name, that has one.
    """

    title: str
    calibrating: tuple[str, ...] = ()
    typing: tuple[str, ...] = ()
    prompt: str = ""
    wake_prompt: str = ""
    light: Light = "steady"
    copies_letters: bool = False
    is_central: bool = False
    needs: tuple[Ability, ...] = ("see",)
    electrodes: tuple[str, ...] = STANDARD
    best_four: tuple[str, ...] = ()
    placing: str = ""
    reads_muscles: bool = False
    takes_a_button: bool = False
    drawings: Mapping[str, Drawing] = field(default_factory=dict)
    about_its_light: str = ""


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


class Paradigm(ABC):
    """A way to select. It has no state: all that is known of a person is their labelled data.

    Most paradigms are easier to write as a ``paradigms.questions.QuestionParadigm``.
    """

    guide: Guide
    decoders: Collection[str]  # the names that `--decoder` takes

    def settled(self, settings: Settings) -> Settings:
        """The settings, with whatever this paradigm cannot leave to them."""
        return settings

    @abstractmethod
    def watching(self, info: StreamInfo, settings: Settings) -> Task:
        """A task that only keeps the signal, for the wizard's check."""

    @abstractmethod
    def calibrating(self, setup: RunSetup, scripted: bool) -> CalibrationTask:
        """A ``scripted`` task follows recorded stimuli, instead of planning its own."""

    @abstractmethod
    def calibration_seconds(self, protocol: Protocol, settings: Settings, layout: Layout) -> float:
        """About how long a calibration takes."""

    @abstractmethod
    def assess(self, header: RunHeader, epochs: Labelled, last: Calibration | None) -> Outcome:
        """Fit a calibration, and accept or refuse it. A checking word is added to ``last``."""

    @abstractmethod
    def typing(
        self, setup: RunSetup, editor: Editor, scripted: bool, search_time: SearchTime | None
    ) -> Task:
        """Fit the setup's calibration, and type with it."""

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
