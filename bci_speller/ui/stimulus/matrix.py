"""Drawing the matrix of keys."""

from dataclasses import dataclass, replace

from PyQt6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPixmap, QRegion

from bci_speller.keys import Key, Layout
from bci_speller.messages import Question
from bci_speller.settings import StimulusSettings

CALL_RED = "#a82820"


@dataclass(frozen=True)
class Colours:
    background: str
    bar: str
    dark: str
    lit: str
    tint: str  # of the look "colour"
    cue: str
    chosen: str
    undimmed: str  # for keys that need not be dark


SCHEMES = {
    "dark": Colours(
        "#000000", "#14191b", "#606060", "#ffffff", "#2ea8ff", "#ffc845", "#4fd6a5", "#e0e0e0"
    ),
    "contrast": Colours(
        "#000000", "#000000", "#9a9a9a", "#ffff00", "#ffff00", "#00e5ff", "#39ff6a", "#ffffff"
    ),
    "light": Colours(
        "#ffffff", "#e9eeed", "#a3a3a3", "#000000", "#0050c8", "#a85a00", "#147a52", "#202020"
    ),
}


@dataclass(frozen=True)
class Scene:
    """What the matrix shows at one moment. A ``message`` covers the keys."""

    layout: Layout | None = None
    lit: tuple[int, ...] = ()
    cue: int | None = None
    chosen: tuple[int, Key] | None = None  # a place, and the key that was there
    message: tuple[str, str] | None = None  # a heading and a text
    dot: int | None = None  # under the cued key while it flashes, so that it can be found again
    text: str | None = None  # in the pause, for a painter that shows it among the keys
    question: Question | None = None
    frame: int | None = None  # of its flicker
    leaning: tuple[float, ...] = ()  # for a bar of feedback
    is_go: bool = False  # the message is large: the signal to act, or an answer
    gaining: int | None = None  # the key that is on its way to being selected


