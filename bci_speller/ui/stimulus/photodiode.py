"""Measuring a display's delay, with a patch that flashes under a photodiode."""

import threading

import numpy as np
from PyQt6.QtCore import QEventLoop, QRect, QSize, Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QRegion

from bci_speller.analysis.light import light_delays
from bci_speller.errors import SpellerError
from bci_speller.messages import Failure
from bci_speller.runtime.delays import Delays
from bci_speller.safety.state import WARNING_S
from bci_speller.safety.wording import warning
from bci_speller.settings import Settings
from bci_speller.sources.base import Source
from bci_speller.sources.probe import Heard, listen
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.stimulus.display_test import flash_blanks
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene
from bci_speller.ui.stimulus.vsync import chosen_screen, frame_period


class PatchPainter(MatrixPainter):
    """Lights a square in the bottom left corner during every flash."""

    def paint(self, painter: QPainter, scene: Scene, size: QSize, ratio: float) -> None:
        super().paint(painter, scene, size, ratio)
        painter.setPen(QColor(self.colours.cue))
        painter.setBrush(Qt.GlobalColor.black)
        painter.drawRect(self._patch(size).adjusted(-1, -1, 1, 1))
        if scene.lit:
            painter.fillRect(self._patch(size), Qt.GlobalColor.white)

    def changed_region(self, before: Scene, after: Scene, size: QSize) -> QRegion:
        return super().changed_region(before, after, size) + self._patch(size)

    def _patch(self, size: QSize) -> QRect:
        side = size.height() // 6
        return QRect(0, size.height() - side, side, side)


def measure_delay(settings: Settings, source: Source, count: int = 20) -> np.ndarray:
    """Flash a corner patch while ``source`` reads a photodiode; return each flash's delay."""
    slow = settings.replace(stimulus={"flash_ms": 150, "dark_ms": 463, "look": "white"})
    window = FlashWindow(
        slow, Delays(), frame_period(settings.display), PatchPainter(slow.stimulus)
    )
    screen = chosen_screen(settings.display)
    window.setScreen(screen)
    window.setGeometry(screen.geometry())
    window.showFullScreen()
    window.say("Hold the photodiode on the square, bottom left", warning("flashes"))
    opened, over = threading.Event(), threading.Event()
    results: list[Heard | Failure] = []

    def enough(elapsed: float) -> bool:
        if elapsed > WARNING_S:
            opened.set()
        return over.is_set()

    def wait_for(done: threading.Event | None) -> None:
        while not (results or (done and done.is_set())):
            loop = QEventLoop()
            QTimer.singleShot(20, loop.quit)
            loop.exec()

    BackgroundJob(window, lambda: listen(source, enough), results.append)
    try:
        wait_for(opened)
        drawn = [] if results else flash_blanks(window, "Measuring the display's delay…", count)
    finally:
        over.set()
        wait_for(None)
        window.close()
    if isinstance(heard := results[0], Failure):
        raise SpellerError(heard.text)
    return light_delays(heard.chunks, drawn)
