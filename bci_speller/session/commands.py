"""What a runner can be told to do, and the run that each command comes to."""

from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from bci_speller.decoders.transfer import pool, sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import Keyboard
from bci_speller.messages import StreamInfo
from bci_speller.session.runs import Interrupted
from bci_speller.settings import Protocol, Settings
from bci_speller.sources import synthetic
from bci_speller.storage.history import all_writing
from bci_speller.storage.journal import Run, RunPlan
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.models import About, Calibration
from bci_speller.storage.profiles import Profile, list_profiles

STALE = later(
    "The flashes have changed since the calibration. Calibrate again, for the best speed."
)


@dataclass(frozen=True)
class Context:
    """What a command finds when its turn comes. ``fresh`` is this sitting's own calibration."""

    info: StreamInfo
    settings: Settings
    profile: Profile | None
    seed: int | None
    fresh: Calibration | None

    @property
    def keyboard(self) -> Keyboard:
        script = self.info.script
        return (
            Keyboard(script.layout)
            if script
            else load_keyboard(self.settings, self.profile.folder if self.profile else None)
        )

    def plan(self, settings: Settings, protocol: Protocol | None = None, **more: Any) -> RunPlan:
        return RunPlan(
            kind="calibration" if protocol else "typing",
            started=datetime.now().astimezone().isoformat(timespec="milliseconds"),
            info=self.info,
            settings=settings,
            keyboard=self.keyboard,
            seed=self.seed,
            protocol=protocol,
            **more,
        )

    def model(self) -> Calibration:
        if not (calibration := self.fresh or (self.profile and self.profile.load_calibration())):
            raise InputError(tr("There is no model to type with. Calibrate first."))
        return calibration

    def settings_for(self, about: About) -> Settings:
        """A model keeps its features. One made before the display's delay was measured has
        learnt that delay by itself."""
        delay_ms = self.settings.display.delay_ms if about.delay_ms else 0.0
        return self.settings.replace(features=dict(about.features), display={"delay_ms": delay_ms})


@dataclass(frozen=True)
class Calibrate:
    """Copy-spell a protocol; from a recording, its first ``letters`` instead.

    With ``borrow``, start from the other people on this computer who have these channels.
    """

    protocol: Protocol
    letters: int = 5
    then_spell: bool = False
    borrow: bool = False

    def prepare(self, context: Context, notes: list[str]) -> Run:
        protocol, info, settings = self.protocol, context.info, context.settings
        if script := info.script:
            most = len(script.targets) - self.then_spell * script.complete
            if not 2 <= self.letters <= most:
                raise InputError(
                    f"{info.name} has {len(script.targets)} letters to copy, so --train-letters "
                    f"must be from 2 to {most}, not {self.letters}."
                )
            protocol = protocol.model_copy(update={"words": [script.targets[: self.letters]]})
            settings = settings.replace(calibration={"stop_early": False})
        plan = context.plan(settings, protocol)
        if self.borrow and not (people := others_like(context.profile, info, settings)):
            notes.append(tr("Nobody else here was calibrated with these channels and flashes."))
        elif self.borrow:
            empty = EpochSet.collect([], [], info.ch_names, settings.features.n_bins, 0)
            return Run(plan, calibration_of(plan, replace(empty, borrowed=pool(people))))
        return Run(plan)


@dataclass(frozen=True)
class Check:
    """Copy one short word, to see whether the last model still fits, and to add to it."""

    protocol: Protocol
    then_spell: bool = False

    def prepare(self, context: Context, notes: list[str]) -> Run:
        settings = context.settings_for(context.model().about)
        plan = context.plan(settings.replace(calibration={"stop_early": False}), self.protocol)
        return Run(plan.model_copy(update={"kind": "check"}))


@dataclass(frozen=True)
class Resume:
    """Go on with an interrupted calibration or, ``as_it_is``, train on what it has."""

    interrupted: Interrupted
    as_it_is: bool = False

    def prepare(self, context: Context, notes: list[str]) -> Run:
        earlier, epochs = self.interrupted.plan, self.interrupted.epochs
        assert earlier.protocol is not None
        if context.info.ch_names != epochs.ch_names or context.info.script:
            raise InputError(
                tr(
                    "The interrupted calibration was made with other channels, from {name}. "
                    "Choose that source, or start a new calibration.",
                    name=earlier.info.name,
                )
            )
        protocol = earlier.protocol
        if self.as_it_is:
            protocol = protocol.model_copy(
                update={"words": [protocol.text[: len(epochs.letters())]]}
            )
            if len(protocol.text) < 2:
                raise InputError(tr("One letter is too little to use. Resume the calibration."))
        plan = context.plan(earlier.settings, protocol).model_copy(
            update={"keyboard": earlier.keyboard}
        )
        return Run(plan, calibration_of(plan, epochs))


@dataclass(frozen=True)
class Spell:
    """Type with this calibration, else the one just made, else the profile's."""

    calibration: Calibration | None = None
    asleep: bool = False
    scratch: bool = False  # start from no text, and keep nothing but the journal

    def prepare(self, context: Context, notes: list[str]) -> Run:
        calibration = self.calibration or context.model()
        about, settings = calibration.about, context.settings_for(calibration.about)
        text = writing = ""
        if context.info.script:  # a recording types nobody's text, and its flashes never sleep
            settings = settings.replace(attention={"sleep_after": 0})
        elif (profile := context.profile) and not self.scratch:
            text, writing = profile.load_text(), all_writing(profile)
        if not about.stimulus.evokes_as(settings.stimulus):
            notes.append(tr(STALE))
        if about.source != context.info.name:
            notes.append(
                tr(
                    "The calibration was made with {then}, not {now}. "
                    "If typing goes badly, calibrate again.",
                    then=about.source,
                    now=context.info.name,
                )
            )
        plan = context.plan(settings, text=text, writing=writing, asleep=self.asleep)
        return Run(plan, calibration)


@dataclass(frozen=True)
class Rerun:
    """Set a run up exactly as a journal has it."""

    run: Run

    def prepare(self, context: Context, notes: list[str]) -> Run:
        return self.run


@dataclass(frozen=True)
class Stop:
    """End the run, and go back to watching the signal."""


Command = Calibrate | Check | Resume | Spell | Rerun


def calibration_of(plan: RunPlan, epochs: EpochSet) -> Calibration:
    about = About(
        created=plan.started,
        source=plan.info.name,
        features=plan.settings.features,
        stimulus=plan.settings.stimulus,
        delay_ms=plan.settings.display.delay_ms,
        scale_guessed=plan.info.scale_guessed,
    )
    return Calibration(about, epochs)


def others_like(profile: Profile | None, info: StreamInfo, settings: Settings) -> list[EpochSet]:
    """The calibrations that a new one can start from. Simulated and real people never mix."""
    found = []
    for other in list_profiles()[0]:
        if other.files("models") and (profile is None or other.folder != profile.folder):
            with suppress(InputError):
                calibration = other.load_calibration()
                about, epochs = calibration.about, calibration.epochs
                same_kind = (about.source == synthetic.NAME) == (info.name == synthetic.NAME)
                if (
                    same_kind
                    and about.features == settings.features
                    and about.stimulus.evokes_as(settings.stimulus)
                ):
                    found.append(epochs[epochs.cued])
    return sharing_montage(info.ch_names, settings.features.n_bins, found)
