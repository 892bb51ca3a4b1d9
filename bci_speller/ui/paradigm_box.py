"""The choice of a way to select."""

from collections.abc import Iterable

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QComboBox

from bci_speller.i18n import tr
from bci_speller.paradigms.registry import PARADIGMS


class ParadigmBox(QComboBox):
    chosen_changed = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(tr("Way to select"))
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.currentIndexChanged.connect(lambda: self.chosen_changed.emit(self.chosen))

    def offer(self, present: str, among: Iterable[str] = PARADIGMS) -> None:
        self.clear()
        for name in among:
            self.addItem(tr(PARADIGMS[name].guide.title), name)
        self.setCurrentIndex(max(0, self.findData(present)))

    @property
    def chosen(self) -> str:
        return str(self.currentData() or "")
