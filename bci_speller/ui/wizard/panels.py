"""What the wizard asks about each kind of source."""

from PyQt6.QtCore import Qt, pyqtSignal
from PyQt6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFileDialog,
    QLineEdit,
    QListWidget,
    QListWidgetItem,
    QSizePolicy,
    QWidget,
)

from bci_speller.eeg.units import is_emg
from bci_speller.i18n import later, tr
from bci_speller.messages import Failure
from bci_speller.sources.boards import BOARDS, as_parameter
from bci_speller.sources.discovery import Found, discover, serial_ports
from bci_speller.sources.lsl_network import needs_restart
from bci_speller.sources.makes import BY_BOARD, Make, make_of_stream
from bci_speller.sources.registry import SOURCES
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.widgets import Item, announce, banner, button, card, column, label, named, row
from bci_speller.ui.wizard.page import Setup

_NO_STREAM = later(
    "No amplifier was found. Switch it on, start streaming in its program, and search again. If "
    "that program is on another computer, tick the box below."
)


class Panel(QWidget):
    """Comes to a source's name, as ``--source`` takes it."""

    changed = pyqtSignal()
    activated = pyqtSignal()

    def __init__(self, setup: Setup, kind: str) -> None:
        super().__init__()
        self._setup, self._kind = setup, kind
        self.setLayout(column(card(*self._build())))

    def _build(self) -> list[Item]:
        raise NotImplementedError

    def preset(self, rest: str) -> None:
        """Start from what followed the colon last time."""

    def enter(self) -> None:
        """The panel has been chosen."""

    def source(self) -> str:
        """Empty while something is missing."""
        return self._kind

    def make(self) -> Make | None:
        """The amplifier that is chosen, if this kind has electrodes to place."""
        return None


class PlainPanel(Panel):
    """For a kind with no panel of its own: one line for whatever follows the colon."""

    def _build(self) -> list[Item]:
        self.line = named(QLineEdit(), tr(SOURCES[self._kind].title))
        self.line.textChanged.connect(self.changed)
        self.line.returnPressed.connect(self.activated)
        return self._around(self.line)

    def _around(self, line: QLineEdit) -> list[Item]:
        usage = SOURCES[self._kind].usage
        return [label(self._kind + usage), line, None] if usage else [None]

    def preset(self, rest: str) -> None:
        self.line.setText(rest)

    def source(self) -> str:
        if rest := self.line.text().strip():
            return f"{self._kind}:{rest}"
        return "" if SOURCES[self._kind].usage.startswith(":") else self._kind


class SyntheticPanel(Panel):
    def _build(self) -> list[Item]:
        return [label(tr("For practice. No amplifier is needed, and the EEG is synthetic.")), None]


class ButtonPanel(Panel):
    def _build(self) -> list[Item]:
        text = tr(
            "No amplifier is needed. Every key but Esc is the switch, and so is a mouse button "
            "over the letters. USB switches act as one or the other. Use the mouse for the console."
        )
        return [label(text), None]


class ReplayPanel(PlainPanel):
    def _around(self, line: QLineEdit) -> list[Item]:
        advice = tr("Plays recorded EEG with its own flashes. The first five letters calibrate.")
        return [label(advice), row((line, 1), button(tr("Browse…"), self._browse)), None]

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Recording"))[0]:
            self.line.setText(path)


