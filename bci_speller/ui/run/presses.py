"""Any key or mouse button as the person's switch."""

import time
from collections.abc import Callable

from PyQt6.QtCore import QEvent, QObject, Qt
from PyQt6.QtGui import QKeyEvent, QMouseEvent
from PyQt6.QtWidgets import QApplication, QWidget

from bci_speller.messages import Press

_DOWN = (QEvent.Type.KeyPress, QEvent.Type.MouseButtonPress, QEvent.Type.MouseButtonDblClick)
_UP = (QEvent.Type.KeyRelease, QEvent.Type.MouseButtonRelease)


class PressFilter(QObject):
    """Takes every key but Esc, in both windows, so that a press never stops or answers a call.

    Mouse buttons count only over ``keys``. The carer's buttons stay within the mouse's reach.
    """

    def __init__(self, keys: QWidget, report: Callable[[Press], None]) -> None:
        super().__init__(keys)
        self._keys, self._report = keys, report
        if application := QApplication.instance():
            application.installEventFilter(self)

    def remove(self) -> None:
        if application := QApplication.instance():
            application.removeEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.key() != Qt.Key.Key_Escape:
            if event.type() == QEvent.Type.ShortcutOverride:
                event.accept()
            if event.isAutoRepeat():
                return True
        elif not (isinstance(event, QMouseEvent) and watched is self._keys):
            return False
        if event.type() in (*_DOWN, *_UP):
            self._report(Press(time.perf_counter(), event.type() in _DOWN))
        return event.type() != QEvent.Type.MouseMove
