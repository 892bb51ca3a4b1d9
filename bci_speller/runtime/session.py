"""A session: one source, and the runs made with it. Like the engine, it has no thread."""

from dataclasses import replace
from typing import assert_never

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.resampling import Resampler
from bci_speller.engine.engine import Engine
from bci_speller.engine.events import Events, Labelled, Learnt
from bci_speller.engine.plans import Calibration, RunHeader
from bci_speller.engine.task import CalibrationTask
from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import (
    Aim,
    Asked,
    Chunk,
    Display,
    End,
    Frames,
    FromSource,
    Hold,
    Input,
    Marker,
    Notice,
    Release,
    StampDoubt,
    Stimulus,
    StreamInfo,
    Training,
    Undo,
)
from bci_speller.neural.advisor import Advisor
from bci_speller.neural.files import model_for
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Command, Context, Extend, Spell, Stop, for_source
from bci_speller.runtime.engines import CollectedLetters, build_engine
from bci_speller.runtime.faults import failure_of
from bci_speller.runtime.recorder import RunRecorder
from bci_speller.settings import Settings
from bci_speller.storage.profiles import Profile

_SAME_RATE = 0.05
_ADVICE_S = 0.4  # of the pause, in which the key just chosen is shown anyway

Message = FromSource | Command | Stop | Aim | Display  # all that a session can be sent


