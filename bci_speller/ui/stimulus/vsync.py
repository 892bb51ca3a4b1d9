"""Whether a display really has vsync. Qt reports a refresh rate even where it has none."""

import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtGui import QGuiApplication, QOpenGLContext, QPainter, QScreen

from bci_speller.i18n import later, tr
from bci_speller.settings import DisplaySettings
from bci_speller.ui.stimulus.canvas import FinishingSurface

_WARM_UP_FRAMES = 8
_STRETCH_FRAMES = 32  # the warm-up, and enough frames after it to show a beat
_PATIENCE_S = 4.0  # the first frames load the graphics driver, and other programs have busy moments
# Of the display's period. Some versions of macOS swap at just twice its rate.
_UNTHROTTLED, _EARLY = 0.55, 0.9

_TURNED_OFF = later("It is turned off in the settings: set display.vsync to “auto”.")
_NO_FRAMES = later(
    "No frames could be drawn with OpenGL. Use the computer's own screen and not a remote one, and "
    "install the driver of its graphics card."
)
_IGNORED = later(
    "Frames do not wait for this display. Use the computer's own screen and not a remote or "
    "virtual one, and turn vertical sync on in the settings of its graphics card."
)
_IGNORED_BY_MACOS = later(
    "Frames do not wait for this display, which is a fault of some versions of macOS. Closing "
    "programs will not help. Update macOS, try a fixed refresh rate under System Settings, "
    "Displays, or use another computer."
)
_SLOW = later(
    "Frames come steadily, but more slowly than the display claims. Plug in, turn power saving "
    "off, and choose a fixed refresh rate, such as 60 Hz, in the computer's display settings."
)
_UNSTEADY = later("Frames come unsteadily. Close other programs, plug in, and start again.")

_known_periods: dict[tuple[str, float], float] = {}  # by the display's name and claimed rate
_advice = _NO_FRAMES  # for the latest time that no beat was found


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


class _Probe(FinishingSurface):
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
    probe = _Probe()
    loop = QEventLoop()
    claimed_hz = screen.refreshRate()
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
    global _advice
    if display.vsync != "auto":
        _advice = _TURNED_OFF
        return None
    screen = chosen_screen(display)
    which = screen.name(), screen.refreshRate()
    if which in _known_periods:
        return _known_periods[which]
    if (refresh := measure_refresh(screen)) and refresh.locked:
        return _known_periods.setdefault(which, refresh.period)
    _advice = _advice_for(refresh, screen.refreshRate())
    if remark and _advice in (_SLOW, _UNSTEADY):
        remark(
            tr(
                "The display's frames came unsteadily, so flashes are timed by the clock, "
                "which is less exact. Close other programs, plug in, and start again."
            )
        )
    return None


def why_no_flicker() -> str:
    """Why flicker is refused, with advice for the last time that ``frame_period`` gave None."""
    return tr(
        "Flicker needs a display with vsync, or its timing would be wrong. {advice} The ways to "
        "select that do not flicker work without it.",
        advice=tr(_advice),
    )


def _advice_for(refresh: Refresh | None, claimed_hz: float) -> str:
    if refresh is None:
        return _NO_FRAMES
    if (length := refresh.period * claimed_hz) < _EARLY:
        return _IGNORED_BY_MACOS if sys.platform == "darwin" else _IGNORED
    return _SLOW if length > 1.02 and refresh.jitter < 0.1 * refresh.period else _UNSTEADY
