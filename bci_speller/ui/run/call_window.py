"""Where a call is answered while no run is on the screen."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QCloseEvent

from bci_speller.i18n import tr
from bci_speller.safety import deliveries, wording
from bci_speller.safety.state import State
from bci_speller.ui.widgets import Screen, announce, banner, button, column, label


class CallWindow(Screen):
    """Only the mouse answers, and no key reaches another window: a key may be the switch."""

    def __init__(self, answer: Callable[[], None]) -> None:
        super().__init__()
        self._answer = answer
        self.setWindowTitle("bci-speller")
        self.setWindowFlag(Qt.WindowType.WindowStaysOnTopHint)
        self.setWindowModality(Qt.WindowModality.ApplicationModal)
        self.setMinimumWidth(520)
        self.cause, self.alerts = label(role="title", centred=True), banner("error")
        self.phone = banner("muted")
        self.answer_button = button("", answer, "alarm")
        self.answer_button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        parts = self.cause, self.alerts, self.phone, self.answer_button
        self.setLayout(column(*parts, margin=28, spacing=18))

    def show_state(self, state: State) -> None:
        if is_needed := state.call is not None and state.run is None:
            self.cause.setText(wording.why_calling(state))
            self.answer_button.setText(tr("Press here when you have come."))
            announce(self.alerts, "\n".join(wording.alerts(state)))
            announce(self.phone, deliveries.about_the_phone(state))
        if is_needed != self.isVisible():
            self.setVisible(is_needed)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if event and event.spontaneous():  # by the carer, and not by the program's end
            self._answer()
