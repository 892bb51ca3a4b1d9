"""The strip above the matrix."""

from collections.abc import Callable

from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.keys import CURSOR
from bci_speller.ui import theme
from bci_speller.ui.message_view import draw_last_lines
from bci_speller.ui.stimulus.matrix import Colours
from bci_speller.ui.stimulus.view import View

_CAPTION_SHARE = 0.27  # of the height


class TextBar(QWidget):
    """The last two lines of the text or more, under a caption or the banner of a call.

    Captions go through ``translate``; the text never does.

    Attributes
    ----------
    standing, note : str
        Captions that stay: such as a phrase to copy; and one for as long as the keys are covered.
    """

    clicked = pyqtSignal()

    def __init__(
        self, colours: Colours, text_size: float, view: View, translate: Callable[[str], str]
    ) -> None:
        super().__init__()
        self.text = self.caption = self.standing = self.note = self.banner = ""
        self.text_size = text_size
        self._colours = colours
        self._view = view
        self._translate = translate
        self._caption_colour = colours.chosen
        self._quiet = False
        self._is_warning = False

    @property
    def calling(self) -> bool:
        return bool(self.banner)

    def show_text(self, text: str, caption: str, cue: bool = False, quiet: bool = False) -> None:
        self.text, self.caption = text, self._translate(caption)
        self._quiet = quiet
        colours, self._is_warning = self._colours, False
        self._caption_colour = colours.dark if quiet else colours.cue if cue else colours.chosen
        self.setAccessibleName(text)
        self.update()

    def show_caption(self, caption: str) -> None:
        self.show_text(self.text, caption, cue=True, quiet=self._quiet)

    def show_warning(self, warning: str) -> None:
        """It takes the text's room too."""
        self.show_caption(warning)
        self._is_warning = True

    def show_lasting(self, banner: str, note: str) -> None:
        """The ``banner`` is a call's."""
        lasting = self._translate(banner), self._translate(note)
        if lasting != (self.banner, self.note):
            self.banner, self.note = lasting
            self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        whole, colours = QRectF(QPointF(), QSizeF(self._view.size_of(self))), self._colours
        top = QRectF(0, 0, whole.width(), _CAPTION_SHARE * whole.height())
        margin = whole.width() / 40
        with self._view.painting(self) as painter:
            painter.fillRect(whole, QColor(colours.background if self._quiet else colours.bar))
            if self.calling:
                painter.fillRect(top, QColor(theme.BAD))
            painter.setPen(QColor("white" if self.calling else self._caption_colour))
            if self._is_warning and not self.calling:
                _draw_fitted(painter, whole.adjusted(margin, 4, -margin, -4), self.caption, 0.2)
                return
            caption = self.banner or self._translate(self.standing) or self.note or self.caption
            _draw_fitted(painter, top.adjusted(margin, 0, -margin, 0), caption, 0.58)
            below = whole.adjusted(margin, top.height(), -margin, 0)
            font = QFont()
            share = 0.35 * min(self.text_size, 1.2)  # two lines always fit
            font.setPixelSize(max(6, int(share * below.height())))
            painter.setFont(font)
            painter.setPen(QColor(colours.dark if self._quiet else colours.lit))
            head, _, tail = self.text.partition(CURSOR)
            # Cut at a place that seldom moves, so that the lines do not shift at each letter.
            line = head[max(0, len(head) // 400 - 1) * 400 :] + "_"
            draw_last_lines(painter, below, line + (tail[:15] + "…" if tail[16:] else tail), 2)


def _draw_fitted(painter: QPainter, box: QRectF, text: str, share: float) -> None:
    """In a font ``share`` of the box high, or as much smaller as it takes."""
    font, flags = QFont(), int(Qt.AlignmentFlag.AlignVCenter | Qt.TextFlag.TextWordWrap)
    font.setPixelSize(max(6, int(share * box.height())))
    least = 0.6 * font.pixelSize()
    while font.pixelSize() > least:
        if QFontMetricsF(font).boundingRect(box, flags, text).height() <= box.height():
            break
        font.setPixelSize(font.pixelSize() - 1)
    painter.setFont(font)
    painter.drawText(box, flags, text)
