"""Drawing one frame after another, and saying when each really appeared."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal

from bci_speller.messages import Frames
from bci_speller.runtime.delays import FrameCounts
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas
from bci_speller.ui.stimulus.matrix import Scene

_REPORT_EVERY_S = 0.045
# So many frames in this share of their time are no burst after a stall, but a faster display.
_RACE_FRAMES, _RACE_SHARE = 24, 0.85


class Flicker(QObject):
    """The luminance follows the count of frames, so a late frame delays the rest and skips nothing.

    Frames are paced by the display where it has vsync. Otherwise a timer stands in, which is
    good enough for the demo only. ``began`` is given the time of the first. ``raced`` says that
    frames come faster than the flicker was made for, whatever the display claims.
    """

    raced = pyqtSignal()

    def __init__(
        self,
        canvas: PlainCanvas | FrameCanvas,
        counts: FrameCounts,
        began: Callable[[float], None],
        report: Callable[[Frames], None],
    ) -> None:
        super().__init__(canvas)
        self._canvas = canvas
        self._counts = counts
        self._began = began
        self._report = report
        self._scene: Scene | None = None  # the one that is to appear next
        self.leaning: tuple[float, ...] = ()  # goes into the next frame, and so costs none
        self._times: list[float] = []  # that have not been reported
        self._due = self._last = 0.0
        self._latest: deque[float] = deque(maxlen=_RACE_FRAMES + 1)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._draw)
        if isinstance(canvas, FrameCanvas):
            canvas.frameSwapped.connect(self._swapped)

    @property
    def is_running(self) -> bool:
        return self._scene is not None

    def start(self, scene: Scene) -> None:
        self._scene = replace(scene, frame=0)
        self._times = []
        self._due = time.perf_counter()
        self.leaning = ()
        self._draw()

    def stop(self) -> None:
        self._timer.stop()
        if self._scene:
            self._scene = None
            self._canvas.draw(replace(self._canvas.scene, frame=None, leaning=()))

    def _draw(self) -> None:
        if self._scene:
            self._canvas.draw(self._scene)
            if isinstance(self._canvas, PlainCanvas):
                self._appeared(self._scene)

    def _swapped(self) -> None:
        assert isinstance(self._canvas, FrameCanvas)
        if self._scene and self._canvas.painted is self._scene:
            self._appeared(self._scene)

    def _appeared(self, scene: Scene) -> None:
        assert scene.question is not None and scene.frame is not None
        now, period = time.perf_counter(), 1 / scene.question.classes.frame_rate
        if scene.frame == 0:
            self._began(now)
        else:
            self._counts.add(self._canvas.drawing_s, (now - self._last) / period)
        self._last, self._scene = now, replace(scene, frame=scene.frame + 1, leaning=self.leaning)
        self._latest.append(now)
        least_s = _RACE_SHARE * _RACE_FRAMES * period
        if len(self._latest) > _RACE_FRAMES and now - self._latest[0] < least_s:
            self._latest.clear()
            self.stop()
            self.raced.emit()
            return
        self._times.append(now)
        if len(self._times) * period >= _REPORT_EVERY_S:
            self._report(Frames(scene.question.number, tuple(self._times)))
            self._times = []
        if isinstance(self._canvas, FrameCanvas):
            self._draw()
        else:
            self._due = max(self._due + period, now)
            self._timer.start(max(0, round(1000 * (self._due - time.perf_counter()))))