class BoardPanel(Panel):
    def _build(self) -> list[Item]:
        self.board = named(QComboBox(), tr("Amplifier"))
        for name in [*BY_BOARD, *sorted(BOARDS.keys() - BY_BOARD.keys())]:
            self.board.addItem(BY_BOARD[name].title if name in BY_BOARD else name, name)
        self.board.insertSeparator(len(BY_BOARD))
        self.port = named(QComboBox(), tr("Port or address"))
        self.port.setLineEdit(named(QLineEdit(), tr("Port or address")))
        self._ports: dict[str, str] = {}
        self.hint = label(role="muted")
        self.board.currentIndexChanged.connect(self._choose_board)
        caption = label(tr("Port or address"))
        caption.setWordWrap(False)
        return [
            self.board,
            row(caption, (self.port, 1), button(tr("Search again"), self.enter)),
            self.hint,
            None,
        ]

    def enter(self) -> None:
        typed, self._ports = self.port.currentText(), serial_ports()
        self.port.clear()
        self.port.addItems(self._ports)
        self.port.setCurrentText(typed or self._usual_port())
        self._advise()

    def _usual_port(self) -> str:
        return next(iter(self._ports), "") if self.make().has_dongle else ""

    def _choose_board(self) -> None:
        if self.port.currentText() in ("", *self._ports):
            self.port.setCurrentText(self._usual_port())
        self._advise()
        self.changed.emit()

    def _advise(self) -> None:
        if not self.make().has_dongle:
            advice = tr(
                "For Bluetooth, leave this empty; or give the serial number, if another headset is "
                "in reach. BrainFlow's parameters go as ip_address=192.168.4.1,ip_port=3000"
            )
        elif self._ports:
            advice = "\n".join(f"{port}: {what}" for port, what in self._ports.items())
        else:
            advice = tr(
                "No USB dongle was found. Plug it in, try another socket, and search again. On "
                "Windows it may need its maker's driver."
            )
        self.hint.setText(advice)

    def preset(self, rest: str) -> None:
        board, _, parameters = rest.partition(",")
        self.board.setCurrentIndex(max(0, self.board.findData(board)))
        is_port = parameters.startswith("serial_port=") and "," not in parameters
        self.port.setCurrentText(parameters.partition("=")[2] if is_port else parameters)

    def source(self) -> str:
        given = self.port.currentText().strip()
        if given and "=" not in given:
            given = as_parameter(given)
        return f"brainflow:{self.board.currentData()},{given}".rstrip(",")

    def make(self) -> Make:
        return BY_BOARD.get(self.board.currentData(), Make(self.board.currentText()))


class StreamPanel(Panel):
    def _build(self) -> list[Item]:
        self._wanted = ""
        self._listed: list[Found] = []
        self.streams = named(QListWidget(), tr("Streams found"))
        self.streams.setMinimumHeight(66)  # for one stream; it takes whatever room is left
        self.streams.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.streams.hide()  # until it has something to show
        self.streams.currentRowChanged.connect(self.changed)
        self.streams.itemActivated.connect(self.activated)
        self._found = banner("muted")
        self._again = button(tr("Search again"), self.enter)
        self.network = QCheckBox(tr("Search the lab network too"))
        self.network.setChecked(self._setup.settings.lsl.network == "lab")
        self.network.toggled.connect(self._choose_network)
        advice = tr(
            "Emotiv, g.tec and others: start the maker's program and turn on its LSL output."
        )
        searching = row(self.network, None, self._again)
        return [label(advice), (self.streams, 100), self._found, None, searching]

    def preset(self, rest: str) -> None:
        self._wanted = f"lsl:{rest}"

    def source(self) -> str:
        item = self.streams.currentItem()
        return item.data(Qt.ItemDataRole.UserRole) if item else ""

    def make(self) -> Make:
        chosen = (each for each in self._listed if each.source == self.source())
        return next((make_of_stream(each.amplifier, each.n_channels) for each in chosen), Make(""))

    def _choose_network(self, lab: bool) -> None:
        self._setup.remember(lsl={"network": "lab" if lab else "machine"})
        self.enter()

    def enter(self) -> None:
        network = self._setup.settings.lsl.network
        if needs_restart(network):
            announce(
                self._found, tr("Close the speller and open it again for this to take effect.")
            )
        elif self._again.isEnabled():
            self._again.setEnabled(False)
            announce(self._found, tr("Searching…"))
            BackgroundJob(self, lambda: discover(network), self._list)

    def _list(self, found: list[Found] | Failure) -> None:
        self._again.setEnabled(True)
        self.streams.clear()
        if isinstance(found, Failure):
            announce(self._found, found.text)
            return
        streams = [
            each
            for each in found
            if each.is_eeg or (self._setup.guide.reads_muscles and is_emg(each.type))
        ]
        self._listed = streams
        for stream in streams:
            item = QListWidgetItem(stream.describe(), self.streams)
            item.setData(Qt.ItemDataRole.UserRole, stream.source)
            if len(streams) == 1 or stream.source == self._wanted:
                self.streams.setCurrentItem(item)
        self.streams.setVisible(bool(streams))
        announce(self._found, "" if streams else tr(_NO_STREAM))
        self.changed.emit()


PANELS: dict[str, type[Panel]] = {
    "lsl": StreamPanel,
    "brainflow": BoardPanel,
    "switch": ButtonPanel,
    "synthetic": SyntheticPanel,
    "replay": ReplayPanel,
}
