"""All that the running speller asks of a way to select."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from bci_speller.eeg.montage import STANDARD
from bci_speller.engine.events import Labelled, Outcome
from bci_speller.engine.plans import Calibration, RunHeader, RunSetup
from bci_speller.engine.search import SearchTime
from bci_speller.engine.task import CalibrationTask, Task
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import StreamInfo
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


class LiveParadigm(ABC):
    """It has no state: all that is known of a person is their labelled data."""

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
