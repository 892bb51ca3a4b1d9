"""Recording phrases in the person's own voice."""

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtGui import QColor, QHideEvent
from PyQt6.QtWidgets import (
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QProgressBar,
    QWidget,
)

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.keys import LONGEST_PHRASE
from bci_speller.storage.bank import Bank
from bci_speller.storage.reserve import require_room
from bci_speller.storage.sound import Sound
from bci_speller.ui.sound_input import Microphone, SoundFile
from bci_speller.ui.theme import GOOD
from bci_speller.ui.widgets import button, column, confirm, label, named, row

_PHRASE = Qt.ItemDataRole.UserRole
_SOUND_FILES = "*.wav *.mp3 *.m4a *.aac *.flac *.ogg *.opus *.wma *.aif *.aiff"

Attempt = Callable[[Callable[[], object]], bool]


class BankPanel(QWidget):
    """``attempt`` does something with the profile locked, and shows why if that fails."""

    played = pyqtSignal(str)
    noticed = pyqtSignal(str)

    def __init__(self, attempt: Attempt) -> None:
        super().__init__()
        self._attempt = attempt
        self._bank: Bank | None = None
        self._suggested: list[str] = []
        self._microphone: Microphone | None = None
        self.phrases = named(QListWidget(), tr("Phrases"))
        self.phrases.setWordWrap(True)
        self.words = named(QLineEdit(), tr("Choose a phrase above, or type another"))
        self.words.setPlaceholderText(self.words.accessibleName())
        self.words.setMaxLength(LONGEST_PHRASE)
        self.record = button(tr("Record"), self._record_or_stop, "primary")
        self.play = button(tr("Listen"), lambda: self.played.emit(self._text))
        self.browse = button(tr("Import…"), self._browse)
        self.remove = button(tr("Remove"), self._remove)
        self.level = named(QProgressBar(), tr("Microphone"))
        self.level.setTextVisible(False)
        self.phrases.currentItemChanged.connect(self._choose)
        self.words.textChanged.connect(self._enable)
        about = tr(
            "Record phrases while the person can still speak. Those with a ✓ play in their own "
            "voice, when they are chosen or typed out, and go into backups."
        )
        self.setLayout(
            column(
                label(about, "muted"),
                (self.phrases, 1),
                self.words,
                self.level,
                row(self.record, self.play, self.browse, None, self.remove),
                spacing=6,
            )
        )
        self._enable()

    def open(self, bank: Bank | None, suggested: Iterable[str]) -> None:
        self._stop()
        self._bank, self._suggested = bank, list(dict.fromkeys(suggested))
        self.setEnabled(bank is not None)
        self.words.clear()
        self._list()

    def import_file(self, path: Path) -> None:
        """As the recording of the chosen phrase."""
        try:
            file = SoundFile(self, path)
        except SpellerError as error:
            self.noticed.emit(str(error))
        else:
            file.decoded.connect(partial(self._keep, self._bank, self._text))
            file.failed.connect(self.noticed)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._stop()

    @property
    def _text(self) -> str:
        return " ".join(self.words.text().split())

    def _is_banked(self, text: str) -> bool:
        return bool(self._bank and self._bank.recording_of(text))

    def _list(self) -> None:
        text = self._text
        self.phrases.clear()
        if self._bank is None:
            return
        listed = set(map(self._bank.recording_of, self._suggested))
        others = [p for p in self._bank.phrases() if self._bank.recording_of(p) not in listed]
        for phrase in [*self._suggested, *others]:
            item = QListWidgetItem(phrase, self.phrases)
            item.setData(_PHRASE, phrase)
            if self._is_banked(phrase):
                item.setText(f"✓ {phrase}")
                item.setForeground(QColor(GOOD))
            if phrase == text:
                self.phrases.setCurrentItem(item)
        self._enable()

    def _choose(self, item: QListWidgetItem | None) -> None:
        if item:
            self.words.setText(item.data(_PHRASE))

    def _enable(self) -> None:
        is_recording = self._microphone is not None
        has_words = any(map(str.isalnum, self._text))
        self.record.setText(tr("Stop recording") if is_recording else tr("Record"))
        self.record.setEnabled(has_words)
        self.level.setVisible(is_recording)
        self.phrases.setEnabled(not is_recording)
        self.words.setEnabled(not is_recording)
        self.browse.setEnabled(has_words and not is_recording)
        for each in (self.play, self.remove):
            each.setEnabled(self._is_banked(self._text) and not is_recording)

    def _may_replace(self) -> bool:
        """The person may no longer be able to record it again."""
        question = tr("Replace the recording of “{text}”? It cannot be got back.", text=self._text)
        return not self._is_banked(self._text) or confirm(self, question)

    def _record_or_stop(self) -> None:
        if self._microphone:
            self._stop()
        elif self._may_replace():
            self._attempt(self._start)  # so that nobody speaks for a profile that is in use

    def _start(self) -> None:
        assert self._bank is not None
        self._bank.phrases()  # nor for an index that cannot be added to
        require_room()  # nor for a full disk
        self._microphone = Microphone(self)
        self._microphone.level.connect(lambda peak: self.level.setValue(round(100 * peak**0.5)))
        self._microphone.full.connect(self._stop)
        self.level.setValue(0)
        self._enable()

    def _stop(self) -> None:
        if microphone := self._microphone:
            self._microphone = None
            self._keep(self._bank, self._text, microphone.stop())
            self._enable()

    def _keep(self, bank: Bank | None, text: str, sound: Sound) -> None:
        if bank and self._attempt(lambda: bank.keep(text, sound)) and bank is self._bank:
            self._list()
            self.played.emit(text)

    def _browse(self) -> None:
        name = QFileDialog.getOpenFileName(self, tr("Sound file"), "", _SOUND_FILES)[0]
        if name and self._may_replace():
            self.import_file(Path(name))

    def _remove(self) -> None:
        question = tr("Remove the recording of “{text}”? It cannot be got back.", text=self._text)
        assert self._bank is not None
        if confirm(self, question) and self._attempt(partial(self._bank.remove, self._text)):
            self._list()
