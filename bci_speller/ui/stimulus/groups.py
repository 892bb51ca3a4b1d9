"""Drawing a question's groups: as tiles, as marks or a highlight in the matrix, or as flicker."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QFontMetricsF, QPainter, QPen, QPixmap, QPolygonF, QRegion

from bci_speller.i18n import tr
from bci_speller.keys import BLANK, MENU, Key, Layout
from bci_speller.messages import Question
from bci_speller.paradigms.base import Drawing
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.matrix import CALL_RED, MatrixPainter, Scene, cell, fitted_font

_STEADY = 0.04  # the luminance of a tile that does not flicker just now
_LARGEST_TEXT = 120  # pixels, times a text's share: most of a tile must flicker
_GROUP_COLOURS = ("#4db8ff", "#ffb347")  # blue and orange stay apart in colour blindness
_WORDS = "#b4dcff"
_FOOT = 0.2  # of a tile, for delete or menu
_ARROWS = "◀▶"
_GAINING = (0.6, 0.99)  # the shares at which a frame begins to close round a target, and has done
_FRAME_WIDTH = 5  # pixels, which fit between two keys


def grey_of(luminance: np.ndarray) -> np.ndarray:
    """The 8-bit values at which an sRGB display gives off these shares of its full light."""
    curved = 1.055 * np.maximum(luminance, 0) ** (1 / 2.4) - 0.055
    return np.round(255 * np.where(luminance <= 0.0031308, 12.92 * luminance, curved)).astype(int)


def tile(group: int, n_groups: int, size: QSize) -> QRect:
    """Where a group lies. Tiles keep well apart, so that the next one hardly reaches the eye."""
    n_columns = n_groups if n_groups <= 3 else math.ceil(math.sqrt(n_groups))
    n_rows = math.ceil(n_groups / n_columns)
    width, height = size.width() // n_columns, min(size.height() // n_rows, size.width() * 3 // 5)
    line, place = divmod(group, n_columns)
    top, gap = (size.height() - n_rows * height) // 2, min(width, height) // 14
    return QRect(place * width, top + line * height, width, height).adjusted(gap, gap, -gap, -gap)


class GroupPainter(MatrixPainter):
    """Renders all that is written once a question.

    A frame only fills rectangles and copies that.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings.stimulus.model_copy(update={"look": "colour"}))
        self.colours = replace(self.colours, dark=self.colours.undimmed)  # no P300 needs dim keys
        self.translate: Callable[[str], str] = str
        self.contrast = settings.questions.contrast
        self._drawings = paradigm_named(settings.paradigm).guide.drawings
        self._greys = [QColor(n, n, n) for n in range(256)]
        self._writing_for: tuple[Scene, QSize, float] | None = None
        self._writing = QPixmap()
        self._fields: list[tuple[QRect, int]] = []  # what flickers, and by which group

    def set_text_size(self, size: float) -> None:
        super().set_text_size(size)
        self._writing_for = None

    def _write(
        self, painter: QPainter, box: QRectF, key: Key, colour: str, zoom: float = 1
    ) -> None:
        if key != BLANK:  # which is there only to keep a P300's targets rare
            super()._write(painter, box, key, colour, zoom)

    def changed_region(self, before: Scene, after: Scene, size: QSize) -> QRegion:
        return QRegion(0, 0, size.width(), size.height())

    def key_at(self, scene: Scene, point: QPointF, size: QSize) -> int | None:
        if not (scene.layout and scene.question and scene.question.look == "tiles"):
            return super().key_at(scene, point, size)
        places = _places(scene.layout, scene.question, size)
        return next((key for key, box in places.items() if box.contains(point)), None)

    def paint(self, painter: QPainter, scene: Scene, size: QSize, ratio: float) -> None:
        question, layout = scene.question, scene.layout
        if question is None or layout is None or question.look == "highlight" or scene.message:
            super().paint(painter, scene, size, ratio)
        else:
            self._paint_groups(painter, scene, layout, question, size, ratio)
        if question and scene.message and scene.cue is not None:
            side = size.height() / 3
            below = QRectF((size.width() - side) / 2, 0.55 * size.height(), side, side)
            self._draw(painter, self._drawings.get(question.classes.names[scene.cue], ()), below)
        if scene.leaning and scene.frame is not None:
            self._frame_the_gaining(painter, scene.leaning)
        elif len(scene.leaning) == len(_GROUP_COLOURS):
            self._feedback(painter, scene.leaning, size, centred=bool(scene.message))

    def _paint_groups(
        self,
        painter: QPainter,
        scene: Scene,
        layout: Layout,
        question: Question,
        size: QSize,
        ratio: float,
    ) -> None:
        still = replace(scene, frame=None, leaning=())
        if self._writing_for != (still, size, ratio):
            self._writing_for, self._writing = (still, size, ratio), QPixmap(size * ratio)
            self._writing.setDevicePixelRatio(ratio)
            self._writing.fill(Qt.GlobalColor.transparent)
            with QPainter(self._writing) as writer:
                writer.setRenderHint(QPainter.RenderHint.Antialiasing)
                self._fields = self._write_question(writer, still, layout, question, size)
        painter.fillRect(0, 0, size.width(), size.height(), QColor(self.colours.background))
        greys = grey_of(self.luminance(question, scene.frame)).tolist()
        for box, group in self._fields:
            painter.fillRect(box, self._greys[greys[group]])
        painter.drawPixmap(0, 0, self._writing)

    def _frame_the_gaining(self, painter: QPainter, shares: tuple[float, ...]) -> None:
        """Corners that grow into a frame with the log odds. They lie outside what flickers."""
        gaining, (least, most) = int(np.argmax(shares)), _GAINING
        if shares[gaining] < least:
            return
        low, odds, high = (math.log(p / (1 - p)) for p in (least, min(shares[gaining], most), most))
        closed = 0.25 + 0.75 * (odds - low) / (high - low)
        for box in (box for box, group in self._fields if group == gaining):
            for bar in _corners(box, closed):
                painter.fillRect(bar, QColor(self.colours.cue))

    def luminance(self, question: Question, frame: int | None) -> np.ndarray:
        classes = question.classes
        if frame is None:
            return np.full(len(classes), _STEADY)
        full = classes.luminance(np.array([frame / classes.frame_rate]))[:, 0]
        return np.asarray(0.5 + self.contrast * (full - 0.5))

    def _write_question(
        self, painter: QPainter, scene: Scene, layout: Layout, question: Question, size: QSize
    ) -> list[tuple[QRect, int]]:
        groups, n_groups = question.groups, _n_tiles(question)
        places = _places(layout, question, size)
        if question.look == "tiles":
            fields = [(tile(n, n_groups, size), n) for n in sorted(set(groups)) if n >= 0]
            for box, group in fields:
                self._head_tile(painter, QRectF(box), question, group)
        elif question.look == "keys":
            fields = [(box.toRect().adjusted(6, 6, -6, -6), groups[n]) for n, box in places.items()]
        else:
            fields = []
        for index, box in places.items():
            key = layout.keys[index]
            if question.look == "marks":
                self._marked_key(painter, box, key, groups[index])
            elif question.instruction and question.classes.frequencies:
                self._chip(painter, box, "+", 0.25)  # a point to look at
            else:
                caption = self.translate(tr(key.label)) if question.instruction else key.caption
                share = 0.6 if layout.is_yes_no else 0.4 if key.is_letter else 0.24
                self._chip(painter, box, caption, share, key)
        marks = {scene.cue: self.colours.cue, scene.chosen and scene.chosen[0]: self.colours.chosen}
        for marked, colour in marks.items():
            if isinstance(marked, int) and groups[marked] >= 0:
                around = QRectF(tile(groups[marked], n_groups, size)).adjusted(-7, -7, 7, 7)
                painter.setPen(QPen(QColor(colour), 6))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                outline = around if question.look == "tiles" else places[marked]
                painter.drawRoundedRect(outline.adjusted(3, 3, -3, -3), 8, 8)
        return fields

    def _head_tile(self, painter: QPainter, box: QRectF, question: Question, group: int) -> None:
        """A title stands for the keys. Where the person acts and does not look, so does the act."""
        if question.titles and question.titles[group]:
            self._chip(painter, _body(box, question), self.translate(question.titles[group]), 0.2)
        if _is_named(question):
            head = QRectF(box.left(), box.top(), box.width(), box.height() / 4)
            if drawing := self._drawings.get(name := question.classes.names[group]):
                side = 0.85 * head.height()
                self._draw(painter, drawing, QRectF(head.left() + 6, head.top() + 6, side, side))
                head.setLeft(head.left() + side + 6)
            name = self.translate(tr(name))
            painter.setPen(QColor(self.colours.cue))
            painter.setFont(fitted_font(name, head, 0.3))
            painter.drawText(head, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, name)

    def _draw(self, painter: QPainter, drawing: Drawing, box: QRectF) -> None:
        pen = QPen(QColor(self.colours.cue))
        pen.setCapStyle(Qt.PenCapStyle.RoundCap)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        for width, stroke in drawing:
            pen.setWidthF(width * box.width())
            painter.setPen(pen)
            painter.drawPolyline(
                QPolygonF([box.topLeft() + QPointF(x, y) * box.width() for x, y in stroke])
            )

    def _chip(
        self, painter: QPainter, box: QRectF, text: str, share: float, key: Key = BLANK
    ) -> None:
        """White on a small dark patch, so that it can be read through the flicker."""
        room = box.adjusted(0.06 * box.width(), 0, -0.06 * box.width(), 0)
        side = min(room.width(), room.height())
        pixels = min(_LARGEST_TEXT * share * self._size, 0.72 * side)
        font = fitted_font(text, room, pixels / side)
        flags = int(
            Qt.AlignmentFlag.AlignCenter | (Qt.TextFlag.TextWordWrap if len(text) > 7 else 0)
        )
        painter.setFont(font)
        painter.setPen(QPen(QColor(_WORDS), 1) if key.action == "word" else Qt.PenStyle.NoPen)
        patch = self._greys[int(grey_of(np.array(_STEADY)))]
        painter.setBrush(QColor(CALL_RED) if key.action == "call" else patch)
        painter.drawRoundedRect(
            QFontMetricsF(font).boundingRect(room, flags, text).adjusted(-4, 0, 4, 0), 5, 5
        )
        painter.setPen(QColor(_WORDS if key.action == "word" else "white"))
        painter.drawText(room, flags, text)

    def _marked_key(self, painter: QPainter, box: QRectF, key: Key, group: int) -> None:
        """The colour and the arrow say the same, so that either is enough."""
        colour = _GROUP_COLOURS[group % 2]
        painter.setPen(QPen(QColor(self.colours.dark), 1))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawRoundedRect(box.adjusted(4, 3, -4, -3), 8, 8)  # whose arrow it is
        plain = replace(key, action="say") if key.action == "word" else key  # it has an outline
        self._write(painter, box.adjusted(0, 0, 0, -box.height() / 4), plain, colour)
        below = box.adjusted(0, 0.62 * box.height(), 0, -0.1 * box.height())
        painter.setFont(fitted_font(_ARROWS[0], below, 0.8))
        painter.drawText(below, Qt.AlignmentFlag.AlignCenter, _ARROWS[group % 2])

    def _feedback(
        self, painter: QPainter, shares: tuple[float, ...], size: QSize, centred: bool
    ) -> None:
        """A bar that grows from the middle, towards the side that the signal speaks for."""
        lean, middle = shares[1] - shares[0], size.width() / 2
        top, height, reach = (
            (0.55 * size.height(), 28, 0.3 * middle) if centred else (0, 8, 0.9 * middle)
        )
        painter.fillRect(QRectF(middle - reach, top, 2 * reach, height), QColor(self.colours.dark))
        bar = QRectF(middle, top, reach * lean, height).normalized()
        painter.fillRect(bar, QColor(_GROUP_COLOURS[lean > 0]))


