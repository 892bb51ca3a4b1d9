"""What the tabs that speak share."""

from functools import partial
from itertools import chain

from PyQt6.QtGui import QHideEvent, QShowEvent

from bci_speller.language.base import Language
from bci_speller.language.registry import LANGUAGES
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.phrases import load_phrases
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import announce


class SpeakingTab(Tab):
    """While it is shown, it has a messenger with the person's language and voice."""

    def __init__(self) -> None:
        super().__init__()
        self.messenger: Messenger | None = None
        self._language: type[Language] | None = None
        self._phrases: list[str] = []

    def load(self) -> None:
        name = load_keyboard(self.settings, self.profile).language
        self._phrases = list(chain.from_iterable(load_phrases(name, self.profile).pages.values()))
        if LANGUAGES[name] is not self._language:
            self._fall_silent()
            self._language = LANGUAGES[name]
        if self.isVisible():
            self._wake()

    def showEvent(self, event: QShowEvent | None) -> None:
        self._wake()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._fall_silent()

    def _new_messenger(self, language: type[Language]) -> Messenger:
        messenger = Messenger(language)
        messenger.noticed.connect(partial(announce, self.error))
        return messenger

    def _wake(self) -> None:
        if self._language is None:
            return
        if self.messenger is None:
            self.messenger = self._new_messenger(self._language)
        self.messenger.speak_as(self.settings.output, self.profile)

    def _fall_silent(self) -> None:
        if self.messenger:
            self.messenger.blockSignals(True)
            self.messenger.close()
        self.messenger = None
