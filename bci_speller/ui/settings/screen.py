"""Choosing whose settings, phrases and messages to see."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox, QTabWidget

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.storage.config import Layers
from bci_speller.storage.profiles import likeliest, list_profiles
from bci_speller.ui.settings.computer import ComputerTab
from bci_speller.ui.settings.messages import MessagesTab
from bci_speller.ui.settings.own_voice import OwnVoiceTab
from bci_speller.ui.settings.phone import PhoneTab
from bci_speller.ui.settings.phrase_webhooks import PhraseWebhooksTab
from bci_speller.ui.settings.phrases import PhrasesTab
from bci_speller.ui.settings.runs import RunsTab
from bci_speller.ui.settings.settings import SettingsTab
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.settings.topics import Topics
from bci_speller.ui.settings.voice import VoiceTab
from bci_speller.ui.widgets import Screen, announce, banner, button, column, label, named, row


class SettingsScreen(Screen):
    left = pyqtSignal()

    def __init__(self, layers: Layers) -> None:
        super().__init__()
        self._layers = layers
        self.person = named(QComboBox(), tr("Person"))
        self.person.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._list_people()
        self.settings = SettingsTab()
        self.phrases = PhrasesTab()
        self.messages = MessagesTab()
        self.runs, self.computer = RunsTab(), ComputerTab()
        self.voice, self.own_voice = VoiceTab(), OwnVoiceTab()
        self.phone, self.devices = PhoneTab(), PhraseWebhooksTab()
        self._pages: list[Tab] = [self.settings, self.phrases, self.messages]
        self.topics = Topics(
            [self.voice, self.phone, self.computer, self.own_voice, self.devices, self.runs]
        )
        self.tabs = named(QTabWidget(), tr("Settings and messages"))
        for page in self._pages:
            self.tabs.addTab(page, tr(page.title))
        self.tabs.addTab(self.topics, tr("Voices, phone and backup"))
        self.error = banner("error")
        self.setLayout(
            column(
                row(
                    (label(tr("Settings and messages"), "title"), 1),
                    label(tr("Person")),
                    self.person,
                ),
                (self.tabs, 1),
                self.error,
                row(
                    button(tr("Home"), self.left.emit),
                    (label(tr("Changes are saved at once."), "muted"), 1),
                ),
                margin=20,
                spacing=10,
            )
        )
        self.person.currentIndexChanged.connect(self._open)
        self.tabs.currentChanged.connect(self._open)
        self.tabs.tabBarClicked.connect(self._show_tiles)
        self.topics.turned.connect(self._open)
        self.settings.saved.connect(self._open)
        self.computer.restored.connect(self._list_people)
        self.computer.restored.connect(self._open)
        self._open()

    def _list_people(self, chosen: str = "") -> None:
        people = list_profiles()[0]
        self._profiles, names = [*people, None], [each.name for each in people]
        self.person.blockSignals(True)
        self.person.clear()
        self.person.addItems([*names, tr("Anyone new")])
        self.person.setCurrentIndex(names.index(chosen) if chosen in names else likeliest(people))
        self.person.blockSignals(False)

    def _show_tiles(self, clicked: int) -> None:
        if self.tabs.widget(clicked) is self.topics:
            self.topics.turn_to(None)

    def _open(self) -> None:
        profile = self._profiles[self.person.currentIndex()]
        for index, tab in enumerate(self._pages):
            self.tabs.setTabEnabled(index, profile is not None or not tab.needs_person)
        self.topics.offer(has_person=profile is not None)
        shown, problem = self.tabs.currentWidget(), ""
        page = shown if isinstance(shown, Tab) else self.topics.page
        if page:
            try:
                page.open(profile, self._layers.load(profile))
            except SpellerError as error:
                problem = str(error)
            page.setEnabled(not problem)
        announce(self.error, problem)
