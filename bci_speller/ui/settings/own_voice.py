"""The person's own recordings, and hearing them."""

from functools import partial

from bci_speller.i18n import later
from bci_speller.settings import Settings
from bci_speller.storage.bank import Bank
from bci_speller.storage.profiles import Profile
from bci_speller.ui.settings.banking import BankPanel
from bci_speller.ui.settings.speaking_tab import SpeakingTab
from bci_speller.ui.widgets import announce, column


class OwnVoiceTab(SpeakingTab):
    title = later("Their own voice")
    purpose = later("Record phrases while they can still speak.")

    def __init__(self) -> None:
        super().__init__()
        self.bank = BankPanel(self.attempt)
        self.bank.played.connect(self._play)
        self.bank.noticed.connect(partial(announce, self.error))
        self.setLayout(column((self.bank, 1), self.error, margin=12))

    def open(self, profile: Profile | None, settings: Settings) -> None:
        self.bank.open(None, [])  # a recording under way belongs to the person before
        super().open(profile, settings)

    def load(self) -> None:
        super().load()
        assert self.profile is not None and self._language is not None
        self.bank.open(Bank(self.profile), [*self._phrases, self._language.call])

    def _play(self, text: str) -> None:
        if self.messenger:
            self.messenger.say(text)
