"""What the person has said, and the writing that word keys learn from."""

from functools import partial
from pathlib import Path

from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QFileDialog, QListWidget

from bci_speller.i18n import later, tr
from bci_speller.language.edits import sentence_case
from bci_speller.language.registry import LANGUAGES
from bci_speller.storage.history import Message, import_writing, load_history, save_history_as_text
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.settings.word_model import WordModelPanel
from bci_speller.ui.widgets import (
    announce,
    banner,
    button,
    column,
    disclosure,
    label,
    named,
    panel,
    row,
)


class MessagesTab(Tab):
    title = later("Messages")

    def __init__(self) -> None:
        super().__init__()
        self.messages = named(QListWidget(), tr("Messages, newest first"))
        self.messages.setWordWrap(True)
        self.messages.itemActivated.connect(self._speak)
        self.speak, self.status = button(tr("Speak again"), self._speak), label(role="muted")
        self.present = banner("heading")
        self.messenger: Messenger | None = None
        self._history: list[Message] = []
        self._learning, self.word_model = label(), WordModelPanel()
        self.word_model.download.noticed.connect(partial(announce, self.error))
        importing = row((self._learning, 1), button(tr("Import their writing…"), self._import))
        word_keys = panel(importing, self.word_model)
        self.improve = disclosure(tr("Improve the word keys"), word_keys)
        buttons = row(self.speak, button(tr("Save as text…"), self._save), None, self.improve)
        self.setLayout(
            column(
                self.present, self.messages, self.status, buttons, word_keys, self.error, margin=12
            )
        )

    def load(self) -> None:
        assert self.profile is not None
        self._history = load_history(self.profile)[::-1]
        self.messages.clear()
        self.messages.addItems(
            f"{m.time[:16].replace('T', ' ')}    {m.text}" for m in self._history
        )
        self.messages.setCurrentRow(0)
        unfinished = sentence_case(self.profile.load_text()[-300:])
        announce(self.present, unfinished and tr("Being written: {text}", text=unfinished))
        self.speak.setEnabled(bool(self._history))
        self.status.setText(tr("A message is listed once it is spoken or finished."))
        self._learning.setText(
            tr("Word keys learn from these messages, and from letters or a diary that you import.")
        )
        self.word_model.offer()

    def hideEvent(self, event: QHideEvent | None) -> None:
        if self.messenger:
            self.messenger.close()
        self.messenger = None

    def _speak(self) -> None:
        assert self.profile is not None
        if self.messenger is None:
            language = load_keyboard(self.settings, self.profile).language
            self.messenger = Messenger(LANGUAGES[language])
            self.messenger.noticed.connect(lambda text: announce(self.error, text))
        self.messenger.speak_as(self.settings.output, self.profile)
        self.messenger.say(self._history[self.messages.currentRow()].text)

    def _save(self) -> None:
        name = QFileDialog.getSaveFileName(self, tr("Messages"), "messages.txt")[0]
        if name and (profile := self.profile):
            self.attempt(lambda: save_history_as_text(profile, Path(name)), locked=False)

    def _import(self) -> None:
        names = QFileDialog.getOpenFileNames(self, tr("Plain text files"), "", "*.txt *.md")[0]
        if names and (profile := self.profile):
            lines = [tr("Imported. The word keys use it from the next start of typing.")]
            paths = map(Path, names)
            if self.attempt(lambda: [import_writing(profile, p, lines.append) for p in paths]):
                self._learning.setText("\n".join(lines))
