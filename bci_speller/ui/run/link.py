"""The GUI thread's end of a live session."""

from contextlib import suppress

from PyQt6.QtCore import QObject, Qt, pyqtSignal

from bci_speller.messages import Gaze, Notice, Press, StreamInfo
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.runtime.commands import for_source
from bci_speller.runtime.live import LiveSession
from bci_speller.runtime.session import Message
from bci_speller.runtime.summary import Summary
from bci_speller.settings import Settings
from bci_speller.sources import synthetic
from bci_speller.sources.base import Source
from bci_speller.sources.button import ButtonSource
from bci_speller.storage.profiles import Profile


class SessionLink(QObject):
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
        after: "SessionLink | None" = None,
        outlet: MarkerOutlet | None = None,
    ) -> None:
        super().__init__()
        self.settings = settings
        self.profile = profile
        self.summary = summary
        self.info: StreamInfo | None = None
        self.notices: list[str] = []
        self.is_key_switch = isinstance(source, ButtonSource)
        self._closed = False
        self._session = LiveSession(source, settings, profile, seed, self._wake, outlet)
        summary.latency = self._session.latency
        summary.failure = None
        summary.earlier_text = None
        self._woken.connect(self._drain, Qt.ConnectionType.QueuedConnection)
        self._session.start(after._session if after else None)

    @property
    def is_worn(self) -> bool:
        """Whether the source is known to be a real person, here and now."""
        return bool(self.info and self.info.script is None and self.info.name != synthetic.NAME)

    @property
    def is_recording(self) -> bool:
        """Whether the source is a recording that is played again."""
        return bool(self.info and self.info.script)

    def send(self, message: Message | Gaze | Press) -> None:
        self._session.send(message)

    def close(self) -> None:
        self._closed = True
        self._session.close()

    def await_files(self) -> None:
        self._session.await_files()

    def _wake(self) -> None:
        with suppress(RuntimeError):  # Qt has already gone, at exit
            self._woken.emit()

    def _drain(self) -> None:
        for event in self._session.events():
            if self._closed:
                return
            self.summary.see(event)
            if isinstance(event, StreamInfo):
                self.info, self.settings = event, for_source(self.settings, event.script)
            elif isinstance(event, Notice) and event.text not in self.notices:
                self.notices.append(event.text)
            self.happened.emit(event)