class Session:
    """Builds an engine for each command, and keeps what goes into it and comes out."""

    def __init__(
        self, settings: Settings, profile: Profile | None, seed: int | None = None
    ) -> None:
        self.engine: Engine | None = None
        self.calibration: Calibration | None = None
        self._settings = settings
        self._profile = profile
        self._seed = seed
        self._recorder = RunRecorder(profile)
        self._info: StreamInfo | None = None
        self._command: Command | Stop = Stop()
        self._header: RunHeader | None = None
        self._holds: dict[str, Hold] = {}
        self._doubts: list[StampDoubt] = []  # the present one, if there is one
        self._advisor: Advisor | None = None
        self._last: CollectedLetters | None = None  # all that the last calibration collected
        self._refresh_hz = 60.0
        self._resampler: Resampler | None = None
        self._order: list[int] | None = None  # of the channels, if a reconnection has changed it

    def handle(self, message: Message) -> Events:
        try:
            match message:
                case StreamInfo():
                    yield from self._connected(message)
                case Command() | Stop():
                    yield from self._start(message)
                case Notice():
                    yield message
                case Aim():
                    self._recorder.keep(message)
                case Display(refresh_hz):
                    self._refresh_hz = refresh_hz
                case Chunk():
                    for chunk in self._as_first_connected(message):
                        yield from self._feed(chunk)
                case Marker() | Asked() | Frames():
                    yield from self._feed(self._as_seen(message))
                case StampDoubt() | Hold() | Release() | Undo() | End():
                    yield from self._feed(message)
                case _:
                    assert_never(message)
        except SpellerError as error:
            yield from self._start(Stop())
            yield failure_of(error)
        yield from self._recorder.warnings()
        yield from map(Notice, self._advisor.problems() if self._advisor else ())

    def close(self) -> None:
        if self._advisor:
            self._advisor.close()
        self._recorder.end()

    def _connected(self, info: StreamInfo) -> Events:
        if self._info is None:
            self._info = info
            self._settings = for_source(self._settings, info.script)
            yield info
            yield from self._start(self._command)
        elif sorted(info.ch_names) == sorted(self._info.ch_names):
            self._order = [info.ch_names.index(name) for name in self._info.ch_names]
            self._resampler = None
            if abs(info.sfreq / self._info.sfreq - 1) > _SAME_RATE:
                self._resampler = Resampler(self._info.sfreq)
                yield Notice(
                    tr(
                        "{name} has come back at {now:g} Hz, and is resampled to {then:g} Hz.",
                        name=info.name,
                        now=info.sfreq,
                        then=self._info.sfreq,
                    )
                )
            yield from self._feed(Release("changed"))
        else:
            reason = tr(
                "{name} has come back with other channels. "
                "Set it as it was, or stop and start again.",
                name=info.name,
            )
            yield from self._feed(Hold("changed", reason))

    def _as_first_connected(self, chunk: Chunk) -> list[Chunk]:
        """A run and its journal keep one order of channels and one rate."""
        if "changed" in self._holds:
            return []
        if self._order:
            chunk = replace(chunk, data=chunk.data[self._order])
        return self._resampler(chunk) if self._resampler else [chunk]

    def _start(self, command: Command | Stop) -> Events:
        self._command, self._header = command, None
        self._recorder.end()
        if (info := self._info) is None:
            return
        scripted = info.script is not None
        carried = self.engine.task.left_over() if self.engine and scripted else []
        if isinstance(command, Stop):
            self.engine = Engine(
                info, paradigm_named(self._settings.paradigm).watching(info, self._settings)
            )
        else:
            run = command.prepare(context := self._context())
            self.engine = build_engine(run, scripted, self._advice(run.header))
            self._header = run.header
            keep_text = not (scripted or command.scratch)
            self._recorder.begin(run, self._settings.recording, keep_text)
            yield from map(Notice, context.notes)
        yield from self._pass_on(self.engine.start())
        for message in (*self._doubts, *self._holds.values(), *carried):
            yield from self._feed(message)

    def _context(self) -> Context:
        assert self._info is not None
        return Context(
            self._info,
            self._settings,
            self._profile,
            self._seed,
            self.calibration,
            [],
            self._last,
            self._refresh_hz,
        )

    def _advice(self, header: RunHeader) -> Advisor | None:
        """The neural model loads once a session. A replay has its offers in the journal."""
        if not header.advised or (self._info and self._info.script):
            return None
        if not self._advisor and (path := model_for(header.settings.language.neural_model)):
            stimulus = header.settings.stimulus
            patience = _ADVICE_S if stimulus.fit_pause else min(_ADVICE_S, stimulus.pause_s / 2)
            self._advisor = Advisor(path, patience)
        return self._advisor

    def _as_seen(self, stimulus: Stimulus) -> Stimulus:
        """Move our own stimuli from the time of drawing to the time at which they lit."""
        if not self._header or (self._info and self._info.script):
            return stimulus
        delay = self._header.settings.display.delay_ms / 1000
        if isinstance(stimulus, Frames):
            return replace(stimulus, times=tuple(time + delay for time in stimulus.times))
        return replace(stimulus, time=stimulus.time + delay)

    def _feed(self, message: Input) -> Events:
        if isinstance(message, Hold):
            self._holds[message.cause] = message
        elif isinstance(message, Release):
            self._holds.pop(message.cause, None)
        elif isinstance(message, StampDoubt):
            self._doubts = [message]
        if self.engine is None:
            return
        self._recorder.keep(message)
        yield from self._pass_on(self.engine.feed(message), ending=isinstance(message, End))
        if isinstance(message, End):
            yield message

    def _pass_on(self, events: Events, ending: bool = False) -> Events:
        for event in events:
            self._recorder.keep(event)
            if isinstance(event, Learnt) and self.calibration and self._command == Spell():
                self.calibration = replace(self.calibration, epochs=event.epochs)
            yield event
        task = self.engine and self.engine.task
        if isinstance(task, CalibrationTask) and (task.finished or ending):
            yield from self._train(task.epochs())

    def _train(self, epochs: Labelled) -> Events:
        command, header = self._command, self._header
        assert header and isinstance(command, Command)
        yield Training()
        outcome = command.assess(self._context(), header, epochs)
        if header.kind == "calibration" and not header.info.script and isinstance(epochs, EpochSet):
            self._last = CollectedLetters(header, epochs)
        else:
            outcome = replace(outcome, may_improve=False)
        if header.kind == "calibration":
            self._recorder.keep_outcome(header.settings.paradigm, outcome)
        if outcome.accepted:
            self.calibration = header.calibration(outcome.epochs)
            self._recorder.keep_model(self.calibration)
        self._recorder.keep(Training())  # only now is the calibration no longer an interrupted one
        yield from self._recorder.warnings()
        if outcome.may_improve and command.extend:
            yield Notice(tr("The response is weak but growing clearer, so more letters follow."))
            yield from self._start(Extend(command.then_spell, extend=True))
            return
        yield outcome
        yield from self._start(Spell() if outcome.accepted and command.then_spell else Stop())
