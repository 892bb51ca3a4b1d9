"""Where the EEG comes from."""

from PyQt6.QtWidgets import QListWidget, QStackedWidget

from bci_speller.i18n import later, tr
from bci_speller.sources.registry import SOURCES
from bci_speller.ui.widgets import column, named, row
from bci_speller.ui.wizard.page import Page, Setup
from bci_speller.ui.wizard.panels import PANELS, Panel, PlainPanel
from bci_speller.ui.wizard.placement import Placement


class SourcePage(Page):
    step = later("Amplifier")
    title = later("Where does the signal come from?")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.kinds = named(QListWidget(), tr("Kind of source"))
        self.kinds.addItems(tr(kind.title) for kind in SOURCES.values())
        self.kinds.setFixedWidth(340)
        self.panels = {name: PANELS.get(name, PlainPanel)(setup, name) for name in SOURCES}
        self._stack = QStackedWidget()
        for panel in self.panels.values():
            self._stack.addWidget(panel)
            panel.changed.connect(self.changed)
            panel.activated.connect(self.activated)
        self.placement = Placement()
        self.changed.connect(self._show_placement)
        self.setLayout(column((row(self.kinds, (self._stack, 1)), 1), (self.placement, 1)))
        self.kinds.currentRowChanged.connect(self._show_kind)
        self.kinds.itemActivated.connect(self.activated)

    def enter(self) -> None:
        self.setup.disconnect()
        profile = self.setup.profile
        remembered = profile.source_for(self.setup.settings.paradigm) if profile else ""
        name, _, rest = (self.setup.source or remembered).partition(":")
        if name in self.panels:
            self.panels[name].preset(rest)
        if button := self.kinds.item(list(SOURCES).index("switch")):
            button.setHidden(not self.setup.guide.takes_a_button)
            name = "" if button.isHidden() and name == "switch" else name
        self.kinds.setCurrentRow(-1)
        self.kinds.setCurrentRow(list(SOURCES).index(name) if name in SOURCES else 0)
        self.kinds.setFocus()

    def is_complete(self) -> bool:
        return bool(self._panel.source())

    def accept(self) -> None:
        self.setup.source = self._panel.source()

    @property
    def _panel(self) -> Panel:
        return list(self.panels.values())[self._stack.currentIndex()]

    def _show_placement(self) -> None:
        self.placement.setVisible((make := self._panel.make()) is not None)
        if make:
            self.placement.show_for(self.setup.guide, make)

    def _show_kind(self, index: int) -> None:
        if index >= 0:
            self._stack.setCurrentIndex(index)
            self._panel.enter()
            self.changed.emit()
