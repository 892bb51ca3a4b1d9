"""The live belief, as a small matrix in which likelier keys are darker."""

import numpy as np
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.ui import theme


class BeliefMap(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setMinimumSize(220, 150)
        self.setAccessibleName(tr("Belief over the keys"))
        self._layout: Layout | None = None
        self._probabilities = np.empty(0)
        self._font = QFont()
        self._font.setPixelSize(12)

    def show_belief(self, layout: Layout, probabilities: np.ndarray) -> None:
        self._layout, self._probabilities = layout, probabilities
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if (layout := self._layout) is None:
            return
        width, height = self.width() / layout.n_columns, self.height() / layout.n_rows
        with QPainter(self) as painter:
            for index, (key, share) in enumerate(
                zip(layout.keys, self._probabilities, strict=True)
            ):
                line, place = divmod(index, layout.n_columns)
                box = QRectF(place * width, line * height, width - 2, height - 2)
                shade = QColor(theme.ACCENT)
                shade.setAlphaF(0.04 + 0.96 * float(share) ** 0.6)
                painter.fillRect(box, shade)
                painter.setPen(QColor("white" if share > 0.4 else theme.INK))
                painter.setFont(self._font)
                text = painter.fontMetrics().elidedText(
                    key.caption, Qt.TextElideMode.ElideRight, int(width)
                )
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
