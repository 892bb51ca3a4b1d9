"""Keeping the screen on. A hands-free user touches nothing, so it would blank or lock."""

import ctypes
import os
import shutil
import sys
import time
from typing import Any

from PyQt6.QtCore import QProcess, QTimer

_CONTINUOUS, _DISPLAY_AND_SYSTEM = 0x80000000, 0x3  # for SetThreadExecutionState
_MOUSE_MOVE = 0x1  # for mouse_event
_NUDGE_EVERY_S = 30.0


class KeepAwake:
    """Asks each system in its own way, from now until ``release``. One may refuse."""

    def __init__(self) -> None:
        self._caffeinate: QProcess | None = None
        self._saver: Any = None
        self._nudged = time.monotonic()
        self._stirring = QTimer()
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetThreadExecutionState(_CONTINUOUS | _DISPLAY_AND_SYSTEM)
            # That does not stop the screen saver, but input does: a move of the mouse by nothing.
            user32 = ctypes.windll.user32
            self._stirring.timeout.connect(lambda: user32.mouse_event(_MOUSE_MOVE, 0, 0, 0, None))
            self._stirring.start(round(1000 * _NUDGE_EVERY_S))
        elif sys.platform == "darwin":
            self._caffeinate = QProcess()
            self._caffeinate.start("caffeinate", ["-di", "-w", str(os.getpid())])
        elif os.environ.get("DBUS_SESSION_BUS_ADDRESS"):
            self._inhibit_by_dbus()

    def nudge(self) -> None:
        """Reset X11's own timer. Call this between selections, since it starts a process."""
        if time.monotonic() > self._nudged + _NUDGE_EVERY_S and os.environ.get("DISPLAY"):
            self._nudged = time.monotonic()
            if program := shutil.which("xset"):
                QProcess.startDetached(program, ["s", "reset"])

    def release(self) -> None:
        self._stirring.stop()
        if sys.platform == "win32":
            ctypes.windll.kernel32.SetThreadExecutionState(_CONTINUOUS)
        elif self._caffeinate:
            self._caffeinate.kill()
            self._caffeinate.waitForFinished(500)
        elif self._saver:  # the desktop lifts an inhibition when its connection goes
            self._saver.disconnectFromBus(self._saver.name())

    def _inhibit_by_dbus(self) -> None:
        from PyQt6.QtDBus import QDBusConnection, QDBusMessage

        name = "org.freedesktop.ScreenSaver"
        request: Any = QDBusMessage.createMethodCall(
            name, "/org/freedesktop/ScreenSaver", name, "Inhibit"
        )
        request.setArguments(["bci-speller", "Someone is typing by EEG"])
        self._saver = QDBusConnection.connectToBus(
            QDBusConnection.BusType.SessionBus, f"awake-{id(self)}"
        )
        self._saver.asyncCall(request)
