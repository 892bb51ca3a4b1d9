"""One tab for all that is set up once, or seldom: a tile for each topic, which opens its page."""

from collections.abc import Sequence
from functools import partial

from PyQt6.QtCore import pyqtSignal
from PyQt6.QtWidgets import QApplication, QGridLayout, QPushButton, QStackedWidget, QWidget

from bci_speller.i18n import tr
from bci_speller.ui.settings.tab import Tab
from bci_speller.ui.widgets import button, column, label, row, tile

_N_COLUMNS = 3


class Topics(QStackedWidget):
    turned = pyqtSignal()  # to a page, or back to the tiles

    def __init__(self, pages: Sequence[Tab]) -> None:
        super().__init__()
        self.page: Tab | None = None
        self.tiles: dict[Tab, QPushButton] = {}
        self._overview, self._opened = QWidget(), QWidget()
        self._pages = QStackedWidget()
        grid = QGridLayout()
        grid.setSpacing(14)
        for index, page in enumerate(pages):
            action = partial(self.turn_to, page)
            self.tiles[page] = tile(tr(page.title), tr(page.purpose), action, is_small=True)
            grid.addWidget(self.tiles[page], *divmod(index, _N_COLUMNS))
            self._pages.addWidget(page)
        self._overview.setLayout(column(grid, None, margin=16))
        self.back = button(tr("Back"), partial(self.turn_to, None))
        self._title = label(role="heading")
        header = row(self.back, (self._title, 1))
        header.setContentsMargins(12, 10, 12, 0)
        self._opened.setLayout(column(header, (self._pages, 1), spacing=0))
        self.addWidget(self._overview)
        self.addWidget(self._opened)

    def turn_to(self, page: Tab | None) -> None:
        """With no page, to the tiles. The keyboard's focus follows."""
        previous, self.page = self.page, page
        had_focus = QApplication.focusWidget() in self.findChildren(QWidget)
        if page:
            self._title.setText(tr(page.title))
            self._pages.setCurrentWidget(page)
        self.setCurrentWidget(self._opened if page else self._overview)
        if had_focus and page:
            self.back.setFocus()
        elif had_focus and previous:
            self.tiles[previous].setFocus()
        self.turned.emit()

    def offer(self, has_person: bool) -> None:
        for page, each in self.tiles.items():
            each.setEnabled(has_person or not page.needs_person)
        if self.page and not self.tiles[self.page].isEnabled():
            self.turn_to(None)
