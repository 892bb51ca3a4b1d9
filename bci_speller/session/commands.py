"""What a runner can be told to do, and the run that each command comes to."""

from dataclasses import dataclass
from datetime import datetime

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.keys import Keyboard
from bci_speller.messages import StreamInfo
from bci_speller.session.runs import Interrupted
from bci_speller.settings import Protocol, Settings
from bci_speller.storage.config import load_keyboard
from bci_speller.storage.journal import Run, RunPlan
from bci_speller.storage.models import About, Calibration
from bci_speller.storage.profiles import Profile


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
        return Keyboard(script.layout) if script else load_keyboard(self.settings)

    def plan(self, settings: Settings, protocol: Protocol | None = None, text: str = "") -> RunPlan:
        return RunPlan(
            kind="calibration" if protocol else "typing",
            started=datetime.now().astimezone().isoformat(timespec="seconds"),
            info=self.info,
            settings=settings,
            keyboard=self.keyboard,
            seed=self.seed,
            protocol=protocol,
            text=text,
        )


@dataclass(frozen=True)
class Calibrate:
    """Copy-spell a protocol; from a recording, its first ``letters`` instead."""

    protocol: Protocol
    letters: int = 5
    then_spell: bool = False

    def prepare(self, context: Context, notes: list[str]) -> Run:
        protocol, info, settings = self.protocol, context.info, context.settings
        if script := info.script:
            most = len(script.targets) - self.then_spell
            if not 2 <= self.letters <= most:
                raise InputError(
                    f"{info.name} has {len(script.targets)} letters to copy, so --train-letters "
                    f"must be from 2 to {most}, not {self.letters}."
                )
            protocol = protocol.model_copy(update={"words": [script.targets[: self.letters]]})
            settings = settings.replace(calibration={"stop_early": False})
        return Run(context.plan(settings, protocol))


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

    def prepare(self, context: Context, notes: list[str]) -> Run:
        calibration, text, profile = self.calibration or context.fresh, "", context.profile
        if calibration is None:
            if profile is None:
                raise InputError("There is no model to type with. Calibrate first.")
            calibration, problems = profile.load_calibration()
            notes += problems
        if profile and not context.info.script:  # what a recording types is nobody's text
            text, problems = profile.load_text()
            notes += problems
        about, settings = calibration.about, context.settings
        if about.source != context.info.name:
            notes.append(
                tr(
                    "The calibration was made with {then}, not {now}. "
                    "If typing goes badly, calibrate again.",
                    then=about.source,
                    now=context.info.name,
                )
            )
        # A model made before the display's delay was measured has learnt that delay by itself.
        delay_ms = settings.display.delay_ms if about.delay_ms else 0.0
        settings = settings.replace(features=dict(about.features), display={"delay_ms": delay_ms})
        return Run(context.plan(settings, text=text), calibration)


@dataclass(frozen=True)
class Rerun:
    """Set a run up exactly as a journal has it."""

    run: Run

    def prepare(self, context: Context, notes: list[str]) -> Run:
        return self.run


@dataclass(frozen=True)
class Stop:
    """End the run, and go back to watching the signal."""


Command = Calibrate | Resume | Spell | Rerun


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
