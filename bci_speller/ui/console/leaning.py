"""How much the signal speaks for each group of the present question."""

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QFont, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.ui import theme

_MOST_NAMED = 8
_NAME_HEIGHT = 18


class LeaningBars(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(64)
        self.setAccessibleName(tr("What the signal says of each answer"))
        self.names: tuple[str, ...] = ()
        self.shares: tuple[float, ...] = ()

    def show_shares(self, names: tuple[str, ...], shares: tuple[float, ...]) -> None:
        self.names, self.shares = names, shares
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        is_named, font = len(self.names) <= _MOST_NAMED, QFont()
        width = self.width() / max(1, len(self.names))
        height = self.height() - _NAME_HEIGHT if is_named else self.height()
        font.setPixelSize(12)
        with QPainter(self) as painter:
            painter.setFont(font)
            painter.setPen(QColor(theme.MUTED))
            for n, (name, share) in enumerate(zip(self.names, self.shares, strict=False)):
                slot = QRectF(n * width + 1, 0, width - 2, height)
                painter.fillRect(slot, QColor(theme.TINT))
                painter.fillRect(slot.adjusted(0, (1 - share) * height, 0, 0), QColor(theme.ACCENT))
                if is_named:
                    text = painter.fontMetrics().elidedText(
                        tr(name), Qt.TextElideMode.ElideRight, int(width)
                    )
                    below = QRectF(n * width, height, width, _NAME_HEIGHT)
                    painter.drawText(below, Qt.AlignmentFlag.AlignCenter, text)
