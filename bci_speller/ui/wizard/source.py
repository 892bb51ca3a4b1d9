"""Where the EEG comes from."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QStackedWidget,
    QWidget,
)

from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.sources.boards import BOARDS
from bci_speller.sources.discovery import Found, discover, serial_ports
from bci_speller.sources.lsl_network import needs_restart
from bci_speller.ui.parts import button, card, label, named, row
from bci_speller.ui.sitting import Errand
from bci_speller.ui.wizard.page import Page, Setup

_KINDS = {
    "lsl": later("Amplifier with its own program (LSL)"),
    "brainflow": later("Amplifier on USB or Bluetooth"),
    "synthetic": later("Simulated person"),
    "replay": later("Recording"),
}


class SourcePage(Page):
    step = later("Amplifier")
    title = later("Where does the EEG come from?")

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.kinds = named(QListWidget(), tr("Kind of source"))
        self.kinds.addItems(map(tr, _KINDS.values()))
        self.kinds.setFixedWidth(340)
        self._details = QStackedWidget()
        simulated = tr("For practice. No amplifier is needed, and the EEG is synthetic.")
        for panel in (self._lsl(), self._brainflow(), card(label(simulated), None), self._replay()):
            self._details.addWidget(panel)
        self.setLayout(row(self.kinds, (self._details, 1)))
        self.kinds.currentRowChanged.connect(self._show_kind)
        self.kinds.itemActivated.connect(self.activated)
        self._wanted = ""

    def enter(self) -> None:
        self.setup.disconnect()
        remembered = self.setup.profile.source if self.setup.profile else ""
        self._wanted = self.setup.source or remembered or "lsl"
        kind, _, rest = self._wanted.partition(":")
        if kind == "brainflow":
            board, _, parameters = rest.partition(",")
            self.board.setCurrentText(board)
            self.parameters.setText(parameters)
        elif kind == "replay":
            self.file.setText(rest)
        self.kinds.setCurrentRow(-1)
        self.kinds.setCurrentRow(list(_KINDS).index(kind) if kind in _KINDS else 0)
        self.kinds.setFocus()

    def is_complete(self) -> bool:
        return bool(self._source())

    def accept(self) -> None:
        self.setup.source = self._source()

    def _source(self) -> str:
        match list(_KINDS)[self.kinds.currentRow()]:
            case "lsl":
                item = self.streams.currentItem()
                return item.data(Qt.ItemDataRole.UserRole) if item else ""
            case "brainflow":
                given = self.parameters.text().strip()
                if given and "=" not in given:
                    given = f"{'mac_address' if given.count(':') == 5 else 'serial_port'}={given}"
                return f"brainflow:{self.board.currentText()},{given}".rstrip(",")
            case "replay":
                return self.file.text() and f"replay:{self.file.text()}"
        return "synthetic"

    def _lsl(self) -> QWidget:
        self.streams = named(QListWidget(), tr("Streams found"))
        self.streams.currentRowChanged.connect(self.changed)
        self.streams.itemActivated.connect(self.activated)
        self._found = label(role="muted")
        self._again = button(tr("Search again"), self._search)
        self.network = QCheckBox(tr("Search the lab network too"))
        self.network.setChecked(self.setup.settings.lsl.network == "lab")
        self.network.toggled.connect(self._choose_network)
        advice = tr(
            "Emotiv, g.tec and others: start the maker's program and turn on its LSL output."
        )
        return card(label(advice), self.streams, self._found, row(self.network, None, self._again))

    def _brainflow(self) -> QWidget:
        self.board = named(QComboBox(), tr("Board"))
        self.board.addItems(sorted(BOARDS))
        self.board.setCurrentText("cyton")
        self.parameters = named(QLineEdit(), tr("Port or address"))
        examples = tr(
            "For example COM3 or /dev/ttyUSB0. Many Bluetooth headsets need nothing here. "
            "Other BrainFlow parameters go as ip_address=192.168.4.1,ip_port=3000"
        )
        if ports := serial_ports():
            self.parameters.setText(next(iter(ports)))
            examples = tr("Plugged in now: {ports}", ports=", ".join(ports)) + "\n" + examples
        return card(
            label(tr("OpenBCI, Unicorn, Muse and the other boards of BrainFlow. Choose yours:")),
            self.board,
            label(tr("Port or address")),
            self.parameters,
            label(examples, "muted"),
            None,
        )

    def _replay(self) -> QWidget:
        self.file = named(QLineEdit(), tr("Recording"))
        self.file.textChanged.connect(self.changed)
        advice = tr("Plays recorded EEG with its own flashes. The first five letters calibrate.")
        return card(label(advice), row((self.file, 1), button(tr("Browse…"), self._browse)), None)

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Recording"))[0]:
            self.file.setText(path)

    def _show_kind(self, index: int) -> None:
        self._details.setCurrentIndex(index)
        if index == 0:
            self._search()
        self.changed.emit()

    def _choose_network(self, lab: bool) -> None:
        self.setup.remember(lsl={"network": "lab" if lab else "machine"})
        self._search()

    def _search(self) -> None:
        network = self.setup.settings.lsl.network
        if needs_restart(network):
            self._found.setText(tr("Close the speller and open it again for this to take effect."))
        elif self._again.isEnabled():
            self._again.setEnabled(False)
            self._found.setText(tr("Searching…"))
            Errand(self, lambda: discover(network), self._list)

    def _list(self, found: list[Found] | Failure) -> None:
        self._again.setEnabled(True)
        self.streams.clear()
        if isinstance(found, Failure):
            self._found.setText(found.text)
            return
        streams = [each for each in found if each.is_eeg]
        for stream in streams:
            item = QListWidgetItem(stream.describe(), self.streams)
            item.setData(Qt.ItemDataRole.UserRole, stream.source)
            if len(streams) == 1 or stream.source == self._wanted:
                self.streams.setCurrentItem(item)
        self._found.setText("" if streams else tr("No amplifier was found."))
        self.changed.emit()
