"""Giving a phrase a webhook, so that it works a lamp or a bed."""

from collections.abc import Iterable
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QWidget

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.safety import deliveries
from bci_speller.safety.facts import Delivery
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.run.devices import operate
from bci_speller.ui.settings.url_field import UrlField, checked_url
from bci_speller.ui.widgets import (
    announce,
    banner,
    button,
    card,
    column,
    label,
    named,
    row,
    set_role,
)


class PhraseWebhooks(QWidget):
    changed = pyqtSignal(dict)  # to be saved, and then shown

    def __init__(self) -> None:
        super().__init__()
        self._webhooks: dict[str, str] = {}
        self._phrases: list[str] = []
        self.phrase = named(QComboBox(), tr("Phrase"))
        self.phrase.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.phrase.currentIndexChanged.connect(self._show_phrase)
        self.url = UrlField(tr("Address for this phrase"))
        self.url.entered.connect(self._use)
        self.test = button(tr("Try it"), self._try)
        self.in_use, self.outcome = banner("muted"), banner("")
        about = tr(
            "Choose a phrase, and paste the address that it is to be sent to. A phrase can be "
            "chosen by mistake, so connect nothing that could hurt."
        )
        parts = (
            label(tr("Phrases that work a lamp or a bed"), "heading"),
            label(about, "muted"),
            row((self.phrase, 1), (self.url, 1), self.test),
        )
        self.setLayout(column(card(*parts, self.in_use, self.outcome)))

    def offer(self, phrases: Iterable[str], webhooks: dict[str, str]) -> None:
        """A webhook whose phrase has gone is offered too, so that it can be removed."""
        self._phrases = list(phrases)
        self.phrase.clear()
        self.phrase.addItems(dict.fromkeys([*webhooks, *self._phrases]))
        self.show_webhooks(webhooks)

    def show_webhooks(self, webhooks: dict[str, str]) -> None:
        self._webhooks = webhooks
        names = ", ".join(
            each if each in self._phrases else tr("{phrase} (no longer in the menu)", phrase=each)
            for each in webhooks
        )
        announce(self.in_use, names and tr("Connected: {phrases}", phrases=names))
        self._show_phrase()

    def _show_phrase(self) -> None:
        self.url.show_url(url := self._webhooks.get(self.phrase.currentText(), ""))
        self.url.setEnabled(self.phrase.count() > 0)
        self.test.setEnabled(bool(url))
        self._tell("")

    def _use(self, url: str) -> None:
        try:
            webhooks = self._webhooks | {self.phrase.currentText(): checked_url(url)}
        except InputError as error:
            self._tell(str(error), "error")
        else:
            self.changed.emit({phrase: each for phrase, each in webhooks.items() if each})

    def _try(self) -> None:
        phrase = self.phrase.currentText()
        if self.url.text().strip() == self._webhooks[phrase]:  # or it was refused, as is shown
            self._tell(tr("Sending…"))
            BackgroundJob(self, partial(operate, self._webhooks[phrase], phrase), self._show_result)

    def _show_result(self, delivery: Delivery) -> None:
        if trouble := deliveries.trouble(delivery):
            self._tell(trouble, "error")
        else:
            self._tell(tr("Sent. Check that the device did it."))

    def _tell(self, text: str, role: str = "") -> None:
        set_role(self.outcome, role)
        announce(self.outcome, text)
