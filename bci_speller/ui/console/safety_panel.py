"""The console's part for the call, and for what a carer decides in a pause."""

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QCheckBox, QWidget

from bci_speller.i18n import tr
from bci_speller.safety import deliveries, facts, wording
from bci_speller.safety.state import FOR_THE_CARER, State, Stop
from bci_speller.ui.widgets import announce, banner, button, column


class SafetyPanel(QWidget):
    reported = pyqtSignal(object)  # a fact

    def __init__(self) -> None:
        super().__init__()
        self.cause = banner("heading")
        self.alerts = banner("error")
        self.way_to_call = banner("muted")
        self.phone = banner("muted")
        self.answer_button = button(
            tr("Press here when you have come."),
            lambda: self.reported.emit(facts.Answered()),
            "alarm",
        )
        self.resting = QCheckBox(tr("They are resting, so do not call"))
        self.resting.clicked.connect(lambda on: self.reported.emit(facts.Resting(on)))
        self.gentle = QCheckBox(tr("Gentler flicker, at half the contrast"))
        parts = self.cause, self.answer_button, self.alerts, self.phone, self.way_to_call
        self.setLayout(column(*parts, self.resting, self.gentle, spacing=6))
        self.show_state(State())

    def show_state(self, state: State) -> None:
        is_waiting = state.stop in FOR_THE_CARER
        flickers = state.run is not None and state.run.light == "flicker"
        announce(self.cause, wording.why_calling(state))
        self.answer_button.setVisible(state.call is not None)
        announce(self.alerts, "\n".join(wording.alerts(state)))
        announce(self.phone, deliveries.about_the_phone(state))
        announce(self.way_to_call, wording.way_to_call(state) if is_waiting else "")
        self.resting.setChecked(state.is_resting)
        self.resting.setVisible(is_waiting and (state.is_resting or state.patience is not None))
        self.gentle.setVisible(flickers and (is_waiting or state.stop is Stop.WARNING))
        self.setVisible(any(not part.isHidden() for part in self.findChildren(QWidget)))
