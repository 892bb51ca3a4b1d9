"""The logic of a run, with no thread, clock or Qt in it."""

from typing import assert_never

from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import ElectrodeMonitor, advice
from bci_speller.eeg.stream_health import StreamMonitor
from bci_speller.engine.events import Events
from bci_speller.engine.task import Task
from bci_speller.messages import (
    Asked,
    Chunk,
    End,
    FlashPlan,
    Frames,
    Hold,
    Input,
    Marker,
    Paused,
    Question,
    Release,
    Spoiled,
    StampDoubt,
    StreamInfo,
    Trial,
    Undo,
)


class Engine:
    """Chunks, stimuli and holds go in; plans, questions, beliefs and selections come out.

    What comes out depends only on what went in, and in which order. Events are yielded as they
    arise, so a driver can pass on the urgent ones before any slow work that follows. ``adapt`` is
    the setting ``signal.adapt``.
    """

    def __init__(self, info: StreamInfo, task: Task, adapt: bool = True) -> None:
        self.task = task
        self._bridge = HoleBridge(len(info.ch_names), info.sfreq) if adapt else None
        self._health = StreamMonitor(len(info.ch_names), info.sfreq, task.kind == "erp")
        self._monitor = ElectrodeMonitor(info.ch_names, info.sfreq, adapt, task.kind)
        self._holds: dict[str, str] = {}

    def start(self) -> Events:
        return self.task.begin()

    def feed(self, message: Input) -> Events:
        match message:
            case Chunk():
                for chunk in self._bridge(message) if self._bridge else [message]:
                    yield from self._add_chunk(chunk)
            case StampDoubt():
                yield from self.task.feed(message) if self._bridge else ()
            case Marker() if self._holds:
                yield Spoiled(message, "paused")
            case Marker() | Asked() | Frames():
                yield from () if self._holds else self.task.feed(message)
            case Hold(cause, reason):
                yield from self._hold(cause, reason)
            case Release(cause):
                yield from self._release(cause)
            case Undo(time):
                yield from () if self._holds else self.task.undo(time)
            case End():
                yield from self.task.end()
            case _:
                assert_never(message)

    def _add_chunk(self, chunk: Chunk) -> Events:
        self.task.signal.add_chunk(chunk)
        yield from self.task.feed(chunk)
        yield from self._check_electrodes(chunk)
        yield from self._health.add_chunk(chunk, self._bridge.n_bridged if self._bridge else 0)

    def _check_electrodes(self, chunk: Chunk) -> Events:
        before = set(self._monitor.faults)
        if quality := self._monitor.add_chunk(chunk):
            yield quality
        if set(self._monitor.faults) != before:
            for event in self.task.on_faults(dict(self._monitor.faults)):
                # While it is held, no trial begins: the release will begin one.
                if not (self._holds and isinstance(event, Trial | FlashPlan | Question)):
                    yield event
            if self.task.obstacle:
                reasons = [self.task.obstacle, *advice(self._monitor.faults)]
                yield from self._hold("electrodes", "\n".join(reasons))
            else:
                yield from self._release("electrodes")

    def _hold(self, cause: str, reason: str) -> Events:
        self._holds[cause] = reason
        yield Paused("\n".join(self._holds.values()))
        yield from self.task.pause()

    def _release(self, cause: str) -> Events:
        if self._holds.pop(cause, None) is not None:
            yield from [Paused("\n".join(self._holds.values()))] if self._holds else self.start()
