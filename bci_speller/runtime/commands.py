"""What a session can be told to do, and the run that each command comes to."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from bci_speller.decoders.transfer import pool
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.events import Labelled, Outcome
from bci_speller.engine.plans import STANDARD_LETTERS, About, Calibration, RunHeader, RunSetup
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import Keyboard
from bci_speller.messages import Script, StreamInfo
from bci_speller.neural.files import model_for
from bci_speller.paradigms.live_questions import LiveQuestions
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.engines import CollectedLetters
from bci_speller.runtime.other_people import other_trials, people_like
from bci_speller.settings import Protocol, Settings
from bci_speller.storage.history import all_writing, last_messages
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.pace import load_search_time
from bci_speller.storage.profiles import Profile
from bci_speller.storage.progress import decline

STALE = later(
    "The flashes have changed since the calibration. Calibrate again, for the best speed."
)
_FURTHER_WORDS = ("FOG", "JUG", "BOY", "HEN")
_REST_BEFORE_MORE_S = 20.0
_YES_NO_ROUND, _YES_NO_PAUSE_S = 0.8, 1.0  # the rounds together are far surer than one
_CENTRAL_ODDS, _CENTRAL_SURE = 200.0, 0.995


@dataclass(frozen=True)
class Context:
    """What a command finds when its turn comes.

    ``fresh`` is this session's own calibration, and ``last`` all that its last one collected, even
    if that was refused. The user is shown what is added to ``notes``.
    """

    info: StreamInfo
    settings: Settings
    profile: Profile | None
    seed: int | None
    fresh: Calibration | None
    notes: list[str] = field(default_factory=list)
    last: CollectedLetters | None = None
    refresh_hz: float = 60.0

    @property
    def keyboard(self) -> Keyboard:
        if script := self.info.script:
            return Keyboard(script.layout)
        return load_keyboard(self.settings, self.profile)

    def header(
        self, settings: Settings, protocol: Protocol | None = None, **more: Any
    ) -> RunHeader:
        return RunHeader(
            kind="calibration" if protocol else "typing",
            started=datetime.now().astimezone().isoformat(timespec="milliseconds"),
            info=self.info,
            settings=paradigm_named(settings.paradigm).settled(settings),
            keyboard=self.keyboard,
            seed=self.seed,
            protocol=protocol,
            refresh_hz=self.refresh_hz,
            **more,
        )

    def model(self) -> Calibration:
        calibration = self.fresh or (
            self.profile and self.profile.load_calibration(self.settings.paradigm)
        )
        if not calibration:
            raise InputError(tr("There is no model to type with. Calibrate first."))
        return calibration

    def settings_for(self, about: About) -> Settings:
        """A model keeps its features. One made before the display's delay was measured has
        learnt that delay by itself."""
        delay_ms = self.settings.display.delay_ms if about.delay_ms else 0.0
        settings = self.settings.model_copy(update={"paradigm": about.paradigm})
        return settings.replace(features=dict(about.features), display={"delay_ms": delay_ms})

    def require_letters(self) -> None:
        if not paradigm_named(self.settings.paradigm).guide.copies_letters:
            raise InputError(tr("That is only for typing by flashes. Calibrate in the usual way."))


class Command(ABC):
    """
    Attributes
    ----------
    then_spell : bool
        Go on to type if the calibration is accepted.
    scratch : bool
        Start from no text, and keep nothing but the journal.
    extend : bool
        The carer has agreed beforehand to more letters, while a weak calibration gains by them.
    """

    then_spell = False
    scratch = False
    extend = False

    @abstractmethod
    def prepare(self, context: Context) -> RunSetup:
        """Say how the run is set up, or raise why it cannot be."""

    def assess(self, context: Context, header: RunHeader, epochs: Labelled) -> Outcome:
        """The result of a run that has collected labelled epochs."""
        return paradigm_named(header.settings.paradigm).assess(header, epochs, None)


@dataclass(frozen=True)
class Calibrate(Command):
    """Copy-spell a protocol; from a recording, its first ``letters`` instead.

    With ``borrow``, start from the other people on this computer who have these channels.
    With ``eyes``, begin with guided eye movements, whatever the protocol says.
    """

    protocol: Protocol
    letters: int | None = None
    then_spell: bool = False
    borrow: bool = False
    eyes: bool = False
    extend: bool = False

    def prepare(self, context: Context) -> RunSetup:
        info, settings = context.info, context.settings
        if self.eyes:
            context.require_letters()
        protocol = self.protocol.model_copy(update={"eyes": self.protocol.eyes or self.eyes})
        if script := info.script:
            most = len(script.targets) - self.then_spell * script.complete
            if (
                not 2
                <= (letters := self.letters or min(script.n_training or STANDARD_LETTERS, most))
                <= most
            ):
                remedy = (
                    f"--train-letters must be from 2 to {most}, not {letters}"
                    if most > 1
                    else "it is too short to calibrate on. Join more runs"
                )
                raise InputError(
                    f"{info.name} has {len(script.targets)} letters to copy, so {remedy}."
                )
            protocol = protocol.model_copy(
                update={"words": [script.targets[:letters]], "idle_s": 0}
            )
            settings = settings.replace(calibration={"stop_early": False})
        header = context.header(settings, protocol).model_copy(update={"ask_again": not script})
        if self.borrow and paradigm_named(settings.paradigm).guide.copies_letters:
            if people := people_like(context.profile, info, settings):
                empty = EpochSet.collect([], [], info.ch_names, settings.features.n_bins, 0)
                return RunSetup(header, header.calibration(replace(empty, borrowed=pool(people))))
            context.notes.append(
                tr("Nobody else here was calibrated with these channels and flashes.")
            )
        return RunSetup(header)

    def assess(self, context: Context, header: RunHeader, epochs: Labelled) -> Outcome:
        paradigm = paradigm_named(header.settings.paradigm)
        if not (
            self.borrow
            and isinstance(paradigm, LiveQuestions)
            and isinstance(epochs, LabelledWindows)
        ):
            return super().assess(context, header, epochs)
        people = other_trials(context.profile, header.info, header.settings)
        borrowed = paradigm.lend(people, epochs, header.settings)
        outcome = super().assess(context, header, replace(epochs, borrowed=borrowed))
        if borrowed is not None:
            return outcome
        alone = tr("Nobody else's calibration here could add to this one.")
        return replace(outcome, notes=(*outcome.notes, alone))


@dataclass(frozen=True)
class Check(Command):
    """Copy one short word, to see whether the last model still fits, and to add to it."""

    protocol: Protocol
    then_spell: bool = False

    def prepare(self, context: Context) -> RunSetup:
        context.require_letters()
        settings = context.settings_for(context.model().about)
        header = context.header(settings.replace(calibration={"stop_early": False}), self.protocol)
        return RunSetup(header.model_copy(update={"kind": "check", "ask_again": False}))

    def assess(self, context: Context, header: RunHeader, epochs: Labelled) -> Outcome:
        return paradigm_named(header.settings.paradigm).assess(header, epochs, context.model())


@dataclass(frozen=True)
class Resume(Command):
    """Go on with an interrupted calibration or, ``as_it_is``, train on what it has."""

    interrupted: CollectedLetters
    as_it_is: bool = False

    def prepare(self, context: Context) -> RunSetup:
        earlier, epochs = self.interrupted.header, self.interrupted.epochs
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
                update={"words": [protocol.text[: len(epochs.letters())]], "idle_s": 0}
            )
            if len(protocol.text) < 2:
                raise InputError(tr("One letter is too little to use. Resume the calibration."))
        settings = earlier.settings
        return _continued(
            context, self.interrupted, settings, protocol, ask_again=not self.as_it_is
        )


@dataclass(frozen=True)
class Extend(Command):
    """Add a word to the calibration that has just ended, after a rest."""

    then_spell: bool = False
    extend: bool = False

    def prepare(self, context: Context) -> RunSetup:
        if (last := context.last) is None or last.header.protocol is None or context.info.script:
            raise InputError(tr("There is no calibration to add letters to. Start a new one."))
        done = last.header.layout.spell(last.epochs.targets())
        word = _FURTHER_WORDS[len(done) // 3 % len(_FURTHER_WORDS)]
        changes = {"words": [done, word], "idle_s": 0, "rest_s": _REST_BEFORE_MORE_S}
        settings = last.header.settings.replace(calibration={"stop_early": False})
        protocol = last.header.protocol.model_copy(update=changes)
        return _continued(context, last, settings, protocol, ask_again=False)


def _continued(
    context: Context,
    earlier: CollectedLetters,
    settings: Settings,
    protocol: Protocol,
    ask_again: bool,
) -> RunSetup:
    header = context.header(settings, protocol)
    header = header.model_copy(update={"keyboard": earlier.header.keyboard, "ask_again": ask_again})
    return RunSetup(header, header.calibration(earlier.epochs))


@dataclass(frozen=True)
class Spell(Command):
    """Type with this calibration, else the one just made, else the profile's.

    With ``yes_no`` there are just those two keys, and the person's text is left alone.
    """

    calibration: Calibration | None = None
    asleep: bool = False
    scratch: bool = False
    yes_no: bool = False

    def prepare(self, context: Context) -> RunSetup:
        calibration = self.calibration or context.model()
        about, settings = calibration.about, context.settings_for(calibration.about)
        earlier: dict[str, Any] = {}
        if context.info.script:  # a recording types nobody's text, and its flashes never sleep
            settings = settings.replace(attention={"sleep_after": 0})
        elif (profile := context.profile) and not (self.scratch or self.yes_no):
            earlier = _left_by_earlier_runs(profile)
            context.notes.extend(filter(None, [decline(profile, about.paradigm)]))
        flashes = paradigm_named(about.paradigm).guide.light == "flashes"
        if flashes and not about.stimulus.evokes_as(settings.stimulus):
            context.notes.append(tr(STALE))
        if about.source != context.info.name:
            context.notes.append(
                tr(
                    "The calibration was made with {then}, not {now}. "
                    "If typing goes badly, calibrate again.",
                    then=about.source,
                    now=context.info.name,
                )
            )
        english = context.keyboard.language == "english" and settings.language.predict
        advised = english and model_for(settings.language.neural_model) is not None
        if self.yes_no:
            return RunSetup(_yes_no_header(context, settings), calibration)
        advised &= not context.info.script
        earlier["is_new_sitting"] = calibration is not context.fresh and not context.info.script
        header = context.header(settings, asleep=self.asleep, advised=advised, **earlier)
        return RunSetup(header, calibration)


def _left_by_earlier_runs(profile: Profile) -> dict[str, Any]:
    messages = last_messages(profile)
    return {
        **profile.load_whole_text(messages).model_dump(exclude={"version"}),
        "messages": messages,
        "writing": all_writing(profile),
        "search_time": load_search_time(profile),
    }


def _yes_no_header(context: Context, settings: Settings) -> RunHeader:
    """An answer that nobody gave does more harm than a wrong letter, so it takes more evidence.

    The keys are dealt among decoys. Symbols in the centre need none: their order is random, and
    they have no place to stare at.
    """
    if context.info.script:
        raise InputError(tr("A recording cannot answer questions. Choose a live source."))
    is_dealt = not paradigm_named(settings.paradigm).guide.is_central
    settings = settings.replace(
        attention={"fit_to_person": True, "sleep_after": 0, "strays": is_dealt},
        stopping={
            "rule": "rb-sr-arq",
            "threshold": _YES_NO_ROUND,
        },
        stimulus={"fit_pause": False, "pause_s": _YES_NO_PAUSE_S},
        questions={"grouping": "belief", "decoder": "best"},  # Boutani's rule cannot tell rest
        language={"predict": False},
    )
    if is_dealt:
        settings = settings.replace(
            attention={"least_odds": 2.0, "searching": True, "glances": True}
        )
    else:
        settings = settings.replace(
            attention={"least_odds": _CENTRAL_ODDS}, stopping={"threshold": _CENTRAL_SURE}
        )
    return context.header(settings).model_copy(update={"keyboard": context.keyboard.yes_no()})


@dataclass(frozen=True)
class Rerun(Command):
    """Set a run up exactly as a journal has it."""

    run: RunSetup

    def prepare(self, context: Context) -> RunSetup:
        return self.run


@dataclass(frozen=True)
class Stop:
    """End the run, and go back to watching the signal."""


def for_source(settings: Settings, script: Script | None) -> Settings:
    """A recording says which paradigm it is. Its trials are read as ``evaluate`` reads them."""
    if script is None:
        return settings
    settings = settings.model_copy(update={"paradigm": script.paradigm})
    if script.classes is None:
        return settings
    return settings.replace(
        signal={"adapt": False}, decoder={"learn": False}, language={"predict": False}
    )
