"""What leaves the speller when a key asks for it: speech, and finished text."""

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
from bci_speller.messages import Selection, Trial
from bci_speller.outputs import keystrokes
from bci_speller.outputs.finished_words import FinishedWords
from bci_speller.outputs.speech import Speech, explain
from bci_speller.runtime.faults import failure_of
from bci_speller.settings import OutputSettings
from bci_speller.storage.bank import Bank
from bci_speller.storage.profiles import Profile

_RELEASE_MS, _MOST_WAITS = 100, 100  # for a switch that is still down
_KEYSTROKES = ThreadPoolExecutor(1, "keystrokes")  # one message at a time, in their order


class Messenger(QObject):
    """``to`` is the setting ``output.to``.

    Keystrokes wait while ``is_key_down``, since that key would else repeat among them.
    """

    noticed = pyqtSignal(str)
    unheard = pyqtSignal(str)  # text that no voice could say
    typing = pyqtSignal(bool)  # into another program
    reported = pyqtSignal(dict)
    _typing_ended = pyqtSignal(str, str)  # the text, and any problem

    def __init__(
        self,
        language: type[Language],
        to: str = "nowhere",
        is_key_down: Callable[[], bool] = lambda: False,
    ) -> None:
        super().__init__()
        self._to = to
        self._separator = language.separator
        self._is_key_down = is_key_down
        self._saying = ""
        self._words: FinishedWords | None = None
        self._n_typing = self._n_waits = 0
        self._waiting: list[str] = []
        self._untyped: list[str] = []
        self._typing_ended.connect(self._fall_back)
        self.speech = Speech(language, self._report)
        self.reported.connect(self._explain)
        self._retry = QTimer(self)
        self._retry.setSingleShot(True)
        self._retry.timeout.connect(self._type_once_released)

    def speak_as(self, output: OutputSettings, person: Profile | None) -> None:
        """Take up a person's voice."""
        self.speech.volume, self.speech.speed = output.volume, output.speed
        self.speech.bank = Bank(person) if person else None
        self.speech.choose(output.voice)
        self._words = FinishedWords(self._separator) if output.speak_words else None

    def handle(self, event: Event) -> None:
        if isinstance(event, Selection):
            self._saying = ""  # not sooner: an engine may fail after it has taken the text
            if self._words and (word := self._words.after(event)):
                self.speech.say_word(word)
        match event:
            case Trial(is_typing=True, shown=shown) if self._words:
                self._words.begin(shown)
            case Selection(key=Key(action="say" | "speak"), message=text) if text:
                self.say(text)
            case Selection(key=Key(action="volume", value=volume, label=label)):
                self.speech.volume = float(volume)
                self.say(label)  # so that the person hears it
            case Selection(key=Key(action="new"), message=text) if text:
                self._send(text)

    def say(self, text: str) -> None:
        self._saying = text
        self.speech.say(text)

    def close(self) -> None:
        self._retry.stop()
        self._type_waiting()
        self.speech.close()

    def _send(self, text: str) -> None:
        if self._to == "clipboard":
            _copy(text)
        elif self._to == "keystrokes":
            self._waiting.append(text)
            self._type_once_released()

    def _type_once_released(self) -> None:
        if self._is_key_down() and self._n_waits < _MOST_WAITS:
            self._n_waits += 1
            self._retry.start(_RELEASE_MS)
        else:
            self._type_waiting()

    def _type_waiting(self) -> None:
        if self._waiting and not self._n_typing:
            self._untyped.clear()
            self.typing.emit(True)
        for text in self._waiting:
            self._n_typing += 1
            _KEYSTROKES.submit(self._type, text)
        self._waiting, self._n_waits = [], 0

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
        if not self._n_typing:
            self.typing.emit(False)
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
            if self._saying and "problem" in report:
                self.unheard.emit(self._saying)


def _copy(text: str) -> None:
    if clipboard := QGuiApplication.clipboard():
        clipboard.setText(text)