def _corners(box: QRect, closed: float) -> list[QRect]:
    """The eight bars round a box that make up this share of a frame."""
    width = _FRAME_WIDTH
    outer = box.adjusted(-width, -width, width, width)
    across, down = (math.ceil(closed * side / 2) for side in (outer.width(), outer.height()))
    return [
        QRect(x, y, w, h)
        for w, h in ((across, width), (width, down))
        for x in (outer.left(), outer.right() + 1 - w)
        for y in (outer.top(), outer.bottom() + 1 - h)
    ]


def _n_tiles(question: Question) -> int:
    """Fewer keys than classes, as for yes and no, get larger tiles."""
    return max(min(len(question.classes), len(question.groups)), max(question.groups) + 1)


def _is_named(question: Question) -> bool:
    return not (question.classes.frequencies or question.classes.codes or question.instruction)


def _body(box: QRectF, question: Question) -> QRectF:
    return box.adjusted(4, box.height() / 4 if _is_named(question) else 4, -4, -4)


def _places(layout: Layout, question: Question, size: QSize) -> dict[int, QRectF]:
    """Where each key that can be seen is written."""
    shown = [n for n, group in enumerate(question.groups) if group >= 0]
    if question.look != "tiles":
        return {n: QRectF(cell(layout, n, size)) for n in shown}
    places: dict[int, QRectF] = {}
    always_there = layout.find("backspace"), layout.find("page", MENU)
    for group in {question.groups[n] for n in shown}:
        if question.titles and question.titles[group]:
            continue
        box = _body(QRectF(tile(group, _n_tiles(question), size)), question)
        own = [n for n in shown if question.groups[n] == group]
        if (fixed := [n for n in own if n in always_there]) and len(own) > len(fixed):
            foot = box.adjusted(0, (1 - _FOOT) * box.height(), 0, 0)
            places |= _in_rows([fixed], foot)
            own, box = [n for n in own if n not in fixed], box.adjusted(0, 0, 0, -foot.height())
        letters = [n for n in own if layout.keys[n].is_letter]
        words = [n for n in own if n not in letters]
        across = math.ceil(math.sqrt(len(letters) + 2 * len(words)))
        rows = [letters[at : at + across] for at in range(0, len(letters), across)]
        rows += [
            words[at : at + max(1, across // 2)] for at in range(0, len(words), max(1, across // 2))
        ]
        places |= _in_rows(rows, box)
    return places


def _in_rows(rows: list[list[int]], box: QRectF) -> dict[int, QRectF]:
    places, height = {}, box.height() / len(rows)
    for line, keys in enumerate(rows):
        width = box.width() / len(keys)
        for place, key in enumerate(keys):
            places[key] = QRectF(
                box.left() + place * width, box.top() + line * height, width, height
            )
    return places
