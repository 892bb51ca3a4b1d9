"""Putting flashes on the screen at the right moment, and saying when they really appeared."""

import time
from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal

from bci_speller.engine.events import Event
from bci_speller.engine.pacing import Pacer
from bci_speller.messages import Flash, Marker, Paused, Replayed, Selection, Trial
from bci_speller.runtime.delays import Delays
from bci_speller.settings import StimulusSettings
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas, is_on_screen
from bci_speller.ui.stimulus.matrix import Scene

_WAKE_EARLY_S = 0.002  # Qt's timers are coarse, so the last moment before a deadline is slept
_LEAD_FRAMES = 2.5  # from this long before a flash, a sleeping display is drawn again
_QUIET_BEFORE_S, _QUIET_AFTER_S = 0.05, 0.03


class Flasher(QObject):
    """Shows planned flashes on a canvas. Subclasses decide when to draw.

    Attributes
    ----------
    gaining : int or None
        The key to underline. That changes only as a flash goes dark, and so costs no drawing.
    """

    marked = pyqtSignal(Marker)

    def __init__(
        self,
        canvas: PlainCanvas | FrameCanvas,
        pacer: Pacer,
        errors: Delays,
        clock: Callable[[], float],
    ) -> None:
        super().__init__(canvas)
        self.pacer = pacer
        self.gaining: int | None = None
        self._canvas = canvas
        self._errors = errors
        self._clock = clock
        self._onset = -1.0  # of the latest flash
        self._dark_at: float | None = None
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    def handle(self, event: Event) -> None:
        now = self._clock()
        self.pacer.handle(event, now)
        if isinstance(event, Paused | Trial | Selection):
            self.gaining = None
        if isinstance(event, Paused) or (isinstance(event, Trial | Selection) and self._is_busy()):
            self._darken()
        elif isinstance(event, Replayed):
            duration = min(self.pacer.duration, 0.6 * (now - self._onset))
            self._light(event.flash)
            self._onset = self._clock()
            self._dark_at = self._onset + duration
            self._errors.add(self._onset - event.due)
        self._arm()

    def is_quiet(self) -> bool:
        """Whether other drawing now would delay neither a flash nor the decoder's answer."""
        now, due = self._clock(), self.pacer.due
        spare = min(_QUIET_BEFORE_S, self.pacer.interval / 3)
        after = min(_QUIET_AFTER_S, self.pacer.interval / 5)
        return now > self._onset + after and (due is None or due > now + spare)

    def _is_busy(self) -> bool:
        """Whether a flash is lit, or on its way to the screen."""
        return self._dark_at is not None

    def _arm(self) -> None:
        raise NotImplementedError

    def _tick(self) -> None:
        raise NotImplementedError

    def _tick_at(self, moment: float | None) -> None:
        if moment is None:
            self._timer.stop()
        else:
            self._timer.start(max(0, round(1000 * (moment - self._clock()))))

    def _light(self, flash: Flash) -> None:
        if flash.keys:
            shown = self._canvas.scene
            self._canvas.draw(Scene(shown.layout, flash.keys, dot=shown.dot, gaining=shown.gaining))

    def _darken(self) -> None:
        self._dark_at = None
        self._canvas.draw(replace(self._canvas.scene, lit=(), gaining=self.gaining))

    def _appeared(self, flash: Flash, now: float) -> None:
        self._onset, self._dark_at = now, now + self.pacer.duration
        self._errors.add(self.pacer.drawn(now))
        self.marked.emit(Marker(flash, now, shown=is_on_screen(self._canvas)))


class DeadlineFlasher(Flasher):
    """Draws at absolute deadlines, for a display without vsync."""

    def __init__(self, canvas: PlainCanvas, stimulus: StimulusSettings, errors: Delays) -> None:
        super().__init__(canvas, Pacer(stimulus), errors, time.perf_counter)

    def _arm(self) -> None:
        due = self.pacer.due
        self._tick_at(self._dark_at or (due and due - _WAKE_EARLY_S))

    def _tick(self) -> None:
        due = self.pacer.due
        if self._dark_at:
            self._darken()
        elif due is not None and due - self._clock() < 2 * _WAKE_EARLY_S:
            time.sleep(max(0.0, due - self._clock()))
            flash = self.pacer.take()
            self._light(flash)
            self._appeared(flash, self._clock())
        self._arm()


class FrameFlasher(Flasher):
    """Changes the picture on whole frames, and stamps a flash when its frame is swapped in.

    While the speller sleeps, frames are drawn only around the few flashes that light a key.
    """

    def __init__(
        self,
        canvas: FrameCanvas,
        stimulus: StimulusSettings,
        errors: Delays,
        period: float,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        super().__init__(canvas, Pacer(stimulus, period), errors, clock)
        self._frames, self.period = canvas, period
        self._coming: Flash | None = None
        self._is_asleep = False
        canvas.frameSwapped.connect(self._swapped)

    def handle(self, event: Event) -> None:
        if isinstance(event, Trial):
            self._is_asleep = event.layout.is_asleep
        super().handle(event)

    def _is_busy(self) -> bool:
        return super()._is_busy() or self._coming is not None

    def _arm(self) -> None:
        due = self.pacer.due
        if not self._is_asleep or self._coming or self._frames.scene.lit:
            self._tick_at(None)
            if self._is_busy() or due is not None:
                self._frames.update()
        elif due is None or self.pacer.is_blank_next:
            self._tick_at(due)
        elif (lead_in := due - _LEAD_FRAMES * self.period) > self._clock():
            self._tick_at(lead_in + _WAKE_EARLY_S)
        else:
            self._frames.update()

    def _tick(self) -> None:
        """Asleep and dark: a flash of no key has nothing to show, and needs no frame."""
        now, due = self._clock(), self.pacer.due
        if self.pacer.is_blank_next and due is not None and due < now + _WAKE_EARLY_S:
            self._appeared(self.pacer.take(), now)
        self._dark_at = None
        self._arm()

    def _darken(self) -> None:
        self._coming = None
        super()._darken()

    def _swapped(self) -> None:
        now = self._clock()
        if self._coming and self._frames.painted.lit == self._coming.keys:
            flash, self._coming = self._coming, None
            self._appeared(flash, now)
        horizon = now + 1.5 * self.period  # whatever is due before this belongs to the next frame
        due = self.pacer.due
        if self._dark_at:
            if self._dark_at < horizon:
                self._darken()
        elif not self._coming and due is not None and due < horizon:
            self._coming = self.pacer.take()
            self._light(self._coming)
        self._arm()
