"""Giving a phrase a webhook, so that it works a lamp or a bed."""

from functools import partial

from PyQt6.QtWidgets import QComboBox

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.safety import deliveries
from bci_speller.safety.facts import Delivery
from bci_speller.storage.config import save_settings
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.run.devices import operate
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.settings.url_field import UrlField, checked_url
from bci_speller.ui.widgets import announce, banner, button, column, label, named, row, set_role


class PhraseWebhooksTab(Tab):
    title = later("Lamp or bed")
    purpose = later("Let a phrase work a device in the home.")
    needs_person = False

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
        choosing = row((self.phrase, 1), (self.url, 1), self.test)
        self.setLayout(
            column(label(about), choosing, self.in_use, self.outcome, self.error, None, margin=12)
        )

    def load(self) -> None:
        """A webhook whose phrase has gone is offered too, so that it can be removed."""
        keyboard = load_keyboard(self.settings, self.profile)
        keys = (key for page in (keyboard.main.keys, *keyboard.pages.values()) for key in page)
        self._phrases = [key.value for key in keys if key.action in ("say", "command")]
        self.phrase.clear()
        self.phrase.addItems(dict.fromkeys([*self.settings.call.phrases, *self._phrases]))
        self._show_webhooks()

    def _show_webhooks(self) -> None:
        self._webhooks = self.settings.call.phrases
        names = ", ".join(
            each if each in self._phrases else tr("{phrase} (no longer in the menu)", phrase=each)
            for each in self._webhooks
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
            self._save({phrase: each for phrase, each in webhooks.items() if each})

    def _save(self, webhooks: dict[str, str]) -> None:
        changes: dict[str, object] = {"phrases": webhooks}
        if self.attempt(lambda: save_settings({"call": changes}, self.profile)):
            self.settings = self.settings.replace(call=changes)
        self._show_webhooks()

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
