"""Drawing one symbol at a time in the centre, for someone who cannot move their eyes."""

from dataclasses import replace

from PyQt6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QRegion

from bci_speller.keys import CURSOR, MENU
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene, fitted_font

_LAST_CHARACTERS = 18  # of the text, which can be read without a glance aside


def _centre(size: QSize) -> QRect:
    height = min(size.height() * 3 // 5, size.width() // 2)
    width = height * 9 // 5
    return QRect((size.width() - width) // 2, (size.height() - height) // 2, width, height)


class SerialPainter(MatrixPainter):
    """Before the symbols come, the centre shows the end of the text and the words on offer."""

    def changed_region(self, before: Scene, after: Scene, size: QSize) -> QRegion:
        is_flash = after == replace(before, lit=after.lit)
        return QRegion(_centre(size) if is_flash else QRect(0, 0, size.width(), size.height()))

    def key_at(self, scene: Scene, point: QPointF, size: QSize) -> int | None:
        return None

    def paint(self, painter: QPainter, scene: Scene, size: QSize, ratio: float) -> None:
        if (layout := scene.layout) is None or scene.message:
            super().paint(painter, Scene(message=scene.message), size, ratio)
            return
        place, colours = _centre(size), self.colours
        box = QRectF(place)
        painter.fillRect(0, 0, size.width(), size.height(), QColor(colours.background))
        if scene.lit:
            self._write(painter, box, layout.keys[scene.lit[0]], colours.lit, 1.4)
        elif scene.cue is not None:
            self._mark(painter, place, layout.keys[scene.cue], colours.cue)
        elif scene.chosen:
            self._mark(painter, place, scene.chosen[1], colours.chosen)
        elif scene.text is not None:
            # Letters are always on offer. What else is, the person must be told.
            on_main = layout.find("page", MENU) is not None
            offered = (k for k in layout.keys if k.action not in ("type", "nothing"))
            names = [key.caption for key in offered if key.action == "word" or not on_main]
            text = scene.text.partition(CURSOR)[0][-_LAST_CHARACTERS:] + "_"
            half = box.height() / 2
            self._line(painter, box.adjusted(0, 0, 0, -half), text, colours.lit, 0.4)
            self._line(
                painter, box.adjusted(0, half, 0, 0), " · ".join(names), colours.chosen, 0.26
            )
        if scene.dot is not None:  # a reminder of the letter to count, which never changes
            below = QRectF(box.left(), box.bottom(), box.width(), box.height() / 5)
            self._write(painter, below, layout.keys[scene.dot], colours.cue)

    def _line(self, painter: QPainter, box: QRectF, text: str, colour: str, share: float) -> None:
        painter.setPen(QColor(colour))
        painter.setFont(fitted_font(text, box, share))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, text)
