"""The carer's window, which steps aside while letters are flashing."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QSize, pyqtSignal
from PyQt6.QtGui import QCloseEvent, QGuiApplication
from PyQt6.QtWidgets import QStackedWidget, QWidget

from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import interface_language, interface_locale
from bci_speller.paradigms.glances import TYPICAL_GLANCE_S
from bci_speller.paradigms.registry import for_a_button
from bci_speller.runtime.summary import Summary
from bci_speller.safety import facts
from bci_speller.simulation.typist import TYPICAL_SEARCH_S
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.profiles import last_to_type
from bci_speller.storage.progress import decline
from bci_speller.storage.translations import list_translations, use_language
from bci_speller.ui.demo import Demo, DemoPage
from bci_speller.ui.flicker_choice import with_contrast
from bci_speller.ui.home import HomePage
from bci_speller.ui.locale import missing_font, translate_dialogs
from bci_speller.ui.run.guard import Guard
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.settings import SettingsScreen
from bci_speller.ui.widgets import announce
from bci_speller.ui.wizard import Setup, Wizard

_PRACTISING = "Demo"  # the simulated person's profile, in any language
_USUAL_SIZE = QSize(980, 660)
_FRAME = QSize(8, 36)  # room for the borders and the title bar


def _first_size() -> QSize:
    """On a small display, the buttons at the bottom must not be below its edge."""
    screen = QGuiApplication.primaryScreen()
    return _USUAL_SIZE.boundedTo(screen.availableSize() - _FRAME) if screen else _USUAL_SIZE


class MainWindow(QStackedWidget):
    """Holds one screen at a time."""

    closed = pyqtSignal()

    def __init__(
        self, layers: Layers, options: SourceOptions, summary: Summary, guard: Guard | None = None
    ) -> None:
        super().__init__()
        self.guard = guard or Guard(summary)
        self.setWindowTitle("bci-speller")
        self.resize(_first_size())
        self._layers = layers
        self._options = options
        self._summary = summary
        self._languages, self._problems = list_translations()
        self.stage: RunWindows | None = None
        self.wizard: Wizard | None = None
        self.go_home()

    def go_home(self) -> None:
        self._leave_wizard()
        self.guard.tell(facts.Left())
        present = interface_language()
        self._regular = last_to_type()
        worry = ""
        if person := self._regular:
            with suppress(InputError):  # which is named when they start
                worry = decline(person, self._layers.load(person).paradigm)
        others = {name: each.title for name, each in self._languages.items() if name != present}
        self.home = HomePage(others, person.name if person else "", worry)
        self.home.chosen.connect(self._choose)
        self._show(self.home)
        (self.home.resume if person else self.home.tiles["calibrate"]).setFocus()
        translate_dialogs(interface_locale())
        problems = [*self._problems, missing_font(interface_locale())]
        announce(self.home.error, "\n".join(filter(None, problems)))

    def resume(self, yes_no: bool = False) -> None:
        """The same person, amplifier and paradigm as last time."""
        if person := self._regular:
            try:
                source = person.source_for(self._layers.load(person).paradigm)
            except SpellerError as error:
                announce(self.home.error, str(error))
            else:
                self.start_wizard(
                    False, person.name, source, is_routine=bool(source), yes_no=yes_no
                )

    def recover(self, recovery: Recovery) -> None:
        """Take over from a speller that has crashed: its call, and the person's typing."""
        self.guard.recovery = recovery
        self.guard.tell(facts.Recovered())
        if recovery.is_paused:
            self.guard.tell(facts.Pause())
        if recovery.resumes:
            try:
                self.start_wizard(
                    False,
                    recovery.person,
                    recovery.source,
                    is_routine=True,
                    is_recovery=True,
                    yes_no=recovery.yes_no,
                )
            except SpellerError as error:  # the call must still have a window to be answered in
                announce(self.home.error, str(error))
        self._layers = replace(self._layers, paradigm="")  # which was only that run's

    def start_wizard(
        self, calibrating: bool, person: str = "", source: str = "", paradigm: str = "", **more: Any
    ) -> None:
        """``more`` are further fields of the wizard's ``Setup``."""
        layers = replace(self._layers, paradigm=paradigm or self._layers.paradigm)
        setup = Setup(layers, self._options, self._summary, calibrating, person, source, **more)
        wizard = Wizard(setup, self.guard)
        wizard.left.connect(self.go_home)
        wizard.staged.connect(self.step_aside)
        self._show(wizard)
        self.wizard = wizard
        wizard.begin()

    def start_demo(self, options: SourceOptions) -> None:
        if self.stage and not self.stage.is_over:  # the second half of a double click
            return
        if not isinstance(self.currentWidget(), DemoPage):
            self._open_demos()
        announce(self.demo.error, "")
        try:
            settings = replace(self._layers, paradigm=self.demo.paradigm.chosen).load()
            settings = with_contrast(self.demo.flicker.gentle.isChecked(), settings)
            stage = self._start(Demo(settings, options))
        except SpellerError as error:
            announce(self.demo.error, str(error))
            self.show()
        else:
            self.step_aside(stage, lambda: announce(self.demo.error, self._summary.trouble()))

    def _start(self, demo: Demo) -> RunWindows:
        self.guard.tell(facts.Left())  # whoever watches this one may not have seen the last
        return demo.start(self.guard, self._summary)

    def step_aside(self, stage: RunWindows, afterwards: Callable[[], None] = lambda: None) -> None:
        self.stage = stage
        stage.finished.connect(afterwards)
        stage.finished.connect(self.show)
        self.hide()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self.stage:
            self.stage.stop(for_good=True)
        self.go_home()
        self.guard.close()
        self.closed.emit()

    def _leave_wizard(self) -> None:
        if self.wizard:
            self.wizard.setup.close()
        self.wizard = None

    def _show(self, screen: QWidget) -> None:
        self._leave_wizard()
        previous = self.currentWidget()
        self.setCurrentIndex(self.addWidget(screen))
        if previous:
            self.removeWidget(previous)
            previous.deleteLater()

    def _choose(self, choice: str) -> None:
        try:
            match choice:
                case "demo":
                    self._open_demos()
                case "space" if not self.stage or self.stage.is_over:
                    settings = replace(self._layers, paradigm=for_a_button()).load()
                    demo = Demo(settings, SourceOptions(seed=0), source="switch")
                    self.step_aside(self._start(demo))
                case "space":
                    pass  # the second half of a double click
                case "resume":
                    self.resume()
                case "yes or no":
                    self.resume(yes_no=True)
                case "care":
                    self.care = SettingsScreen(self._layers)
                    self.care.left.connect(self.go_home)
                    self._show(self.care)
                case "calibrate" | "type":
                    self.start_wizard(calibrating=choice == "calibrate")
                case language:
                    self._switch_language(language)
        except SpellerError as error:
            announce(self.home.error, str(error))

    def _open_demos(self) -> None:
        self.demo = DemoPage(self._layers.load())
        self.demo.left.connect(self.go_home)
        options = replace(self._options, search=self._options.search or TYPICAL_SEARCH_S)
        options = replace(options, glances=TYPICAL_GLANCE_S)
        self.demo.chosen.connect(
            lambda goal, story: self.start_demo(replace(options, goal=goal, story=story))
        )
        self.demo.wizard_chosen.connect(
            lambda: self.start_wizard(
                True, _PRACTISING, "synthetic", self.demo.paradigm.chosen, is_practice=True
            )
        )
        self._show(self.demo)

    def _switch_language(self, name: str) -> None:
        """The keys follow, unless someone has chosen others."""
        usual = {language: each.layout for language, each in self._languages.items()}
        changes: dict[str, dict[str, str]] = {"language": {"interface": name}}
        if self._layers.load().stimulus.layout in usual.values():
            changes["stimulus"] = {"layout": usual[name]}
        with suppress(OSError):
            save_settings(changes)
        use_language(name)
        self.go_home()
