"""The GUI thread's end of a live session."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import tr
from bci_speller.language.edits import shared_length
from bci_speller.messages import Failure, Notice, Selection, StreamInfo, Trial
from bci_speller.session.live import LiveSession
from bci_speller.session.stopwatch import Delays
from bci_speller.session.training import Outcome
from bci_speller.settings import Settings
from bci_speller.sources.base import Source
from bci_speller.storage.profiles import Profile

_ACTIONS = ("wake", "speak", "say", "call", "new", "sleep")


@dataclass
class Summary:
    """What a command reports once its windows have closed."""

    text: str = ""
    shown: str = ""
    actions: list[str] = field(default_factory=list)
    earlier_text: str | None = None  # None until typing has begun
    outcome: Outcome | None = None
    failure: Failure | None = None
    notices: list[str] = field(default_factory=list)
    on_fault: Callable[[Failure], None] | None = None  # set while a run is on the screen
    onset_errors: Delays = field(default_factory=Delays)
    latency: Delays = field(default_factory=Delays)

    @property
    def typed(self) -> str:
        """What this sitting added to the text."""
        return self.text[shared_length(self.earlier_text or "", self.text) :].rstrip(" ")

    def trouble(self) -> str:
        """Why the run failed or its calibration was refused; empty if neither."""
        if self.failure:
            return self.failure.text
        if self.outcome and not self.outcome.accepted:
            heading = tr(
                "The calibration was refused: it is no better than guessing. Likely causes:"
            )
            return "\n".join([heading, *(f"• {cause}" for cause in self.outcome.causes)])
        return ""


class Sitting(QObject):
    """Starts a session, and hands out its events as the signal ``happened``."""

    happened = pyqtSignal(object)
    _woken = pyqtSignal()

    def __init__(
        self,
        source: Source,
        settings: Settings,
        profile: Profile | None,
        summary: Summary,
        seed: int | None = None,
        after: "Sitting | None" = None,
    ) -> None:
        super().__init__()
        self.settings, self.profile, self.summary = settings, profile, summary
        self.info: StreamInfo | None = None
        self.notices: list[str] = []
        self._closed = False
        self._session = LiveSession(source, settings, profile, seed, self._wake)
        summary.latency, summary.failure, summary.earlier_text = self._session.latency, None, None
        self._woken.connect(self._drain, Qt.ConnectionType.QueuedConnection)
        self._session.start(after._session if after else None)

    def send(self, message: object) -> None:
        self._session.send(message)

    def close(self) -> None:
        self._closed = True
        self._session.close()

    def _wake(self) -> None:
        with suppress(RuntimeError):  # Qt has already gone, at exit
            self._woken.emit()

    def _drain(self) -> None:
        for event in self._session.events():
            if self._closed:
                return
            match event:
                case StreamInfo():
                    self.info = event
                case Selection(text=text) | Trial(text=text, cue=None, eyes=""):
                    self.summary.text, self.summary.shown = text, event.shown
                    if isinstance(event, Selection) and event.key.action in _ACTIONS:
                        self.summary.actions.append(event.key.action)
                    if self.summary.earlier_text is None:
                        self.summary.earlier_text = text
                case Outcome():
                    self.summary.outcome = event
                case Failure():
                    self.summary.failure = event
                case Notice(text) if text not in self.notices:
                    self.notices.append(text)
                    self.summary.notices.append(text)
            self.happened.emit(event)


class Errand(QObject):
    """Does slow work on a thread, and gives ``then`` its result or a ``Failure``."""

    _done = pyqtSignal(object)

    def __init__(
        self, owner: QObject, work: Callable[[], Any], then: Callable[[Any], None]
    ) -> None:
        super().__init__(owner)
        self._then = then
        self._done.connect(self._finish)
        threading.Thread(target=self._run, args=(work,), name="errand", daemon=True).start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            result = work()
        except Exception as error:
            text = str(error) if isinstance(error, SpellerError) else repr(error)
            result = Failure(text, bad_input=isinstance(error, InputError))
        with suppress(RuntimeError):  # the owner has been closed meanwhile
            self._done.emit(result)

    def _finish(self, result: Any) -> None:
        self.deleteLater()
        self._then(result)
