"""Where the matrix and the console go on the displays."""

from collections.abc import Callable

from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QGuiApplication, QScreen
from PyQt6.QtWidgets import QWidget

from bci_speller.i18n import tr
from bci_speller.settings import DisplaySettings
from bci_speller.ui.message_view import ListenersDisplay
from bci_speller.ui.stimulus.vsync import chosen_screen

_CONSOLE_WIDTH = 460
_TITLE_BAR = 36


def arrange(matrix: QWidget, console: QWidget, display: DisplaySettings, aside: bool) -> None:
    """Show both, with the console on another display if there is one, else to the right.

    ``aside``, they leave room and the focus to the program that is typed into.
    """
    screen = chosen_screen(display)
    taken = (screen, _message_screen(display))
    other = next((each for each in QGuiApplication.screens() if each not in taken), screen)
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


def listeners_display(
    display: DisplaySettings, remark: Callable[[str], None]
) -> ListenersDisplay | None:
    """Show the window for the message alone, if the settings ask for one."""
    if screen := _message_screen(display):
        (window := ListenersDisplay(screen)).showFullScreen()
        return window
    if display.message_screen:
        remark(
            tr(
                "Display {n} is not there, or has the keys, so it does not show the message.",
                n=display.message_screen,
            )
        )
    return None


def _message_screen(display: DisplaySettings) -> QScreen | None:
    screens = QGuiApplication.screens()
    screen = (
        screens[display.message_screen - 1] if 0 < display.message_screen <= len(screens) else None
    )
    return None if screen is chosen_screen(display) else screen
