"""The threads of a live session, and the queues between them."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from bci_speller.engine.events import Event
from bci_speller.messages import (
    Aim,
    Asked,
    Chunk,
    Frames,
    FromSource,
    Gaze,
    Hold,
    Leaning,
    Marker,
    Paused,
    Posterior,
    Press,
    Question,
    Release,
    Replayed,
    Seen,
    Selection,
    Stimulus,
    Training,
    Trial,
)
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.runtime.acquisition import Acquisition
from bci_speller.runtime.batching import Batcher
from bci_speller.runtime.commands import Stop
from bci_speller.runtime.delays import Delays
from bci_speller.runtime.faults import failure_of
from bci_speller.runtime.session import Message, Session
from bci_speller.settings import Settings
from bci_speller.sources.base import Source
from bci_speller.storage.profiles import Profile

_TRACES_EVERY_S = 0.1  # and a third as often while it sleeps or is paused
_TO_NOTICE_CLOSING_S = 0.2
_QUEUE_SIZE = 20_000

_Item = TypeVar("_Item")


class LiveSession:
    """Runs a source and a session on two threads. Only ``join`` and ``await_files`` wait.

    ``wake`` is called, from any thread, when ``events`` has something new. ``outlet`` is for
    markers that must go on in one stream across several sessions.

    Attributes
    ----------
    latency : Delays
        From the arrival of an epoch's last sample, or of the last frame that it waited for, to
        the updated belief.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        profile: Profile | None = None,
        seed: int | None = None,
        wake: Callable[[], None] = lambda: None,
        outlet: MarkerOutlet | None = None,
    ) -> None:
        self.latency = Delays()
        self._settings = settings
        self._profile = profile
        self._wake = wake
        self._outlet = outlet
        self._session = Session(settings, profile, seed)
        self._inbox: queue.Queue[Message] = queue.Queue(_QUEUE_SIZE)
        self._outbox: queue.Queue[Event] = queue.Queue(_QUEUE_SIZE)
        self._room = threading.Semaphore(_QUEUE_SIZE // 2)  # so EEG never crowds out commands
        self._source = source
        self._source_waits = not source.is_live
        self._batcher = Batcher()
        self._stopping = threading.Event()
        self._after: LiveSession | None = None
        self._acquisition = Acquisition(source, self._from_source, self._stopping)
        self._threads = [
            threading.Thread(target=self._guard, args=(work,), name=name, daemon=True)
            for name, work in (("acquisition", self._acquire), ("decoder", self._decode))
        ]

    def start(self, after: "LiveSession | None" = None) -> None:
        """Start the threads; the source opens once the session ``after`` has let go of it."""
        self._after = after
        if self._profile:
            self._profile.lock()
        for thread in self._threads:
            thread.start()

    def send(self, message: Message | Gaze | Press) -> None:
        """Pass on a command, a stimulus, a hold, or what the mouse or a switch does."""
        if isinstance(message, Stimulus | Gaze | Press | Hold | Release):
            self._show_source(message)
        if isinstance(message, Gaze | Press):
            return
        if self._source_waits and isinstance(message, Hold | Release):
            return  # a replay simply stands still, so that a pause changes no selection
        with suppress(queue.Full):  # only if the decoder has died, which has been reported
            self._inbox.put_nowait(message)

    def events(self) -> list[Event]:
        return [self._outbox.get() for _ in range(self._outbox.qsize())]

    def close(self) -> None:
        self._stopping.set()

    def join(self, timeout: float = 10.0) -> None:
        for thread in self._threads:
            if thread.is_alive():
                thread.join(timeout)

    def await_files(self) -> None:
        """After ``close``, wait until the person's files have been let go of."""
        if (decoder := self._threads[1]).is_alive():
            decoder.join(30)

    def _guard(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            self._emit(failure_of(error))

    def _acquire(self) -> None:
        if self._after:
            self._after.join()
            self._after = None
        self._acquisition.run()

    def _from_source(self, message: FromSource) -> None:
        for each in self._batcher(message):
            self._deliver(each)

    def _deliver(self, message: FromSource) -> None:
        if isinstance(message, Marker):
            self._emit(Replayed(message.flash, time.perf_counter()))
        elif isinstance(message, Asked):
            self._emit(message)
        while isinstance(message, Chunk) and not self._room.acquire(timeout=0.1):
            if self._stopping.is_set():
                return
        self._put(self._inbox, message)

    def _decode(self) -> None:
        try:
            lsl = self._settings.lsl
            outlet = (
                (self._outlet or MarkerOutlet(lsl.network, self._profile)) if lsl.markers else None
            )
            traces_due = 0.0
            while not self._stopping.is_set():
                with suppress(queue.Empty):
                    self._process(self._inbox.get(timeout=_TO_NOTICE_CLOSING_S), outlet)
                if (
                    self._session.engine
                    and time.perf_counter() > traces_due
                    and self._inbox.empty()
                ):
                    period = 3 * _TRACES_EVERY_S if self._batcher.is_on else _TRACES_EVERY_S
                    traces_due = time.perf_counter() + period
                    self._emit(self._session.engine.task.signal.traces())
        finally:
            self._session.close()
            if self._profile:
                self._profile.unlock()

    def _process(self, message: Message, outlet: MarkerOutlet | None) -> None:
        if isinstance(message, Chunk):
            self._room.release()
        elif isinstance(message, Stop):
            self._rest(False)
        if outlet and isinstance(message, Stimulus | Aim):
            outlet.publish(message)
        for event in self._session.handle(message):
            if isinstance(event, Posterior | Leaning) and isinstance(message, Chunk):
                self.latency.add(time.perf_counter() - message.arrived)
            elif isinstance(event, Posterior | Leaning) and isinstance(message, Frames):
                self.latency.add(time.perf_counter() - message.times[-1])
            elif isinstance(event, Trial | Question | Selection | Training):
                self._show_source(event)
            if isinstance(event, Trial | Paused) and not self._source_waits:
                self._rest(isinstance(event, Paused) or event.layout.is_asleep)
            if outlet:
                outlet.publish(event)
            self._emit(event)

    def _rest(self, is_resting: bool) -> None:
        """It may sleep all night, on a laptop's battery."""
        self._batcher.is_on = self._source.is_resting = is_resting

    def _show_source(self, event: Seen) -> None:
        with suppress(queue.Full):  # a source that is reconnecting sees nothing
            self._acquisition.seen.put_nowait(event)

    def _emit(self, event: Event) -> None:
        self._put(self._outbox, event)
        self._wake()

    def _put(self, box: "queue.Queue[_Item]", message: _Item) -> None:
        while not self._stopping.is_set():
            with suppress(queue.Full):
                return box.put(message, timeout=0.1)
