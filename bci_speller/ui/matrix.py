"""Drawing the matrix of keys."""

from dataclasses import dataclass

from PyQt6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap, QRegion

from bci_speller.keys import Layout

BACKGROUND = QColor("#000000")
CUE = QColor("#ffc845")
CHOSEN = QColor("#4fd6a5")

_DARK = QColor("#606060")
_LIT = QColor("#ffffff")


@dataclass(frozen=True)
class Scene:
    """What the matrix shows at one moment. A ``message`` covers the keys."""

    layout: Layout | None = None
    lit: tuple[int, ...] = ()
    cue: int | None = None
    chosen: tuple[int, str] | None = None  # a key, and the label it had
    message: tuple[str, str] | None = None  # a heading and a text


def cell(layout: Layout, index: int, size: QSize) -> QRect:
    """Where a key lies. Cells are at most half as wide again as they are high."""
    height = (size.height() - 16) // layout.n_rows
    width = min((size.width() - 16) // layout.n_columns, height * 3 // 2)
    height = min(height, width * 5 // 4)
    left = (size.width() - width * layout.n_columns) // 2
    top = (size.height() - height * layout.n_rows) // 2
    line, place = divmod(index, layout.n_columns)
    return QRect(left + place * width, top + line * height, width, height)


def key_at(layout: Layout, point: QPointF, size: QSize) -> int | None:
    hits = (i for i in range(len(layout.keys)) if QRectF(cell(layout, i, size)).contains(point))
    return next(hits, None)


def fitted_font(text: str, box: QRectF, share: float) -> QFont:
    """A font ``share`` of the box high, or smaller if the text would not fit across."""
    font = QFont()
    font.setWeight(QFont.Weight.DemiBold)
    font.setPixelSize(max(6, int(min(box.height(), box.width()) * share)))
    excess = QFontMetricsF(font).horizontalAdvance(text) / max(1.0, 0.88 * box.width())
    font.setPixelSize(max(6, int(font.pixelSize() / max(1.0, excess))))
    return font


class MatrixPainter:
    """Renders all keys dark and lit once, at the screen's own resolution; a flash only copies."""

    def __init__(self) -> None:
        self._rendered_for: tuple[Layout, QSize, float] | None = None
        self._dark = self._lit = QPixmap()

    def changed_region(self, before: Scene, after: Scene, size: QSize) -> QRegion:
        """What must be drawn again. For a flash that is only its own cells."""
        only_keys = before.cue is before.chosen is before.message is None
        if after.layout is None or not only_keys or after != Scene(before.layout, after.lit):
            return QRegion(0, 0, size.width(), size.height())
        region = QRegion()
        for index in {*before.lit, *after.lit}:
            region += cell(after.layout, index, size).adjusted(-1, -1, 1, 1)
        return region

    def paint(self, painter: QPainter, scene: Scene, size: QSize, ratio: float) -> None:
        if (layout := scene.layout) is None:
            painter.fillRect(0, 0, size.width(), size.height(), BACKGROUND)
        else:
            if self._rendered_for != (layout, size, ratio):
                self._rendered_for = layout, size, ratio
                self._dark, self._lit = (_render(layout, size, ratio, c) for c in (_DARK, _LIT))
            painter.drawPixmap(0, 0, self._dark)
            for index in scene.lit:
                box = QRectF(cell(layout, index, size))
                painter.drawPixmap(
                    box, self._lit, QRectF(box.topLeft() * ratio, box.size() * ratio)
                )
            if scene.cue is not None:
                _mark(painter, cell(layout, scene.cue, size), layout.keys[scene.cue].label, CUE)
            if scene.chosen is not None:
                _mark(painter, cell(layout, scene.chosen[0], size), scene.chosen[1], CHOSEN)
        if scene.message:
            _cover(painter, QRectF(0, 0, size.width(), size.height()), *scene.message)


def _render(layout: Layout, size: QSize, ratio: float, colour: QColor) -> QPixmap:
    pixmap = QPixmap(size * ratio)
    pixmap.setDevicePixelRatio(ratio)
    pixmap.fill(BACKGROUND)
    with QPainter(pixmap) as painter:
        for index, key in enumerate(layout.keys):
            _write(painter, QRectF(cell(layout, index, size)), key.label, colour)
    return pixmap


def _write(painter: QPainter, box: QRectF, text: str, colour: QColor) -> None:
    painter.setPen(colour)
    painter.setFont(fitted_font(text, box, 0.55 if len(text) == 1 else 0.25))
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)


def _mark(painter: QPainter, place: QRect, text: str, colour: QColor) -> None:
    box = QRectF(place)
    edge = box.height() / 30
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    painter.fillRect(box, BACKGROUND)
    painter.setPen(QPen(colour, edge))
    painter.drawRoundedRect(box.adjusted(edge, edge, -edge, -edge), 4 * edge, 4 * edge)
    _write(painter, box, text, colour)


def _cover(painter: QPainter, box: QRectF, heading: str, text: str) -> None:
    painter.fillRect(box, QColor(0, 0, 0, 235))
    unit = min(box.width() / 34, box.height() / 24)
    inner = box.adjusted(2.5 * unit, 0, -2.5 * unit, 0)
    split = 0.38 * box.height()
    across = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
    font = QFont()
    font.setPixelSize(max(6, int(unit)))
    painter.setFont(font)
    painter.setPen(QColor("#d8dedc"))
    painter.drawText(inner.adjusted(0, split + unit, 0, 0), across, text)
    font.setPixelSize(max(6, int(1.7 * unit)))
    painter.setFont(font)
    painter.setPen(CUE)
    above = inner.adjusted(0, 0, 0, split - box.height())
    painter.drawText(above, across | Qt.AlignmentFlag.AlignBottom, heading)
