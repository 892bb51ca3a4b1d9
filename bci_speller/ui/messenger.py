"""What leaves the speller when a key asks for it: speech, the call, and finished text."""

from contextlib import suppress
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal
from PyQt6.QtGui import QGuiApplication

from bci_speller.i18n import tr
from bci_speller.language.base import Language
from bci_speller.messages import Failure, Selection
from bci_speller.outputs import keystrokes
from bci_speller.outputs.speech import Speech, explain
from bci_speller.ui.sitting import Errand


class Messenger(QObject):
    """``to`` is the setting ``output.to``."""

    noticed = pyqtSignal(str)
    calling = pyqtSignal(bool)
    reported = pyqtSignal(dict)

    def __init__(self, language: type[Language], to: str = "nowhere") -> None:
        super().__init__()
        self._to = to
        self._separator = " " * (language.locale == "en")
        self.speech = Speech(language, self._report)
        self.reported.connect(self._explain)

    def handle(self, selection: Selection) -> None:
        match selection.key.action:
            case "say" | "speak" if selection.message:
                self.speech.say(selection.message)
            case "call":
                self.call()
            case "new" if selection.message:
                self._send(selection.message)

    def call(self) -> None:
        self.speech.call()
        self.calling.emit(True)

    def acknowledge(self) -> None:
        self.speech.hush()
        self.calling.emit(False)

    def _send(self, text: str) -> None:
        def fall_back(result: Failure | None) -> None:
            if result:
                _copy(text)
                self.noticed.emit(
                    tr("{problem} The text is on the clipboard.", problem=result.text)
                )

        if self._to == "clipboard":
            _copy(text)
        elif self._to == "keystrokes":
            Errand(self, lambda: keystrokes.type_text(text + self._separator), fall_back)

    def _report(self, report: dict[str, Any]) -> None:
        with suppress(RuntimeError):  # the window has closed meanwhile
            self.reported.emit(report)

    def _explain(self, report: dict[str, Any]) -> None:
        if text := explain(report):
            self.noticed.emit(text)


def _copy(text: str) -> None:
    if clipboard := QGuiApplication.clipboard():
        clipboard.setText(text)
