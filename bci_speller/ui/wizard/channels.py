"""Naming, dropping and rescaling an amplifier's channels."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QComboBox, QDialog, QListWidget, QListWidgetItem, QWidget

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.messages import StreamInfo
from bci_speller.paradigms.base import Guide
from bci_speller.sources.channels import correct_channels
from bci_speller.ui.widgets import announce, banner, button, column, label, named, row
from bci_speller.ui.wizard.placement import places_for


class ChannelsDialog(QDialog):
    def __init__(self, info: StreamInfo, parent: QWidget, guide: Guide) -> None:
        super().__init__(parent)
        assert info.device is not None
        self._device = info.device
        self.setWindowTitle(tr("Channels"))
        self.resize(520, 560)
        self.channels = named(QListWidget(), tr("Channels"))
        for name in info.device.labels:
            item = QListWidgetItem(name, self.channels)
            item.setFlags(item.flags() | Qt.ItemFlag.ItemIsEditable)
            used = name in info.ch_names
            item.setCheckState(Qt.CheckState.Checked if used else Qt.CheckState.Unchecked)
        self.scale = named(QComboBox(), tr("Microvolts in one unit"))
        self.scale.setEditable(True)
        self.scale.addItems(["1", "1000", "1000000"])
        self._shown_scale = f"{info.device.microvolts_per_unit:.10g}"
        self.scale.setCurrentText(self._shown_scale)
        self.error = banner("error")
        self.save = button(tr("Save"), self._save, "primary")
        self.as_pictured = button(tr("Name them as in the picture"), lambda: self._name_by(guide))
        self.as_pictured.setVisible(not guide.reads_muscles)
        explanation = tr(
            "Tick the channels that are EEG. Double-click one, or press F2, to name it after "
            "its place on the head, such as Cz or PO7."
        )
        self.setLayout(
            column(
                label(explanation),
                self.channels,
                self.as_pictured,
                row((label(tr("Microvolts in one unit")), 1), self.scale),
                label(tr("1 for microvolts, 1000 for millivolts, 1000000 for volts."), "muted"),
                self.error,
                row(None, button(tr("Cancel"), self.reject), self.save),
                margin=18,
            )
        )

    def _name_by(self, guide: Guide) -> None:
        items = [item for n in range(self.channels.count()) if (item := self.channels.item(n))]
        used = [item for item in items if item.checkState() == Qt.CheckState.Checked]
        places = places_for(guide, len(used))
        for n, item in enumerate(used):
            if n < len(places):
                item.setText(places[n])
            elif item.text() in places:  # two channels cannot share a name
                item.setText(f"ch{n + 1}")

    def _save(self) -> None:
        items = [item for n in range(self.channels.count()) if (item := self.channels.item(n))]
        ticked = [item.checkState() == Qt.CheckState.Checked for item in items]
        text = self.scale.currentText().strip()
        try:
            scale = None if text == self._shown_scale else float(text)
            correct_channels(self._device, [item.text().strip() for item in items], ticked, scale)
        except ValueError:
            announce(self.error, tr("The scale must be a number above 0, such as 0.51."))
        except (SpellerError, OSError) as error:
            announce(self.error, str(error))
        else:
            self.accept()
