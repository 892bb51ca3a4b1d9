"""How the person's window is turned and dimmed, whatever is drawn in it."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from PyQt6.QtCore import QSize
from PyQt6.QtGui import QColor, QPainter, QTransform
from PyQt6.QtWidgets import QWidget

_AT_NIGHT = 0.6  # of the brightness; the key that wakes must still be seen well


@dataclass
class View:
    """``turn`` is in degrees, clockwise."""

    turn: int = 0
    brightness: float = 1.0
    is_night: bool = False

    def size_of(self, widget: QWidget) -> QSize:
        """As the person sees it."""
        return widget.size().transposed() if self.turn % 180 else widget.size()

    def onto(self, widget: QWidget) -> QTransform:
        """From what the person sees to the widget's own pixels."""
        width, height = widget.width(), widget.height()
        corner = {0: (0, 0), 90: (width, 0), 180: (width, height), 270: (0, height)}[self.turn]
        return QTransform().translate(*corner).rotate(self.turn)

    @contextmanager
    def painting(self, widget: QWidget) -> Iterator[QPainter]:
        with QPainter(widget) as painter:
            painter.setTransform(self.onto(widget))
            yield painter
            if (brightness := self.brightness * (_AT_NIGHT if self.is_night else 1)) < 1:
                painter.resetTransform()
                painter.fillRect(widget.rect(), QColor(0, 0, 0, round(255 * (1 - brightness))))
