"""Starting and ending the Qt application."""

import gc
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from PyQt6.QtCore import Qt, QTimer, qInstallMessageHandler
from PyQt6.QtGui import QColor, QIcon, QPalette
from PyQt6.QtWidgets import QApplication

from bci_speller.outputs.shortcuts import icon
from bci_speller.runtime.faults import failure_of
from bci_speller.runtime.summary import Summary
from bci_speller.ui import theme


def _qt_message(kind: object, context: object, text: str | None) -> None:
    if text and "This plugin does not support" not in text:  # which offscreen says of each window
        print(text, file=sys.stderr)


def apply_theme(app: QApplication) -> None:
    """Apply the theme, whatever the desktop's own colours are."""
    app.setStyle("Fusion")
    palette = QPalette(QColor(theme.CARD), QColor(theme.PAPER))
    palette.setColor(QPalette.ColorRole.Highlight, QColor(theme.ACCENT))
    palette.setColor(QPalette.ColorRole.Accent, QColor(theme.ACCENT))
    palette.setColor(QPalette.ColorRole.HighlightedText, QColor(theme.CARD))
    app.setPalette(palette)
    app.setStyleSheet(theme.STYLE)
    app.setWindowIcon(QIcon(str(icon())))
    app.setQuitOnLastWindowClosed(False)


def switch_interval() -> float:
    """The seconds that a thread may keep the interpreter's lock while another waits for it.

    Windows waits in whole milliseconds. It would round less down to none, and spin.
    """
    return 0.001 if sys.platform == "win32" else 0.0005


@contextmanager
def application(summary: Summary) -> Iterator[QApplication]:
    """Yield an application whose faults end up in ``summary``, and wait for its threads."""
    qInstallMessageHandler(_qt_message)
    app = QApplication(["bci-speller"])
    apply_theme(app)

    def fail(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        summary.failure = failure_of(error)
        handler, summary.on_fault = summary.on_fault, None
        summary.has_crashed = handler is None
        handler(summary.failure) if handler else app.quit()

    def interrupt(*_: object) -> None:
        QTimer.singleShot(0, app.closeAllWindows)  # which ends whichever event loop is running
        QTimer.singleShot(0, app.quit)

    sys.excepthook = fail
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, interrupt)
    heartbeat = QTimer(app)  # Python sees signals only while it runs
    heartbeat.setTimerType(Qt.TimerType.VeryCoarseTimer)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(1000)
    # A flash must not wait 5 ms for the interpreter's lock, nor for a sweep of all modules.
    sys.setswitchinterval(switch_interval())
    gc.freeze()
    try:
        yield app
    finally:
        app.closeAllWindows()
        for thread in threading.enumerate():
            if thread.name in ("acquisition", "decoder", "background", "speech", "alarm"):
                thread.join(8)
