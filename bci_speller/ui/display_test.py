"""Timing the display: its refresh, how punctual flashes are, and its delay by photodiode."""

import threading
from collections.abc import Iterator

import numpy as np
from PyQt6.QtCore import QEventLoop, QRect, QSize, Qt, QTimer
from PyQt6.QtGui import QColor, QKeySequence, QPainter, QRegion, QShortcut

from bci_speller.analysis.checkup import Finding
from bci_speller.errors import SpellerError
from bci_speller.keys import Key, Layout
from bci_speller.messages import Failure, Flash, Marker, Plan, Trial
from bci_speller.session.stopwatch import Delays
from bci_speller.settings import Settings
from bci_speller.sources.base import Source
from bci_speller.sources.probe import Heard, light_delays, listen
from bci_speller.ui.matrix import MatrixPainter, Scene
from bci_speller.ui.sitting import Errand
from bci_speller.ui.stage import SAFETY, WARNING_MS
from bci_speller.ui.stimulus import StimulusWindow
from bci_speller.ui.vsync import chosen_screen, frame_period, measure_refresh

_BLANK = Layout((Key("", "nothing"),) * 36, 6)
_PUNCTUAL_MS = 8.0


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


def _flash(window: StimulusWindow, caption: str, count: int) -> list[float]:
    """Flash blank keys, and return the times of drawing. Escape or closing stops it."""
    drawn: list[float] = []
    loop = QEventLoop()

    def note(marker: Marker) -> None:
        if marker.shown:
            drawn.append(marker.time)
        if marker.flash.last:
            QTimer.singleShot(600, loop.quit)

    window.flasher.marked.connect(note)
    window.closed.connect(loop.quit)
    QShortcut(QKeySequence(Qt.Key.Key_Escape), window, window.close)
    if window.isVisible():
        window.handle(Trial(0, _BLANK, "", wait=0.7))
        window.bar.show_text("", caption, cue=True)
        window.handle(Plan(tuple(Flash(0, _BLANK.lines[0], n == count - 1) for n in range(count))))
        loop.exec()
    window.say("", "")
    window.close()
    if len(drawn) < count / 2:
        raise SpellerError("The test was stopped, or its window was hidden. Run it again.")
    return drawn


def check_display(settings: Settings) -> Iterator[Finding]:
    screen = chosen_screen(settings.display)
    refresh = measure_refresh(screen, seconds=2.0)
    if refresh and refresh.locked:
        rate, jitter = 1 / refresh.period, 1000 * refresh.jitter
        text = f"The display refreshes at {rate:.2f} Hz, give or take {jitter:.1f} ms a frame."
        yield Finding("display", "ok", text, {"refresh_hz": rate, "jitter_ms": jitter})
    else:
        seen = f"frames came at {1 / refresh.period:.0f} Hz" if refresh else "OpenGL does not work"
        text = f"The display claims {screen.refreshRate():.0f} Hz, but has no vsync ({seen}). "
        yield Finding("display", "note", text + "Flashes are timed by the clock instead.")
    errors = Delays()
    settings = settings.replace(stimulus={"look": "white"})  # so that blank keys show nothing
    window = StimulusWindow(settings, errors, frame_period(settings.display))
    window.setGeometry(screen.availableGeometry().adjusted(80, 80, -80, -80))
    window.show()
    _flash(window, "Timing invisible flashes…", 24)
    figures = {f"{name}_ms": value or 0.0 for name, value in errors.summary_ms().items()}
    text = f"Flashes came {figures['p50_ms']:.1f} ms late, and at worst {figures['max_ms']:.1f} ms."
    if figures["p99_ms"] <= _PUNCTUAL_MS:
        yield Finding("flashes", "ok", text, figures)
    else:
        yield Finding("flashes", "note", text + " Close other programs, and plug in.", figures)


def measure_delay(settings: Settings, source: Source, count: int = 20) -> np.ndarray:
    """Flash a corner patch while ``source`` reads a photodiode; return each flash's delay."""
    slow = settings.replace(stimulus={"flash_ms": 150, "dark_ms": 463, "look": "white"})
    window = StimulusWindow(
        slow, Delays(), frame_period(settings.display), PatchPainter(slow.stimulus)
    )
    screen = chosen_screen(settings.display)
    window.setScreen(screen)
    window.setGeometry(screen.geometry())
    window.showFullScreen()
    window.say("Hold the photodiode on the square, bottom left", SAFETY)
    opened, over = threading.Event(), threading.Event()
    results: list[Heard | Failure] = []

    def enough(elapsed: float) -> bool:
        if 1000 * elapsed > WARNING_MS:
            opened.set()
        return over.is_set()

    def wait_for(done: threading.Event | None) -> None:
        while not (results or (done and done.is_set())):
            loop = QEventLoop()
            QTimer.singleShot(20, loop.quit)
            loop.exec()

    Errand(window, lambda: listen(source, enough), results.append)
    try:
        wait_for(opened)
        drawn = [] if results else _flash(window, "Measuring the display's delay…", count)
    finally:
        over.set()
        wait_for(None)
        window.close()
    if isinstance(heard := results[0], Failure):
        raise SpellerError(heard.text)
    return light_delays(heard.chunks, drawn)
