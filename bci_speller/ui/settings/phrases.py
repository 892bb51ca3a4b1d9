"""The phrases that the menu can say at once."""

from functools import partial

from PyQt6.QtWidgets import QInputDialog, QListWidget, QPlainTextEdit

from bci_speller.i18n import later, tr
from bci_speller.keys import LONGEST_PHRASE
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.phrases import load_phrases, save_phrases
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import button, column, confirm, label, named, row

_IN_THE_MENU = ""  # in place of a title, for the answers


class PhrasesTab(Tab):
    title = later("Phrases")

    def __init__(self) -> None:
        super().__init__()
        self.pages = named(QListWidget(), tr("Pages of phrases"))
        self.phrases = named(QPlainTextEdit(), tr("Phrases, one a line"))
        self.phrases.setTabChangesFocus(True)
        self.pages.currentRowChanged.connect(self._show_page)
        self.phrases.textChanged.connect(self._edit)
        self._content: dict[str, list[str]] = {}
        self._remover = button(tr("Remove"), self._remove)
        buttons = row(button(tr("Add…"), self._ask), self._remover)
        left = column(label(tr("Pages in the menu")), self.pages, buttons)
        right = column(
            label(tr("Phrases, one a line. Short ones are easier to read.")), self.phrases
        )
        self.setLayout(column(row((left, 1), (right, 2), spacing=20), self.error, margin=12))

    def load(self) -> None:
        assert self.profile is not None
        language = load_keyboard(self.settings, self.profile).language
        self._saved = load_phrases(language, self.profile)
        self._content = self._saved.pages | {_IN_THE_MENU: self._saved.answers}
        self._list()

    def add_page(self, title: str) -> None:
        if title := title.strip()[:30]:
            self._content.setdefault(title, [])
            self._content[_IN_THE_MENU] = self._content.pop(_IN_THE_MENU)  # which stays last
            self._save()
            self._list(list(self._content).index(title))

    def _list(self, current: int = 0) -> None:
        self.pages.clear()
        self.pages.addItems(title or tr("(In the menu itself)") for title in self._content)
        self.pages.setCurrentRow(current)

    @property
    def _title(self) -> str | None:
        number = self.pages.currentRow()
        return list(self._content)[number] if 0 <= number < len(self._content) else None

    def _show_page(self) -> None:
        title = self._title
        self.phrases.blockSignals(True)
        self.phrases.setPlainText("" if title is None else "\n".join(self._content[title]))
        self.phrases.blockSignals(False)
        self.phrases.setEnabled(title is not None)
        self._remover.setEnabled(bool(title))

    def _edit(self) -> None:
        if (title := self._title) is not None:
            lines = (
                line.strip()[:LONGEST_PHRASE] for line in self.phrases.toPlainText().splitlines()
            )
            self._content[title] = list(filter(None, lines))
            self._save()

    def _ask(self) -> None:
        self.add_page(QInputDialog.getText(self, tr("Phrases"), tr("Name of the new page:"))[0])

    def _remove(self) -> None:
        title = self._title
        if title and confirm(self, tr("Remove the page {name} and its phrases?", name=title)):
            del self._content[title]
            self._save()
            self._list()

    def _save(self) -> None:
        assert self.profile is not None
        pages = dict(self._content)
        answers = pages.pop(_IN_THE_MENU)
        phrases = self._saved.model_copy(update={"answers": answers, "pages": pages})
        self.attempt(partial(save_phrases, phrases, self.profile))
