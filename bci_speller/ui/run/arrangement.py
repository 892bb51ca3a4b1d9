"""Where the matrix and the console go on the displays."""

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QGuiApplication
from PyQt6.QtWidgets import QWidget

from bci_speller.settings import DisplaySettings
from bci_speller.ui.stimulus.vsync import chosen_screen

_CONSOLE_WIDTH = 460
_TITLE_BAR = 36


def arrange(matrix: QWidget, console: QWidget, display: DisplaySettings, aside: bool) -> None:
    """Show both, with the console on another display if there is one, else to the right.

    ``aside``, they leave room and the focus to the program that is typed into.
    """
    screen = chosen_screen(display)
    other = next((each for each in QGuiApplication.screens() if each is not screen), screen)
    area, side = (s.availableGeometry().adjusted(8, _TITLE_BAR, -8, -8) for s in (screen, other))
    small = QRect(
        side.right() - _CONSOLE_WIDTH, side.top(), _CONSOLE_WIDTH, min(side.height(), 820)
    )
    large = area.adjusted(0, 0, -(_CONSOLE_WIDTH + 10) if other is screen else 0, 0)
    if aside:
        large.setWidth(min(large.width(), area.width() // 2))
        small.setTop(small.center().y())
        for window in (matrix, console):
            window.setWindowFlags(
                Qt.WindowType.WindowStaysOnTopHint | Qt.WindowType.WindowDoesNotAcceptFocus
            )
            window.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    console.setGeometry(small)
    console.show()
    matrix.setScreen(screen)
    matrix.setGeometry(large)
    if display.fullscreen and not (aside and other is screen):
        matrix.showFullScreen()
    else:
        matrix.show()
    if not aside:
        matrix.activateWindow()
