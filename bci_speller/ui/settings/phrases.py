"""The phrases that the menu can say at once."""

from functools import partial

from PyQt6.QtWidgets import QInputDialog, QListWidget, QPlainTextEdit

from bci_speller.i18n import later, tr
from bci_speller.keys import LONGEST_PHRASE
from bci_speller.storage.keyboards import load_keyboard, load_phrases, save_phrases
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import button, column, confirm, label, named, row


class PhrasesTab(Tab):
    title = later("Phrases")

    def __init__(self) -> None:
        super().__init__()
        self.pages = named(QListWidget(), tr("Pages of phrases"))
        self.phrases = named(QPlainTextEdit(), tr("Phrases, one a line"))
        self.phrases.setTabChangesFocus(True)
        self.pages.currentTextChanged.connect(self._show_page)
        self.phrases.textChanged.connect(self._edit)
        self._content: dict[str, list[str]] = {}
        buttons = row(button(tr("Add…"), self._ask), button(tr("Remove"), self._remove))
        left = column(label(tr("Pages in the menu")), self.pages, buttons)
        right = column(
            label(tr("Phrases, one a line. Short ones are easier to read.")), self.phrases
        )
        self.setLayout(column(row((left, 1), (right, 2), spacing=20), self.error, margin=12))

    def load(self) -> None:
        assert self.profile is not None
        language = load_keyboard(self.settings, self.profile).language
        self._saved = load_phrases(language, self.profile)
        self._content = dict(self._saved.pages)
        self._list()

    def add_page(self, title: str) -> None:
        if title := title.strip()[:30]:
            self._content.setdefault(title, [])
            self._save()
            self._list(list(self._content).index(title))

    def _list(self, current: int = 0) -> None:
        self.pages.clear()
        self.pages.addItems(self._content)
        self.pages.setCurrentRow(current)

    def _show_page(self, title: str) -> None:
        self.phrases.blockSignals(True)
        self.phrases.setPlainText("\n".join(self._content.get(title, [])))
        self.phrases.blockSignals(False)
        self.phrases.setEnabled(title in self._content)

    def _edit(self) -> None:
        if item := self.pages.currentItem():
            lines = (
                line.strip()[:LONGEST_PHRASE] for line in self.phrases.toPlainText().splitlines()
            )
            self._content[item.text()] = list(filter(None, lines))
            self._save()

    def _ask(self) -> None:
        self.add_page(QInputDialog.getText(self, tr("Phrases"), tr("Name of the new page:"))[0])

    def _remove(self) -> None:
        item = self.pages.currentItem()
        if item and confirm(self, tr("Remove the page {name} and its phrases?", name=item.text())):
            del self._content[item.text()]
            self._save()
            self._list()

    def _save(self) -> None:
        assert self.profile is not None
        phrases = self._saved.model_copy(update={"pages": self._content})
        self.attempt(partial(save_phrases, phrases, self.profile))
