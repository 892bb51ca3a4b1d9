"""The logic of a run, with no thread, clock or Qt in it."""

from collections.abc import Iterable

from bci_speller.eeg.epochs import Epocher
from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import ElectrodeMonitor, advice
from bci_speller.eeg.stream_health import StreamMonitor
from bci_speller.messages import (
    Chunk,
    End,
    Epoch,
    Hold,
    Marker,
    Paused,
    Release,
    Spoiled,
    StampDoubt,
    StreamInfo,
)
from bci_speller.session.task import Events, Task
from bci_speller.settings import FeatureSettings


class Engine:
    """Chunks, markers and holds go in; plans, beliefs and selections come out.

    What comes out depends only on what went in, and in which order. Events are yielded as they
    arise, so a driver can pass on the urgent ones before any slow work that follows. With no
    task, the engine only watches the signal. ``adapt`` is the setting ``signal.adapt``.
    """

    def __init__(
        self, info: StreamInfo, features: FeatureSettings, task: Task | None, adapt: bool = True
    ) -> None:
        self.task = task
        self._bridge = HoleBridge(len(info.ch_names), info.sfreq) if adapt else None
        self._health = StreamMonitor(len(info.ch_names), info.sfreq)
        self.epocher = Epocher(len(info.ch_names), info.sfreq, features)
        self._monitor = ElectrodeMonitor(info.ch_names, info.sfreq, thorough=adapt)
        self._holds: dict[str, str] = {}

    def start(self) -> Events:
        if self.task:
            yield from self.task.begin()

    def feed(self, message: object) -> Events:
        match message:
            case Chunk():
                for chunk in self._bridge(message) if self._bridge else [message]:
                    yield from self._add_chunk(chunk)
            case StampDoubt(seconds) if self.task and self._bridge:
                yield from self.task.alignment.doubt(seconds)
                self.epocher.lags = self.task.alignment.lags
            case Marker() if self._holds:
                yield Spoiled(message, "paused")
            case Marker() if self.task:
                yield from self.task.on_marker(message)
                self.epocher.add_marker(message)
                yield from self._deliver(self.epocher.ready())
            case Epoch():
                yield from self._deliver([message])
            case Hold(cause, reason):
                yield from self._hold(cause, reason)
            case Release(cause):
                yield from self._release(cause)
            case End():
                yield from self._deliver(self.epocher.abandon("recording ended"))

    def _add_chunk(self, chunk: Chunk) -> Events:
        self.epocher.add_chunk(chunk)
        yield from self._deliver(self.epocher.ready())
        yield from self._check_electrodes(chunk)
        yield from self._health.add_chunk(chunk, self._bridge.n_bridged if self._bridge else 0)

    def _deliver(self, results: Iterable[Epoch | Spoiled]) -> Events:
        for result in results:
            if isinstance(result, Spoiled):
                yield result
            if self.task:
                yield from self.task.on_epoch(result)
                self.epocher.lags = self.task.alignment.lags
                if self.task.finished:  # the markers that still wait are the next task's
                    return

    def _check_electrodes(self, chunk: Chunk) -> Events:
        before = set(self._monitor.faults)
        if quality := self._monitor.add_chunk(chunk):
            yield quality
        if self.task and set(self._monitor.faults) != before:
            yield from self.task.on_faults(dict(self._monitor.faults))
            if self.task.obstacle:
                reasons = [self.task.obstacle, *advice(self._monitor.faults)]
                yield from self._hold("electrodes", "\n".join(reasons))
            else:
                yield from self._release("electrodes")

    def _hold(self, cause: str, reason: str) -> Events:
        self._holds[cause] = reason
        yield Paused("\n".join(self._holds.values()))
        yield from self.epocher.abandon("paused")

    def _release(self, cause: str) -> Events:
        if self._holds.pop(cause, None) is not None:
            yield from [Paused("\n".join(self._holds.values()))] if self._holds else self.start()