def cell(layout: Layout, index: int, size: QSize) -> QRect:
    """Where a key lies. Cells are at most half as wide again as they are high."""
    height = (size.height() - 16) // layout.n_rows
    width = min((size.width() - 16) // layout.n_columns, height * 3 // 2)
    height = min(height, width * 5 // 4)
    left = (size.width() - width * layout.n_columns) // 2
    top = (size.height() - height * layout.n_rows) // 2
    line, place = divmod(index, layout.n_columns)
    return QRect(left + place * width, top + line * height, width, height)


def _flags(text: str) -> int:
    """Centred, and wrapped unless it is short."""
    return int(Qt.AlignmentFlag.AlignCenter | (Qt.TextFlag.TextWordWrap if len(text) > 7 else 0))


def fitted_font(text: str, box: QRectF, share: float) -> QFont:
    """A font ``share`` of the box high, or smaller if the text, wrapped, would not fit."""
    font, room = QFont(), box.adjusted(0.05 * box.width(), 0, -0.05 * box.width(), 0)
    font.setWeight(QFont.Weight.DemiBold)
    font.setPixelSize(max(6, int(min(box.height(), box.width()) * share)))
    while font.pixelSize() > 6:
        needed = QFontMetricsF(font).boundingRect(room, _flags(text), text)
        if needed.width() <= room.width() and (
            len(text) == 1 or needed.height() <= 0.86 * room.height()
        ):
            break
        font.setPixelSize(int(font.pixelSize() * 0.93))
    return font


class MatrixPainter:
    """Renders all keys dark and lit once, at the screen's own resolution; a flash only copies."""

    def __init__(self, stimulus: StimulusSettings) -> None:
        self.colours = SCHEMES[stimulus.colours]
        self._size, self._look = stimulus.text_size, stimulus.look
        self._picture = QPixmap(stimulus.picture if stimulus.look == "picture" else "")
        self.lacks_picture = stimulus.look == "picture" and self._picture.isNull()
        self._rendered_for: tuple[Layout, QSize, float] | None = None
        self._dark = self._lit = QPixmap()

    def set_text_size(self, size: float) -> None:
        self._size, self._rendered_for = size, None

    def changed_region(self, before: Scene, after: Scene, size: QSize) -> QRegion:
        """What must be drawn again. For a flash that is only its own cells."""
        only_keys = before.cue is before.chosen is before.message is None
        flashed = replace(before, lit=after.lit, gaining=after.gaining)
        if after.layout is None or not only_keys or after != flashed:
            return QRegion(0, 0, size.width(), size.height())
        changed = {*before.lit, *after.lit}
        if before.gaining != after.gaining:
            changed |= {index for index in (before.gaining, after.gaining) if index is not None}
        region = QRegion()
        for index in changed:
            region += cell(after.layout, index, size).adjusted(-1, -1, 1, 1)
        return region

    def key_at(self, scene: Scene, point: QPointF, size: QSize) -> int | None:
        if (layout := scene.layout) is None:
            return None
        hits = (i for i in range(len(layout.keys)) if QRectF(cell(layout, i, size)).contains(point))
        return next(hits, None)

    def paint(self, painter: QPainter, scene: Scene, size: QSize, ratio: float) -> None:
        if (layout := scene.layout) is None:
            painter.fillRect(0, 0, size.width(), size.height(), QColor(self.colours.background))
        else:
            if self._rendered_for != (layout, size, ratio):
                self._rendered_for = layout, size, ratio
                self._dark, self._lit = (
                    self._render(layout, size, ratio, lit) for lit in (False, True)
                )
            painter.drawPixmap(0, 0, self._dark)
            for index in scene.lit:
                box = QRectF(cell(layout, index, size))
                painter.drawPixmap(
                    box, self._lit, QRectF(box.topLeft() * ratio, box.size() * ratio)
                )
            if scene.gaining is not None:
                self._underline(painter, QRectF(cell(layout, scene.gaining, size)))
            if scene.dot is not None:
                self._dot(painter, QRectF(cell(layout, scene.dot, size)))
            if scene.cue is not None:
                key = layout.keys[scene.cue]
                self._mark(painter, cell(layout, scene.cue, size), key, self.colours.cue)
            if scene.chosen is not None:
                index, key = scene.chosen
                self._mark(painter, cell(layout, index, size), key, self.colours.chosen)
        if scene.message:
            self._cover(
                painter, QRectF(0, 0, size.width(), size.height()), *scene.message, scene.is_go
            )

    def _render(self, layout: Layout, size: QSize, ratio: float, lit: bool) -> QPixmap:
        pixmap, colours = QPixmap(size * ratio), self.colours
        pixmap.setDevicePixelRatio(ratio)
        pixmap.fill(QColor(colours.background))
        with QPainter(pixmap) as painter:
            painter.setRenderHints(
                QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
            )
            for index, key in enumerate(layout.keys):
                box = QRectF(cell(layout, index, size))
                if lit:
                    self._light(painter, box, key)
                else:
                    self._write(painter, box, key, colours.dark)
        return pixmap

    def _light(self, painter: QPainter, box: QRectF, key: Key) -> None:
        inner = box.adjusted(3, 3, -3, -3)
        if not self._picture.isNull():
            shape = (
                self._picture.size()
                .toSizeF()
                .scaled(inner.size(), Qt.AspectRatioMode.KeepAspectRatio)
            )
            target = QRectF(QPointF(), shape)
            target.moveCenter(box.center())
            painter.drawPixmap(target, self._picture, QRectF(self._picture.rect()))
        elif self._look == "colour":
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.colours.tint))
            painter.drawRoundedRect(inner, box.height() / 8, box.height() / 8)
            self._write(painter, box, key, self.colours.background)
        else:
            self._write(painter, box, key, self.colours.lit, 1.4 if self._look == "enlarged" else 1)

    def _write(
        self, painter: QPainter, box: QRectF, key: Key, colour: str, zoom: float = 1
    ) -> None:
        """A word has an outline, lest "I" be taken for the letter. The call has a red one."""
        text, room = key.caption, box.adjusted(0.05 * box.width(), 0, -0.05 * box.width(), 0)
        share = min(0.92, (0.55 if key.is_letter else 0.29) * self._size * zoom)
        painter.setFont(fitted_font(text, box, share))
        if key.action in ("word", "call"):
            is_call, edge = key.action == "call", box.height() / 24
            painter.setPen(QPen(QColor(CALL_RED if is_call else colour), edge if is_call else 1))
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.drawRoundedRect(box.adjusted(edge, edge, -edge, -edge), 3 * edge, 3 * edge)
        painter.setPen(QColor(colour))
        painter.drawText(room, _flags(text), text)

    def _dot(self, painter: QPainter, box: QRectF) -> None:
        """It is small and never changes, so that it adds no response of its own."""
        radius = max(2.0, box.height() / 30)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(self.colours.cue))
        painter.drawEllipse(QPointF(box.center().x(), box.bottom() - 3.5 * radius), radius, radius)

    def _underline(self, painter: QPainter, box: QRectF) -> None:
        """Thin, and no brighter than a dark key, so that it is no flash."""
        line = QRectF(0, 0, box.width() / 2, max(2.0, box.height() / 36))
        line.moveCenter(QPointF(box.center().x(), box.bottom() - box.height() / 6))
        painter.fillRect(line, QColor(self.colours.dark))

    def _mark(self, painter: QPainter, place: QRect, key: Key, colour: str) -> None:
        box = QRectF(place)
        edge = box.height() / 30
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(box, QColor(self.colours.background))
        painter.setPen(QPen(QColor(colour), edge))
        painter.drawRoundedRect(box.adjusted(edge, edge, -edge, -edge), 4 * edge, 4 * edge)
        self._write(painter, box, key, colour)

    def _cover(self, painter: QPainter, box: QRectF, heading: str, text: str, is_go: bool) -> None:
        painter.fillRect(box, QColor(self.colours.background))
        unit = min(box.width() / 34, box.height() / 24)
        inner = box.adjusted(2.5 * unit, 0, -2.5 * unit, 0)
        across = Qt.AlignmentFlag.AlignHCenter | Qt.TextFlag.TextWordWrap
        font = QFont()
        font.setPixelSize(max(6, int(unit)))
        needed = QFontMetricsF(font).boundingRect(inner, across, text).height()
        split = max(3 * unit, min(0.38 * box.height(), box.height() - needed - 3 * unit))
        painter.setFont(font)
        painter.setPen(QColor(self.colours.lit))
        painter.drawText(inner.adjusted(0, split + unit, 0, 0), across, text)
        font.setPixelSize(max(6, int((3.4 if is_go else 1.7) * unit)))
        painter.setFont(font)
        painter.setPen(QColor(self.colours.chosen if is_go else self.colours.cue))
        above = inner.adjusted(0, 0, 0, split - box.height())
        painter.drawText(above, across | Qt.AlignmentFlag.AlignBottom, heading)
