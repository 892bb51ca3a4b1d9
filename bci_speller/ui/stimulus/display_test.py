"""Timing the display: its refresh, and how punctual flashes are."""

from collections.abc import Iterator

from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtGui import QKeySequence, QShortcut

from bci_speller.analysis.checkup import Finding
from bci_speller.errors import SpellerError
from bci_speller.keys import DARK, Layout
from bci_speller.messages import Flash, FlashPlan, Marker, Trial
from bci_speller.runtime.delays import Delays
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.vsync import chosen_screen, frame_period, measure_refresh

_BLANK = Layout((DARK,) * 36, 6)
_PUNCTUAL_MS = 8.0


def flash_blanks(window: FlashWindow, caption: str, count: int) -> list[float]:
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
        window.handle(
            FlashPlan(tuple(Flash(0, _BLANK.lines[0], n == count - 1) for n in range(count)))
        )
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
    elif refresh and not refresh.is_unthrottled(screen.refreshRate()):
        text = (
            f"The display claims {screen.refreshRate():.0f} Hz, but no steady vsync was found "
            f"(frames came at {1 / refresh.period:.0f} Hz), so flashes may be timed by the clock "
            "instead. Close other programs, plug in, and try again."
        )
        yield Finding("display", "note", text)
    else:
        seen = f"frames came at {1 / refresh.period:.0f} Hz" if refresh else "OpenGL does not work"
        text = f"The display claims {screen.refreshRate():.0f} Hz, but has no vsync ({seen}). "
        yield Finding("display", "note", text + "Flashes are timed by the clock instead.")
    errors = Delays()
    settings = settings.replace(stimulus={"look": "white"})  # so that blank keys show nothing
    window = FlashWindow(settings, errors, frame_period(settings.display))
    window.setGeometry(screen.availableGeometry().adjusted(80, 80, -80, -80))
    window.show()
    flash_blanks(window, "Timing invisible flashes…", 24)
    figures = {f"{name}_ms": value or 0.0 for name, value in errors.summary_ms().items()}
    text = f"Flashes came {figures['p50_ms']:.1f} ms late, and at worst {figures['max_ms']:.1f} ms."
    if figures["p99_ms"] <= _PUNCTUAL_MS:
        yield Finding("flashes", "ok", text, figures)
    else:
        yield Finding("flashes", "note", text + " Close other programs, and plug in.", figures)
