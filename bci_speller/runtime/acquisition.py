"""The acquisition thread: reads a source, notices silence, and reconnects."""

import queue
import threading
import time
from collections.abc import Callable

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import Chunk, FromSource, Hold, Release, Seen
from bci_speller.sources.base import Source, SourceLost

_GIVE_UP_S = 3.0
_RETRY_S = 0.5


class Acquisition:
    """``run`` passes the source's messages to ``deliver`` until ``stopping`` is set."""

    def __init__(
        self, source: Source, deliver: Callable[[FromSource], None], stopping: threading.Event
    ) -> None:
        self.seen: queue.Queue[Seen] = queue.Queue(maxsize=4096)  # for the source to observe
        self._source = source
        self._deliver = deliver
        self._stopping = stopping
        self._trouble = ""

    def run(self) -> None:
        try:
            self._deliver(self._source.open())
            while not self._stopping.is_set():
                try:
                    self._pump()
                except SourceLost as error:
                    self._report(str(error))
                    self._reconnect()
        finally:
            self._source.close()

    def _pump(self) -> None:
        heard = time.perf_counter()
        while not self._stopping.is_set():
            while not self.seen.empty():
                self._source.observe(self.seen.get())
            for message in self._source.read():
                self._deliver(message)
                if isinstance(message, Chunk):
                    heard = time.perf_counter()
                    self._report("")
            silence = time.perf_counter() - heard
            if self._source.is_live and silence > self._source.silence_s:
                trouble = tr(
                    "No EEG is arriving from {name}. Check its power and cable.",
                    name=self._source.name,
                )
                if silence > self._source.silence_s + _GIVE_UP_S:
                    raise SourceLost(trouble)
                self._report(trouble)

    def _reconnect(self) -> None:
        while True:
            self._source.close()
            if self._stopping.wait(_RETRY_S):
                return
            try:
                return self._deliver(self._source.open())
            except SpellerError as error:
                self._report(str(error))

    def _report(self, trouble: str) -> None:
        if trouble != self._trouble:
            self._trouble = trouble
            self._deliver(Hold("source", trouble) if trouble else Release("source"))
