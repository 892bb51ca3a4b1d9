"""How the calibration went."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox

from bci_speller.engine.events import Outcome
from bci_speller.engine.spelling import STAYS_AWAKE
from bci_speller.i18n import later, tr
from bci_speller.storage.progress import comparison
from bci_speller.ui.console.plots import ChartPlot
from bci_speller.ui.widgets import announce, banner, button, card, column, label, row
from bci_speller.ui.wizard.page import Page, Setup

_ANOTHER_TRY = later(
    "Typing will be slow, and may not work at all. It often helps to check the electrodes at the "
    "back of the head, let the person rest, and go Back to calibrate with the length “Thorough”."
)
_MORE_LETTERS = later(
    "The response is weak, but it grows clearer with more letters. If the person is not too tired, "
    "let them rest, and then add three."
)
_HOW_TO_TYPE = later(
    "Tell the person: {how} “delete” takes a mistake back, and “menu” speaks, calls the carer, and "
    "sleeps."
)


class ResultPage(Page):
    more_wanted = pyqtSignal()
    lesson_wanted = pyqtSignal()

    step = later("Result")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.accuracy, self.speed = label(role="figure"), label(role="figure")
        self.causes, self.notes = banner("error"), banner("warning")
        self._plot, self._caption = ChartPlot(), label(role="muted")
        self._picture = card(self._plot, self._caption)
        self._basis = label(role="muted")
        self._held_out, self.advanced = label(role="muted"), QCheckBox(tr("Advanced"))
        self._held_out.hide()
        self.advanced.toggled.connect(self._held_out.setVisible)
        self._figures = card(
            self.accuracy,
            label(tr("of selections should be right")),
            None,
            self.speed,
            label(
                tr(
                    "characters a minute, letter by letter, with 3 s to find each key. "
                    "Word keys make it faster."
                )
            ),
            None,
            self._basis,
            self.advanced,
            self._held_out,
            margin=20,
        )
        pictures = row((self._picture, 2), (self._figures, 1))
        self._telling = label()
        self.more = button(tr("Add three letters (2 min)"), self.more_wanted.emit, "primary")
        notes = row((self.notes, 1), self.more)
        self.comparison = banner("")
        self.lesson = button(tr("Begin with yes and no"), self.lesson_wanted.emit)
        telling = row((self._telling, 1), self.lesson)
        self.setLayout(column(self.causes, (pictures, 1), notes, self.comparison, telling))

    @property
    def outcome(self) -> Outcome:
        assert self.setup.summary.outcome is not None
        return self.setup.summary.outcome

    def enter(self) -> None:
        outcome = self.outcome
        self.title = later("Ready to type") if outcome.accepted else later("This did not work")
        self.next_text = later("Start typing") if outcome.accepted else later("Try again")
        announce(self.causes, self.setup.summary.trouble())
        notes = [*self.setup.link.notices] if self.setup.link else []
        notes += outcome.notes
        if outcome.dropped:
            numbers = ", ".join(str(index + 1) for index in outcome.dropped)
            notes.append(
                tr("Letters that the person had lost were left out: {numbers}.", numbers=numbers)
            )
        if outcome.stays_awake:
            notes.append(tr(STAYS_AWAKE))
        if self.setup.guide.copies_letters and (outcome.is_weak or outcome.may_improve):
            self.title = later("The response was weak")
            notes.insert(0, tr(_MORE_LETTERS if outcome.may_improve else _ANOTHER_TRY))
        self.more.setVisible(outcome.may_improve)
        announce(self.notes, "\n".join(dict.fromkeys(notes)))
        self._telling.setText(tr(_HOW_TO_TYPE, how=" ".join(map(tr, self.setup.guide.typing))))
        self._telling.setVisible(outcome.accepted)
        is_recording = bool(self.setup.link and self.setup.link.is_recording)
        self.lesson.setVisible(outcome.accepted and not is_recording)
        announce(self.comparison, comparison(self.setup.profile) if self.setup.profile else "")
        self._picture.setVisible(outcome.chart is not None)
        self._figures.setVisible(outcome.accepted)
        if outcome.chart:
            self._plot.show_chart(outcome.chart)
            self._caption.setText(outcome.chart.caption)
        if outcome.expected:
            self.accuracy.setText(
                tr("about {share:.0%}", share=min(outcome.expected.accuracy, 0.99))
            )
            self.speed.setText(tr("about {rate:.1f}", rate=outcome.expected.chars_per_minute))
            self._basis.setText(tr("A rough forecast from this calibration."))
            self._held_out.setText(tr("{figure}, held out.", figure=outcome.basis))
