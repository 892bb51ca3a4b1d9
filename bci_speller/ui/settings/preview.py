"""A small matrix that shows what the settings will look like."""

from PyQt6.QtCore import QTimer
from PyQt6.QtGui import QHideEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.settings import StimulusSettings
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene


class Preview(QWidget):
    """One row stands lit. It flashes only when asked to, because of photosensitivity."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(300, 240)
        self.setAccessibleName(tr("Preview"))
        self.matrix: MatrixPainter | None = None
        self._scene, self._step = Scene(), 0
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._advance)

    def show_settings(self, stimulus: StimulusSettings, layout: Layout) -> None:
        self.matrix = MatrixPainter(stimulus)
        self._stimulus = stimulus
        self._layout = layout
        self._scene = Scene(layout, layout.lines[layout.n_columns + 1])
        self.update()

    def set_flashing(self, flashing: bool) -> None:
        if flashing and self.matrix:
            self._timer.start(0)
        elif self.matrix:
            self._timer.stop()
            self.show_settings(self._stimulus, self._layout)

    def _advance(self) -> None:
        lines, dark = self._layout.lines, bool(self._scene.lit)
        self._step += 1
        self._scene = Scene(self._layout, () if dark else lines[self._step // 2 * 5 % len(lines)])
        self._timer.start(round(self._stimulus.dark_ms if dark else self._stimulus.flash_ms))
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if self.matrix:
            with QPainter(self) as painter:
                self.matrix.paint(painter, self._scene, self.size(), self.devicePixelRatioF())

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._timer.stop()
