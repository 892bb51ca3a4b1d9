"""Whether a display really has vsync. Qt reports a refresh rate even where it has none."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QOpenGLContext, QPainter, QScreen
from PyQt6.QtOpenGLWidgets import QOpenGLWidget

from bci_speller.i18n import tr
from bci_speller.settings import DisplaySettings

_WARM_UP_FRAMES = 8
_STRETCH_FRAMES = 32  # the warm-up, and enough frames after it to show a beat
_PATIENCE_S = 4.0  # the first frames load the graphics driver, and other programs have busy moments
_UNTHROTTLED = 0.5  # of the display's period: frames that come sooner than this wait for nothing

_known_periods: dict[tuple[str, float], float] = {}  # by the display's name and claimed rate


@dataclass(frozen=True)
class Refresh:
    """Measured frames, in seconds. ``locked`` means that they keep the display's own beat."""

    period: float
    jitter: float
    locked: bool

    def is_unthrottled(self, claimed_hz: float) -> bool:
        """Whether the display has no vsync for certain."""
        return self.period * claimed_hz < _UNTHROTTLED


def assess_swaps(times: Sequence[float], claimed_hz: float) -> Refresh | None:
    steps = np.diff(times[_WARM_UP_FRAMES:])
    if len(steps) < 10:
        return None
    period = float(np.median(steps))
    errors = abs(steps - period)
    locked = abs(period * claimed_hz - 1) < 0.02 and np.mean(errors < 0.1 * period) >= 0.85
    return Refresh(period, float(np.percentile(errors, 95)), bool(locked))


def settle(times: Sequence[float], claimed_hz: float) -> Refresh | None:
    """A verdict that more frames would not change, from all of these or else from the latest.

    A busy computer makes frames late, but can neither give them a beat nor make them early.
    """
    for stretch in (times, times[-_STRETCH_FRAMES:]):
        refresh = assess_swaps(stretch, claimed_hz)
        if refresh and (refresh.locked or refresh.is_unthrottled(claimed_hz)):
            return refresh
    return None


class _Probe(QOpenGLWidget):
    """The same kind of surface as the matrix's: a QOpenGLWindow can keep a beat that this lacks."""

    def paintGL(self) -> None:
        with QPainter(self) as painter:
            painter.fillRect(0, 0, self.width(), self.height(), Qt.GlobalColor.black)


def measure_refresh(screen: QScreen, seconds: float = 0.6) -> Refresh | None:
    """Swap frames in a small black window and time them. None if OpenGL does not work.

    It goes on beyond ``seconds`` while the frames are too slow or unsteady to tell.
    """
    if QGuiApplication.platformName() in ("offscreen", "minimal") or not QOpenGLContext().create():
        return None
    probe, loop, claimed_hz = _Probe(), QEventLoop(), screen.refreshRate()
    times: list[float] = []
    verdict: Refresh | None = None

    def swapped() -> None:
        nonlocal verdict
        times.append(time.perf_counter())
        if times[-1] - times[0] > seconds:
            verdict = verdict or settle(times, claimed_hz)
        loop.quit() if verdict else probe.update()

    probe.setAttribute(Qt.WidgetAttribute.WA_ShowWithoutActivating)
    probe.setWindowFlags(Qt.WindowType.SplashScreen | Qt.WindowType.WindowDoesNotAcceptFocus)
    probe.setScreen(screen)
    probe.setGeometry(screen.geometry().center().x(), screen.geometry().center().y(), 32, 32)
    probe.frameSwapped.connect(swapped)
    probe.show()
    QTimer.singleShot(round(1000 * (seconds + _PATIENCE_S)), loop.quit)
    loop.exec(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    probe.frameSwapped.disconnect()
    probe.close()
    return verdict or assess_swaps(times, claimed_hz)


def chosen_screen(display: DisplaySettings) -> QScreen:
    """The display that the settings ask for, or the first if it is not plugged in."""
    screens = QGuiApplication.screens()
    return screens[display.screen - 1] if display.screen <= len(screens) else screens[0]


def frame_period(
    display: DisplaySettings, remark: Callable[[str], None] | None = None
) -> float | None:
    """The length of a frame, if flashes can be locked to frames.

    A beat that has been found is kept, so that typing is timed as its calibration was. ``remark``
    is told if the display may have one that could not be found.
    """
    if display.vsync != "auto":
        return None
    screen = chosen_screen(display)
    which = screen.name(), screen.refreshRate()
    if which not in _known_periods and (refresh := measure_refresh(screen)):
        if refresh.locked:
            _known_periods[which] = refresh.period
        elif remark and not refresh.is_unthrottled(screen.refreshRate()):
            remark(
                tr(
                    "The display's frames came unsteadily, so flashes are timed by the clock, "
                    "which is less exact. Close other programs, plug in, and start again."
                )
            )
    return _known_periods.get(which)
