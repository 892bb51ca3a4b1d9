"""Is the cap on well?"""

from PyQt6.QtCore import QTimer, pyqtSignal

from bci_speller.eeg.montage import match_channels
from bci_speller.eeg.quality import FAULTS, advice
from bci_speller.engine.events import Event, Outcome
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.messages import (
    BUTTON,
    Device,
    Failure,
    Notice,
    Paused,
    Quality,
    StreamInfo,
    Traces,
)
from bci_speller.ui.console.head_map import HeadMap
from bci_speller.ui.console.plots import TracePlot
from bci_speller.ui.widgets import announce, banner, button, card, column, label, row
from bci_speller.ui.wizard.channels import ChannelsDialog
from bci_speller.ui.wizard.page import Page, Setup
from bci_speller.ui.wizard.placement import badly_placed

RETRY_MS = 5000
_ENOUGH_GOOD = 3  # looks at the electrodes, in a row


class SignalPage(Page):
    assessed = pyqtSignal()  # a calibration with this source has its result
    settled = pyqtSignal()  # every electrode has looked good for a moment
    step = later("Signal")
    title = later("Check the signal")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.verdict, self.advice = label(role="heading"), label()
        self.error, self.notes = banner("error"), banner("warning")
        self._traces, self._head = TracePlot(), HeadMap()
        self._map = card(self._head, margin=6)
        self._usable = self._mismatched = False
        self._n_good, self._placing = 0, ""
        self._retry = QTimer(self)
        self._retry.setSingleShot(True)
        self._retry.timeout.connect(lambda: self.enter() if self.isVisible() else None)
        pictures = row((card(self._traces, margin=6), 3), (self._map, 2))
        self.channels = button(tr("Channels…"), self._edit_channels)
        self.dialog: ChannelsDialog | None = None
        self._info: StreamInfo | None = None
        verdict = row((self.verdict, 1), self.channels)
        self.setLayout(
            column((pictures, 1), verdict, self.advice, self.notes, self.error, spacing=8)
        )

    def enter(self) -> None:
        self._map.setVisible(not self.setup.guide.reads_muscles)
        if self.setup.link is None or self.setup.summary.failure:
            self._show(False, tr("Connecting…"), tr("This takes a few seconds."))
            announce(self.error, "")
            announce(self.notes, "")
            self.channels.hide()
            self._head.show_states({})
            self._traces.set_channels([])
            self.connect_source()

    def connect_source(self) -> None:
        self._n_good, self._placing = 0, ""
        self.setup.connect(self._handle)

    def is_complete(self) -> bool:
        return self._usable

    def accept(self) -> None:
        if self.setup.profile:
            self.setup.profile.remember_source(self.setup.source, self.setup.settings.paradigm)

    def _handle(self, event: Event) -> None:
        match event:
            case StreamInfo(ch_names=names, script=script):
                self._info = event
                if script:  # which says itself what its paradigm is
                    self.setup.choose(self.setup.profile, script.paradigm)
                self._traces.set_channels(names)
                self.channels.setVisible(event.device is not None)
                if script:
                    self._show(True, tr("A recording needs no check."), "")
                elif self.setup.calibrating:
                    self._placing = badly_placed(self.setup.guide, names)
                    announce(self.notes, self._placing)
                self._compare_with_model(names)
            case Outcome():
                self.assessed.emit()
            case Traces() if self.isVisible():
                self._traces.show_traces(event)
            case Quality(states) if self.isVisible() and not self._mismatched:
                self._assess(states)
            case Paused(reason) if self.isVisible():
                self._head.show_states({})
                self._show(False, tr("The signal has stopped."), reason)
            case Notice() if self.setup.link and self.isVisible():
                announce(self.notes, "\n".join([self._placing, *self.setup.link.notices]).strip())
            case Failure(text, device=Device() as device):
                self._info = StreamInfo(device.name, (), 0, device=device)
                self.channels.show()
                self._show(False, tr("Which channels are to be used?"), "")
                announce(self.error, text)
            case Failure(text) if self.setup.is_routine:
                self._show(
                    False,
                    tr("No signal yet"),
                    tr("Switch the amplifier on. The speller keeps trying."),
                )
                announce(self.error, text)
                self._retry.start(RETRY_MS)
            case Failure(text):
                self._show(False, tr("No signal"), tr("Go back to choose again."))
                announce(self.error, text)

    def _compare_with_model(self, names: tuple[str, ...]) -> None:
        self._mismatched = False
        try:
            if not self.setup.calibrating and self.setup.profile:
                match_channels(
                    self.setup.profile.load_calibration(
                        self.setup.settings.paradigm
                    ).epochs.ch_names,
                    names,
                )
        except InputError as error:
            self._mismatched = True
            self._show(False, tr("This does not fit the calibration."), str(error))

    def _edit_channels(self) -> None:
        if self._info:
            self.dialog = ChannelsDialog(self._info, self, self.setup.guide)
            self.dialog.accepted.connect(self.setup.disconnect)
            self.dialog.accepted.connect(self.enter)
            self.dialog.open()

    def _assess(self, states: dict[str, str]) -> None:
        self._head.show_states(states)
        working = sum(state not in FAULTS for state in states.values())
        if not (sentences := advice(states)):
            verdict = tr("All {n} electrodes look good.", n=len(states))
            hint = later("The lines should wiggle gently. A blink shows as a bump.")
            if self.setup.guide.reads_muscles:
                hint = later("The lines should be calm at rest, and burst at each movement.")
            if tuple(states) == (BUTTON,):
                verdict, hint = tr("The switch needs no check."), later("Go on to the next step.")
            sentences = [tr(hint)]
        elif working:
            verdict = tr("Some electrodes need attention. You can go on, but typing may be slower.")
        else:
            verdict = tr("No electrode gives a signal.")
        self._show(working > 0, verdict, "\n".join(sentences))
        self._n_good = 0 if advice(states) else self._n_good + 1
        if self._n_good == _ENOUGH_GOOD:
            self.settled.emit()

    def _show(self, usable: bool, verdict: str, explanation: str) -> None:
        self._usable = usable
        self.verdict.setText(verdict)
        self.advice.setText(explanation)
        self.changed.emit()
