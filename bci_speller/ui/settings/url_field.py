"""Entering the URL of a webhook."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QLineEdit

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.settings import is_web_address


class UrlField(QLineEdit):
    """It shows dots, as for a password, except while a new URL is being entered."""

    entered = pyqtSignal(str)

    def __init__(self, name: str) -> None:
        super().__init__()
        self._shown = ""
        self.setAccessibleName(name)
        self.setPlaceholderText("https://…")
        self.setEchoMode(QLineEdit.EchoMode.PasswordEchoOnEdit)
        self.editingFinished.connect(self._finish)

    def show_url(self, url: str) -> None:
        self._shown = url
        self.setText(url)

    def _finish(self) -> None:
        if (url := self.text().strip()) != self._shown:
            self.entered.emit(url)


def checked_url(url: str) -> str:
    """An empty one turns its webhook off."""
    if url and not is_web_address(url):
        raise InputError(
            tr("That is no address, and was not saved. Paste all of it, from http or https on.")
        )
    return url
