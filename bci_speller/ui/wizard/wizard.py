"""The order of the steps, and the runs between them."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtWidgets import QStackedWidget

from bci_speller.errors import SpellerError
from bci_speller.i18n import later, tr
from bci_speller.keys import Key
from bci_speller.runtime.commands import Command, Extend, Spell
from bci_speller.runtime.ending import Ending
from bci_speller.safety.facts import Failed
from bci_speller.storage.files import explain_error
from bci_speller.ui.run.guard import Guard, agree_by_starting
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.widgets import (
    Screen,
    announce,
    banner,
    button,
    column,
    label,
    row,
    scrolling,
    set_role,
)
from bci_speller.ui.wizard.change import ParadigmChange
from bci_speller.ui.wizard.instructions import InstructionsPage
from bci_speller.ui.wizard.page import Page, Setup
from bci_speller.ui.wizard.person import PersonPage
from bci_speller.ui.wizard.result import ResultPage
from bci_speller.ui.wizard.signal import SignalPage
from bci_speller.ui.wizard.source import SourcePage


class Wizard(Screen):
    left = pyqtSignal()
    staged = pyqtSignal(RunWindows)

    def __init__(self, setup: Setup, guard: Guard) -> None:
        super().__init__()
        self.setup, self._guard = setup, guard
        self._running = False  # the second half of a double click comes after the run has begun
        self.person = PersonPage(setup)
        self.source = SourcePage(setup)
        self.signal = SignalPage(setup)
        self.instructions = InstructionsPage(setup)
        self.result = ResultPage(setup)
        self._pages: list[Page] = [self.person, self.source, self.signal, self.instructions]
        if setup.calibrating:
            self._pages.append(self.result)
        self.page = self._pages[0]
        self._stack = QStackedWidget()
        self._steps = []
        for number, page in enumerate(self._pages, start=1):
            self._stack.addWidget(scrolling(page))  # so that Next stays on a small display
            self._steps.append(label(f"{number}  {tr(page.step)}", "step", centred=True))
            page.changed.connect(self._update)
            page.activated.connect(self.advance)
        self.result.more_wanted.connect(self._add_letters)
        self.result.lesson_wanted.connect(self._teach_yes_no)
        self.signal.settled.connect(self._signal_settled)
        self.signal.changed.connect(self._recover_if_usable, Qt.ConnectionType.QueuedConnection)
        self._change: ParadigmChange | None = None
        self.signal.assessed.connect(self._late_result)
        self._title, self.error = label(role="title"), banner("error")
        home = button(tr("Home"), self.left.emit)
        self.back = button(tr("Back"), self._go_back)
        self.next = button("", self.advance, "primary")
        self.setLayout(
            column(
                row(*((step, 1) for step in self._steps), spacing=6),
                self._title,
                (self._stack, 1),
                self.error,
                row(home, None, self.back, self.next),
                margin=18,
                spacing=10,
            )
        )
        for first, second in pairwise([self.instructions.understood, self.next, self.back, home]):
            self.setTabOrder(first, second)

    def begin(self) -> None:
        """Show the first step that the command line has not already answered."""
        self._go_to(self.person)
        if self.setup.person:
            self.person.name.setText(self.setup.person)
            self.advance()
            if self.setup.source and self.page is self.source:
                self._go_to(self.signal)

    def advance(self) -> None:
        if self._running or not (self.page.is_complete() and self._attempt(self.page.accept)):
            return
        if self.page is self.signal and self.setup.is_routine:
            self._run(Spell(yes_no=self.setup.yes_no), self._typed)
        elif self.page is self.instructions:
            command = self.instructions.command()
            self._run(command, self._calibrated if self.setup.calibrating else self._typed)
        elif self.page is self.result and not self.result.outcome.accepted:
            self._go_to(self.signal)
        elif self.page is self._pages[-1]:
            self._run(Spell(), self._typed)
        else:
            self._go_to(self._pages[self._pages.index(self.page) + 1])

    def _add_letters(self) -> None:
        if not self._running:
            self._run(Extend(), self._calibrated)  # if it is stopped, the last result stands

    def _teach_yes_no(self) -> None:
        if not self._running:
            self._run(Spell(yes_no=True), self._typed)

    def _signal_settled(self) -> None:
        if self.setup.is_routine and self.page is self.signal and not self.signal.dialog:
            self.advance()

    def _recover_if_usable(self) -> None:
        if self.setup.is_recovery:
            self._signal_settled()

    def _go_back(self) -> None:
        self.setup.is_routine = False
        if self.page is self.person:
            self.left.emit()
        else:
            self._go_to(self._pages[self._pages.index(self.page) - 1])

    def _go_to(self, page: Page) -> None:
        self.page = page
        self._stack.setCurrentIndex(self._pages.index(page))
        (self.next if self.next.isEnabled() else page).setFocus()
        self._attempt(page.enter)
        for step, each in zip(self._steps, self._pages, strict=True):
            set_role(step, "current" if each is page else "step")
        self._update()

    def _update(self) -> None:
        self._title.setText(tr(self.page.title))
        starts = self.setup.is_routine and self.page is self.signal
        start = later("Start") if self.setup.yes_no else later("Start typing")
        self.next.setText(tr(start if starts else self.page.next_text))
        became_ready = self.page.is_complete() and not self.next.isEnabled()
        if self.focusWidget() is self.next and not self.page.is_complete():
            self.page.setFocus()  # or it would pass to a button that leaves, and Enter press that
        self.next.setEnabled(self.page.is_complete())
        if became_ready and self.page in (self.signal, self.instructions):
            self.next.setFocus()

    def _attempt(self, action: Callable[[], None]) -> bool:
        try:
            action()
        except (SpellerError, OSError) as error:
            announce(self.error, explain_error(error))
            return False
        announce(self.error, "")
        return True

    def _run(self, command: Command, afterwards: Callable[[], None]) -> None:
        setup = self.setup
        assert setup.link is not None and setup.profile is not None
        if self.page is not self.result:
            setup.summary.outcome = None
        ending = Ending(
            setup.source_options().intent() if setup.source == "synthetic" else None, linger=True
        )
        self._note_consent()
        self._guard.recovery = (self._guard.recovery or Recovery()).model_copy(
            update={
                "layers": replace(setup.layers, paradigm=setup.settings.paradigm),
                "person": "" if setup.is_practice else setup.profile.name,
                "source": setup.source,
            }
        )
        by_carer = not (setup.is_routine or self._change)
        self._running = True  # already, since events go on while the display is being measured
        try:
            stage = RunWindows(self._guard, setup.link, setup.profile.name, ending, by_carer)
        except SpellerError as error:  # such as a file of phrases that was edited meanwhile
            self._running = False
            announce(self.error, str(error))
            return
        stage.paradigm_chosen.connect(lambda key: self._change_paradigm(stage, key))
        setup.is_recovery = False
        if self._change:
            self._change.watch(stage)
        stage.finished.connect(lambda: self._ran(afterwards))
        self.staged.emit(stage)
        stage.run(command)

    def _note_consent(self) -> None:
        """Someone who goes on as last time agreed when they were calibrated.

        But nobody is known to be with them after a crash, and flicker needs someone there.
        """
        if self._change:
            self._guard.tell(self._change.agreement)
        elif self.setup.is_routine:
            agree_by_starting(self._guard, self.setup.settings, self.setup.is_recovery)
        elif agreement := self.instructions.agreement:
            self._guard.tell(agreement)

    def _ran(self, afterwards: Callable[[], None]) -> None:
        self._running = False
        afterwards()

    def _late_result(self) -> None:
        """Stop was pressed while the model was being fitted, which goes on to its end."""
        if self.setup.calibrating and self.page is self.instructions and not self._running:
            self._go_to(self.result)

    def _calibrated(self) -> None:
        if self.setup.summary.outcome:
            self._go_to(self.result)
        elif not self._explain_failure():
            self._go_to(self.instructions)  # which now offers to resume

    def _change_paradigm(self, stage: RunWindows, key: Key) -> None:
        self._change = ParadigmChange(self.setup, key)
        stage.hand_over()

    def _go_on_changing(self) -> None:
        assert self._change is not None
        if self._attempt(self._change.choose) and self._attempt(self.signal.connect_source):
            self._run(Spell(), self._typed)
        elif self._change.falls_back(self.error.text()):
            self._go_on_changing()
        else:
            self._change = None
            self._guard.tell(Failed())

    def _typed(self) -> None:
        failure = self.setup.summary.failure
        if self._change and (
            self._change.is_due or (failure and self._change.falls_back(failure.text))
        ):
            QTimer.singleShot(0, self._go_on_changing)  # once the last windows have gone
            return
        self._change, outcome = None, self.setup.summary.outcome
        if outcome and not outcome.accepted:  # the checking word
            announce(self.error, "\n".join(outcome.causes))
        elif not self._explain_failure():
            self.left.emit()

    def _explain_failure(self) -> bool:
        if failure := self.setup.summary.failure:
            self.setup.is_routine = False
            self._go_to(self.source)
            announce(self.error, failure.text)
        return failure is not None
