"""The whole message, as large as it fits: for the console, and for the listener's display."""

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import (
    QColor,
    QFont,
    QFontMetricsF,
    QPainter,
    QPaintEvent,
    QScreen,
    QTextLayout,
    QTextOption,
)
from PyQt6.QtWidgets import QSizePolicy, QWidget

from bci_speller.keys import CURSOR
from bci_speller.ui.widgets import column

_LONGEST = 3000  # characters; no more could be read at the smallest size


def wrapped(text: str, font: QFont, width: float) -> list[str]:
    """Broken between words where that is possible."""
    layout, option = QTextLayout(text, font), QTextOption()
    option.setWrapMode(QTextOption.WrapMode.WrapAtWordBoundaryOrAnywhere)
    layout.setTextOption(option)
    units, lines = text.encode("utf-16-le", "replace"), []  # which is how Qt counts
    layout.beginLayout()
    while (line := layout.createLine()).isValid():
        line.setLineWidth(width)
        start, end = line.textStart(), line.textStart() + line.textLength()
        lines.append(units[2 * start : 2 * end].decode("utf-16-le", "replace"))
    layout.endLayout()
    return lines


def draw_last_lines(painter: QPainter, box: QRectF, text: str, least: int = 1) -> None:
    """As many as fit, in the painter's font."""
    metrics = QFontMetricsF(painter.font())
    lines = wrapped(text, painter.font(), box.width())
    for n, line in enumerate(lines[-max(least, int(box.height() // metrics.height())) :]):
        baseline = box.top() + metrics.ascent() + n * metrics.height()
        painter.drawText(QPointF(box.left(), baseline), line)


class MessageView(QWidget):
    """Only a message that does not fit at ``smallest`` pixels loses its beginning."""

    def __init__(self, ink: str, largest: int = 56, smallest: int = 16) -> None:
        super().__init__()
        self.text = ""
        self.placeholder = ""
        self.ink = ink
        self._largest, self._smallest = largest, smallest
        self.setMinimumHeight(110)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)

    def show_message(self, text: str) -> None:
        if (text := text.replace(CURSOR, "")) != self.text:
            self.text = text
            self.setAccessibleName(text)
            self.update()

    def fitted_font(self) -> QFont:
        font, text = QFont(), self.text[-_LONGEST:]
        font.setPixelSize(self._largest)
        while font.pixelSize() > self._smallest:
            metrics = QFontMetricsF(font)
            longest = max(map(metrics.horizontalAdvance, text.split(" ")))
            height = len(wrapped(text, font, self.width())) * metrics.height()
            if height <= self.height() and (longest <= self.width() or not text.isascii()):
                break
            font.setPixelSize(max(self._smallest, int(0.88 * font.pixelSize())))
        return font

    def paintEvent(self, event: QPaintEvent | None) -> None:
        with QPainter(self) as painter:
            if not self.text:
                painter.setPen(QColor("grey"))
                painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, self.placeholder)
            painter.setFont(self.fitted_font())
            painter.setPen(QColor(self.ink))
            draw_last_lines(painter, QRectF(self.rect()), self.text[-_LONGEST:])


class ListenersDisplay(QWidget):
    """Fills a display with the message. It never takes the keyboard, which may be the switch."""

    def __init__(self, screen: QScreen) -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.setWindowFlag(Qt.WindowType.WindowDoesNotAcceptFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setStyleSheet("background: black")
        height = screen.geometry().height()
        self.message = MessageView("white", height // 5, height // 24)
        self.setLayout(column(self.message, margin=height // 20))
        self.setScreen(screen)
        self.setGeometry(screen.geometry())
