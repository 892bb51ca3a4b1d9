"""How a run is set up. A journal begins with this, so that the run can be built again."""

from dataclasses import dataclass
from typing import Literal

from pydantic import BaseModel

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.keys import Keyboard, Layout
from bci_speller.messages import Offer, StreamInfo
from bci_speller.selection.registry import sequence_length
from bci_speller.settings import Protocol, Settings
from bci_speller.storage.models import About, Calibration


class RunPlan(BaseModel, frozen=True):
    kind: Literal["calibration", "check", "typing"]
    started: str
    info: StreamInfo
    settings: Settings
    keyboard: Keyboard
    seed: int | None = None
    protocol: Protocol | None = None
    text: str = ""  # what had been typed before
    asleep: bool = False
    writing: str = ""  # what the language model had learnt from
    search_time: tuple[float, ...] = ()  # what had been learnt of it; see selection.search
    ask_again: bool = False  # for the letters of a calibration that were lost
    advised: bool = False  # by a neural model, so that the journal may have offers

    @property
    def layout(self) -> Layout:
        return self.keyboard.main

    @property
    def sequence_length(self) -> int:
        return sequence_length(self.settings, self.layout)

    def calibration(self, epochs: EpochSet) -> Calibration:
        """Epochs that were collected in this run, with how they were made."""
        about = About(
            created=self.started,
            source=self.info.name,
            features=self.settings.features,
            stimulus=self.settings.stimulus,
            delay_ms=self.settings.display.delay_ms,
            scale_guessed=self.info.scale_guessed,
        )
        return Calibration(about, epochs)


@dataclass(frozen=True, eq=False)
class Run:
    """All that it takes to build a run's engine again.

    ``calibration`` is the model to type with, or the part of a calibration that is being resumed.
    ``offers`` are those of a journal that is being replayed.
    """

    plan: RunPlan
    calibration: Calibration | None = None
    offers: tuple[Offer, ...] = ()
