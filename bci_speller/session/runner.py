"""A sitting: one source, and the runs made with it. Like the engine, it has no thread."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from bci_speller.errors import InputError, SpellerError
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import (
    End,
    Failure,
    Hold,
    Notice,
    Release,
    Selection,
    StreamInfo,
    Training,
)
from bci_speller.session.calibration import CalibrationTask
from bci_speller.session.decoding import Decoding
from bci_speller.session.engine import Engine
from bci_speller.session.spelling import SpellingTask
from bci_speller.session.task import Events, Task
from bci_speller.session.training import judge
from bci_speller.settings import FeatureSettings, Protocol, Settings
from bci_speller.storage.config import load_layout
from bci_speller.storage.models import About, Calibration
from bci_speller.storage.profiles import Profile


@dataclass(frozen=True)
class Calibrate:
    """Copy-spell a protocol; from a recording, its first ``letters`` instead."""

    protocol: Protocol
    letters: int = 5
    then_spell: bool = False


@dataclass(frozen=True)
class Spell:
    """Type with this calibration, else the one just made, else the profile's."""

    calibration: Calibration | None = None


@dataclass(frozen=True)
class Stop:
    """End the run, and go back to watching the signal."""


class Runner:
    """Builds an engine for each command, and keeps what the runs produce in a profile."""

    def __init__(
        self, settings: Settings, profile: Profile | None, seed: int | None = None
    ) -> None:
        self.engine: Engine | None = None
        self.calibration: Calibration | None = None
        self._settings, self._profile, self._seed = settings, profile, seed
        self._info: StreamInfo | None = None
        self._command: Calibrate | Spell | Stop = Stop()
        self._holds: dict[str, Hold] = {}

    def handle(self, message: object) -> Events:
        try:
            match message:
                case StreamInfo():
                    yield from self._connected(message)
                case Calibrate() | Spell() | Stop():
                    yield from self._start(message)
                case Notice() | Failure():
                    yield message
                case _:
                    yield from self._feed(message)
        except SpellerError as error:
            yield from self._start(Stop())
            yield Failure(str(error), bad_input=isinstance(error, InputError))

    def _connected(self, info: StreamInfo) -> Events:
        if self._info is None:
            self._info = info
            yield info
            yield from self._start(self._command)

    def _start(self, command: Calibrate | Spell | Stop) -> Events:
        self._command = command
        if (info := self._info) is None:
            return
        task: Task | None = None
        features = self._settings.features
        if isinstance(command, Calibrate):
            task = self._calibration_task(info, command)
        elif isinstance(command, Spell):
            notes: list[str] = []
            task, features = self._spelling_task(info, command, notes)
            yield from map(Notice, notes)
        carried = [*self.engine.epocher.waiting] if self.engine and info.script else []
        self.engine = Engine(info, features, task)
        yield from self.engine.start()
        for message in (*self._holds.values(), *carried):
            yield from self._feed(message)

    def _feed(self, message: object) -> Events:
        if isinstance(message, Hold):
            self._holds[message.cause] = message
        elif isinstance(message, Release):
            self._holds.pop(message.cause, None)
        if self.engine is None:
            return
        for event in self.engine.feed(message):
            if isinstance(event, Selection) and (profile := self._text_keeper()):
                # Saved before it is shown, so that nothing shown can be lost.
                yield from self._save("The text", lambda: profile.save_text(event.text))  # noqa: B023
            yield event
        task = self.engine.task
        if isinstance(task, CalibrationTask) and (task.finished or isinstance(message, End)):
            yield from self._train(task)
        if isinstance(message, End):
            yield message

    def _layout(self) -> Layout:
        script = self._info and self._info.script
        return script.layout if script else load_layout(self._settings.stimulus.layout)

    def _text_keeper(self) -> Profile | None:
        """What a recording types is not the person's own text."""
        return None if self._info and self._info.script else self._profile

    def _calibration_task(self, info: StreamInfo, command: Calibrate) -> CalibrationTask:
        protocol = command.protocol
        if script := info.script:
            most = len(script.targets) - command.then_spell
            if not 2 <= command.letters <= most:
                raise InputError(
                    f"{info.name} has {len(script.targets)} letters, so --train-letters must be "
                    f"from 2 to {most}, not {command.letters}."
                )
            protocol = protocol.model_copy(update={"words": [script.targets[: command.letters]]})
        return CalibrationTask(info, self._settings, self._layout(), protocol, self._seed)

    def _spelling_task(
        self, info: StreamInfo, command: Spell, notes: list[str]
    ) -> tuple[SpellingTask, FeatureSettings]:
        calibration, text = command.calibration or self.calibration, ""
        if calibration is None:
            if self._profile is None:
                raise InputError("There is no model to type with. Calibrate first.")
            calibration, problems = self._profile.load_calibration()
            notes += problems
        if profile := self._text_keeper():
            text, problems = profile.load_text()
            notes += problems
        if calibration.about.source != info.name:
            notes.append(
                f"The calibration was made with {calibration.about.source}, not {info.name}. "
                "If typing goes badly, calibrate again."
            )
        layout, features = self._layout(), calibration.about.features
        settings = self._settings.model_copy(update={"features": features})
        decoding = Decoding(calibration.epochs, info.ch_names, settings, len(layout.lines))
        scripted = info.script is not None
        return SpellingTask(
            decoding, Editor(layout, text), settings, scripted, self._seed
        ), features

    def _train(self, task: CalibrationTask) -> Events:
        assert self._info is not None
        yield Training()
        layout, stimulus = self._layout(), self._settings.stimulus
        outcome = judge(task.epochs(), self._settings, len(layout.lines))
        if outcome.accepted:
            about = About(
                created=datetime.now().astimezone().isoformat(timespec="seconds"),
                source=self._info.name,
                features=self._settings.features,
                flash_ms=stimulus.flash_ms,
                dark_ms=stimulus.dark_ms,
                n_columns=layout.n_columns,
            )
            self.calibration = calibration = Calibration(about, outcome.epochs)
            if profile := self._profile:
                yield from self._save("The model", lambda: profile.save_calibration(calibration))
        yield outcome
        go_on = (
            outcome.accepted and isinstance(self._command, Calibrate) and self._command.then_spell
        )
        yield from self._start(Spell() if go_on else Stop())

    def _save(self, what: str, write: Callable[[], None]) -> Events:
        try:
            write()
        except OSError as error:
            yield Notice(f"{what} could not be saved: {error.strerror}. Free some disk space.")
