"""The strip above the matrix."""

from PyQt6.QtCore import QRectF, Qt, pyqtSignal
from PyQt6.QtGui import QColor, QFont, QFontMetricsF, QMouseEvent, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.keys import CURSOR
from bci_speller.ui import theme
from bci_speller.ui.stimulus.matrix import Colours


class TextBar(QWidget):
    """One line with the end of the text, under a caption or the banner of a call."""

    clicked = pyqtSignal()

    def __init__(self, colours: Colours, text_size: float) -> None:
        super().__init__()
        self.text = self.caption = ""
        self.standing = ""  # a caption that stays, such as a phrase to copy
        self.note = ""  # another, for as long as the keys are covered
        self.calling = self._is_warning = False
        self.keys_are_switch = False  # so Enter answers no call
        self._colours, self._size = colours, min(text_size, 1.25)
        self._caption_colour, self._quiet = colours.chosen, False

    def show_text(self, text: str, caption: str, cue: bool = False, quiet: bool = False) -> None:
        self.text, self.caption, self._quiet = text, caption, quiet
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

    def show_note(self, note: str) -> None:
        if note != self.note:
            self.note = note
            self.update()

    def show_call(self, calling: bool) -> None:
        if calling != self.calling:
            self.calling = calling
            self.update()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        height, colours = self.height(), self._colours
        box = QRectF(self.rect()).adjusted(height / 4, height / 12, -height / 4, -height / 20)
        with QPainter(self) as painter:
            painter.fillRect(
                self.rect(), QColor(colours.background if self._quiet else colours.bar)
            )
            font = QFont()
            font.setPixelSize(max(6, int(min(height * 0.2, self.width() / 36))))
            painter.setFont(font)
            painter.setPen(QColor("white" if self.calling else self._caption_colour))
            if self.calling:
                painter.fillRect(0, 0, self.width(), int(0.39 * height), QColor(theme.BAD))
            caption = self.standing or self.note or self.caption
            if self.calling:
                caption = self._how_to_answer()
            elif self._is_warning:
                painter.drawText(box, Qt.TextFlag.TextWordWrap, caption)
                return
            painter.drawText(box, Qt.AlignmentFlag.AlignTop, caption)
            font.setPixelSize(max(6, int(height * 0.42 * self._size)))
            painter.setFont(font)
            painter.setPen(QColor(colours.dark if self._quiet else colours.lit))
            head, _, tail = self.text.partition(CURSOR)
            line = head[-200:] + "_" + (tail if len(tail) <= 16 else tail[:15] + "…")
            shown = QFontMetricsF(font).elidedText(line, Qt.TextElideMode.ElideLeft, box.width())
            painter.drawText(box, Qt.AlignmentFlag.AlignBottom, shown)

    def _how_to_answer(self) -> str:
        if self.keys_are_switch:
            return tr("Calling the carer… To answer, click here.")
        return tr("Calling the carer… To answer, click here or press Enter.")
