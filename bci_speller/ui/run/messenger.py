"""What leaves the speller when a key asks for it: speech, the call, and finished text."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication

from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.keys import Key
from bci_speller.language.base import Language
from bci_speller.messages import Failure, Paused, Selection, Trial
from bci_speller.outputs import keystrokes
from bci_speller.outputs.speech import Speech, explain
from bci_speller.runtime.faults import failure_of

STRANDED_MS = 30_000

_KEYSTROKES = ThreadPoolExecutor(1, "keystrokes")  # one message at a time, in their order


class Messenger(QObject):
    """``to`` is the setting ``output.to``.

    Someone who cannot type cannot call either. So a failure, or a pause that lasts, calls for
    them if ``is_stranded`` says so.
    """

    noticed = pyqtSignal(str)
    unheard = pyqtSignal(str)  # text that no voice could say
    calling = pyqtSignal(bool)
    reported = pyqtSignal(dict)
    _typing_ended = pyqtSignal(str, str)  # the text, and any problem

    def __init__(
        self,
        language: type[Language],
        to: str = "nowhere",
        is_stranded: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__()
        self._to, self._separator, self._is_stranded = to, language.separator, is_stranded
        self._saying = ""
        self._n_typing = 0
        self._untyped: list[str] = []
        self._typing_ended.connect(self._fall_back)
        self.speech = Speech(language, self._report)
        self.reported.connect(self._explain)
        self._paused = QTimer(self)
        self._paused.setSingleShot(True)
        self._paused.timeout.connect(self._call_if_stranded)

    def handle(self, event: Event) -> None:
        if isinstance(event, Selection):
            self._saying = ""  # not sooner: an engine may fail after it has taken the text
        match event:
            case Selection(key=Key(action="call")):
                self.call()
            case Selection(key=Key(action="say" | "speak"), message=text) if text:
                self.say(text)
            case Selection(key=Key(action="volume", value=volume, label=label)):
                self.speech.volume = float(volume)
                self.say(label)  # so that the person hears it
            case Selection(key=Key(action="new"), message=text) if text:
                self._send(text)
            case Paused() if not self._paused.isActive():
                self._paused.start(STRANDED_MS)
            case Trial():
                self._paused.stop()
            case Failure():
                self._call_if_stranded()

    def say(self, text: str) -> None:
        self._saying = text
        self.speech.say(text)

    def call(self) -> None:
        self.speech.call()
        self.calling.emit(True)

    def acknowledge(self) -> None:
        self.speech.hush()
        self.calling.emit(False)

    def close(self) -> None:
        self._paused.stop()
        self.speech.close()

    def _call_if_stranded(self) -> None:
        if self._is_stranded():
            self.call()

    def _send(self, text: str) -> None:
        if self._to == "clipboard":
            _copy(text)
        elif self._to == "keystrokes":
            if not self._n_typing:
                self._untyped.clear()
            self._n_typing += 1
            _KEYSTROKES.submit(self._type, text)

    def _type(self, text: str) -> None:
        problem = ""
        try:
            keystrokes.type_text(text + self._separator)
        except Exception as error:
            problem = failure_of(error).text
        with suppress(RuntimeError):  # the window has closed meanwhile
            self._typing_ended.emit(text, problem)

    def _fall_back(self, text: str, problem: str) -> None:
        """Messages that waited on one another and failed go to the clipboard together."""
        self._n_typing -= 1
        if problem:
            self._untyped.append(text)
            _copy(self._separator.join(self._untyped))
            self.noticed.emit(tr("{problem} The text is on the clipboard.", problem=problem))

    def _report(self, report: dict[str, Any]) -> None:
        with suppress(RuntimeError):  # the window has closed meanwhile
            self.reported.emit(report)

    def _explain(self, report: dict[str, Any]) -> None:
        if text := explain(report):
            self.noticed.emit(text)
            if self._saying:
                self.unheard.emit(self._saying)


def _copy(text: str) -> None:
    if clipboard := QGuiApplication.clipboard():
        clipboard.setText(text)
