"""How a run is set up. A journal begins with this, so that the run can be built again."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from bci_speller.engine.events import Labelled
from bci_speller.keys import Keyboard, Layout
from bci_speller.messages import Offer, StreamInfo
from bci_speller.settings import FeatureSettings, Protocol, Settings, StimulusSettings

STANDARD_LETTERS = 5  # of a calibration


class About(BaseModel, frozen=True):
    """How a calibration was made."""

    version: Literal[1] = 1
    paradigm: str = "p300"
    created: str
    source: str
    features: FeatureSettings
    stimulus: StimulusSettings
    delay_ms: float
    scale_guessed: bool


@dataclass(frozen=True, eq=False)
class Calibration:
    """A person's model: their labelled data, to which a decoder is fitted when typing starts."""

    about: About
    epochs: Labelled

    def needs_rescaling(self, info: StreamInfo) -> bool:
        """Whether a stream's unit may differ from this one's, because either was guessed."""
        return self.about.scale_guessed or info.scale_guessed


class RunHeader(BaseModel, frozen=True):
    kind: Literal["calibration", "check", "typing"]
    started: str
    info: StreamInfo
    settings: Settings
    keyboard: Keyboard
    seed: int | None = None
    protocol: Protocol | None = None
    text: str = ""  # what had been typed before
    cleared: str = ""  # what "clear" removed, while that can be undone
    messages: tuple[str, ...] = ()  # the last that were spoken or finished, oldest first
    heard: tuple[str, ...] = ()  # what has been spoken of each sentence of the text
    shown: str = ""  # the text with the capitals that the person gave it
    asleep: bool = False
    writing: str = ""  # what the language model had learnt from
    search_time: tuple[float, ...] = ()  # what had been learnt of it; see engine.search
    ask_again: bool = False  # for the letters of a calibration that were lost
    advised: bool = False  # by a neural model, so that the journal may have offers
    refresh_hz: float = 60.0  # of the display
    is_new_sitting: bool = False  # the electrodes may have been put on again since the calibration

    @property
    def layout(self) -> Layout:
        return self.keyboard.captioned(self.keyboard.main)

    def calibration(self, epochs: Labelled) -> Calibration:
        """Epochs that were collected in this run, with how they were made."""
        about = About(
            paradigm=self.settings.paradigm,
            created=self.started,
            source=self.info.name,
            features=self.settings.features,
            stimulus=self.settings.stimulus,
            delay_ms=self.settings.display.delay_ms,
            scale_guessed=self.info.scale_guessed,
        )
        return Calibration(about, epochs)


@dataclass(frozen=True, eq=False)
class RunSetup:
    """All that it takes to build a run's engine again.

    ``calibration`` is the model to type with, or the part of a calibration that is being resumed.
    ``offers`` are those of a journal that is being replayed.
    """

    header: RunHeader
    calibration: Calibration | None = None
    offers: tuple[Offer, ...] = ()
