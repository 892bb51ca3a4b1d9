"""The carer's window, which steps aside while letters are flashing."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QStackedWidget

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.settings import Settings
from bci_speller.sources.registry import SourceOptions
from bci_speller.sources.typist import SENTENCE, check_goal
from bci_speller.storage.config import load_keyboard
from bci_speller.ui.demo import Demo, DemoPage
from bci_speller.ui.home import HomePage
from bci_speller.ui.parts import announce
from bci_speller.ui.sitting import Summary
from bci_speller.ui.stage import Stage
from bci_speller.ui.wizard import Setup, Wizard


class MainWindow(QStackedWidget):
    closed = pyqtSignal()

    def __init__(self, settings: Settings, options: SourceOptions, summary: Summary) -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.resize(980, 660)
        self._settings, self._options, self._summary = settings, options, summary
        self.stage: Stage | None = None
        self.wizard: Wizard | None = None
        self.home, self.demo = HomePage(), DemoPage()
        self.addWidget(self.home)
        self.addWidget(self.demo)
        self.home.chosen.connect(self._choose)
        self.demo.left.connect(self._go_home)
        self.demo.sentence_chosen.connect(self.start_demo)
        self.demo.mouse_chosen.connect(lambda: self.start_demo(None))
        self.demo.wizard_chosen.connect(lambda: self.start_wizard(True, tr("Demo"), "synthetic"))

    def start_wizard(self, calibrating: bool, person: str = "", source: str = "") -> None:
        options = replace(self._options, goal=self._options.goal or SENTENCE)
        setup = Setup(self._settings, options, self._summary, calibrating, person, source)
        self.wizard = Wizard(setup)
        self.wizard.left.connect(self._go_home)
        self.wizard.staged.connect(self.step_aside)
        self.addWidget(self.wizard)
        self.setCurrentWidget(self.wizard)
        self.wizard.begin()

    def start_demo(self, sentence: str | None) -> None:
        """Have the participant type a sentence, or follow the mouse if there is none."""
        self.setCurrentWidget(self.demo)
        announce(self.demo.error, "")
        try:
            keyboard = load_keyboard(self._settings)
            goal = "" if sentence is None else check_goal(keyboard, sentence)
            stage = Demo(self._settings, replace(self._options, goal=goal)).start(self._summary)
        except SpellerError as error:
            announce(self.demo.error, str(error))
            self.show()
        else:
            self.step_aside(stage, lambda: announce(self.demo.error, self._summary.trouble()))

    def step_aside(self, stage: Stage, afterwards: Callable[[], None] = lambda: None) -> None:
        self.stage = stage
        stage.finished.connect(afterwards)
        stage.finished.connect(self.show)
        self.hide()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.stage:
            self.stage.stop()
        self._go_home()
        self.closed.emit()

    def _choose(self, choice: str) -> None:
        if choice == "demo":
            self.setCurrentWidget(self.demo)
        else:
            self.start_wizard(calibrating=choice == "calibrate")

    def _go_home(self) -> None:
        if self.wizard:
            self._settings = self.wizard.setup.settings
            self.wizard.setup.disconnect()
            self.removeWidget(self.wizard)
            self.wizard.deleteLater()
            self.wizard = None
        self.setCurrentWidget(self.home)
