"""The window that the user looks at: their text above, the matrix below."""

import math
import time
from dataclasses import replace

from PyQt6.QtCore import QEvent, QObject, QTimer, pyqtSignal
from PyQt6.QtGui import (
    QCloseEvent,
    QMouseEvent,
    QShowEvent,
)
from PyQt6.QtWidgets import QWidget

from bci_speller.engine.events import Event
from bci_speller.i18n import later, tr
from bci_speller.messages import AWAY, Paused, Selection, Training, Trial
from bci_speller.runtime.delays import Delays
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas, is_on_screen
from bci_speller.ui.stimulus.flasher import DeadlineFlasher, Flasher, FrameFlasher
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene, key_at
from bci_speller.ui.stimulus.text_bar import TextBar
from bci_speller.ui.widgets import column

_CUE_SHARE = 0.75  # of the wait before flashing; the eyes settle in the rest
_CHOSEN_SHARE = 0.45  # of the pause
_EYE_STEPS = {
    "blink": later("Blink firmly, about every two seconds."),
    "sideways": later("Glance left and right by turns, without moving your head."),
    "upwards": later("Glance up and down by turns, without moving your head."),
}
_LOOK_AWAY = later(
    "The keys will flash for half a minute more. Do not count. Look away or let your mind wander, "
    "so that the speller learns when you are not typing."
)


class StimulusWindow(QWidget):
    """Shows the engine's events. ``frame`` is the display's period if it has vsync."""

    hovered = pyqtSignal(object)  # a key's index, or None
    exposed = pyqtSignal(bool)
    closed = pyqtSignal()

    def __init__(
        self,
        settings: Settings,
        errors: Delays,
        frame: float | None = None,
        painter: MatrixPainter | None = None,
    ) -> None:
        super().__init__()
        self.setWindowTitle("bci-speller")
        self.setMinimumSize(360, 400)
        self.matrix = painter or MatrixPainter(settings.stimulus)
        self.canvas: PlainCanvas | FrameCanvas
        self.flasher: Flasher
        if frame:
            self.canvas = FrameCanvas(self.matrix)
            self.flasher = FrameFlasher(self.canvas, settings.stimulus, errors, frame)
        else:
            self.canvas = PlainCanvas(self.matrix)
            self.flasher = DeadlineFlasher(self.canvas, settings.stimulus, errors)
        self.bar = TextBar(self.matrix.colours, settings.stimulus.text_size)
        self.setLayout(column((self.bar, 1), (self.canvas, 6), spacing=0))
        self.canvas.setMouseTracking(True)
        self.canvas.installEventFilter(self)
        self.installEventFilter(self)
        self._trial: Trial | None = None
        self._began, self._is_first = 0.0, True
        self._usual_pause_s = settings.stimulus.pause_s
        self._chosen: Selection | None = None
        self._lead_in = QTimer(self)
        self._lead_in.setInterval(50)
        self._lead_in.timeout.connect(self._show_lead_in)

    def handle(self, event: Event) -> None:
        self.flasher.handle(event)
        match event:
            case Selection(key=key):
                self._chosen = event
                caption = tr("Chosen: {key}", key=key.caption)
                if key.action in ("say", "speak") and event.message:
                    caption = tr("Said: {text}", text=event.message)
                self.bar.show_text(event.shown, caption)
            case Trial(eyes=eyes) if eyes in _EYE_STEPS:
                self.canvas.draw(
                    Scene(event.layout, message=(tr("Eye movements"), tr(_EYE_STEPS[eyes])))
                )
            case Trial():
                self._begin(event)
            case Paused(reason):
                self.say(tr("Paused"), reason)
            case Training():
                self.say(tr("Well done"), tr("You can relax now."))

    def say(self, heading: str, text: str) -> None:
        """Stop flashing, and cover the keys with a message."""
        self.flasher.handle(Paused(text))
        self._lead_in.stop()
        self._chosen = None
        self.canvas.draw(Scene(self.canvas.scene.layout, message=(heading, text)))

    def _begin(self, trial: Trial) -> None:
        self._is_first, self._trial, self._began = self._trial is None, trial, time.perf_counter()
        if trial.layout.find("wake") is not None:
            self._chosen = None
            self.bar.show_text(trial.shown, tr("Asleep. Count the flashes of “wake”."), quiet=True)
        elif trial.eyes == AWAY:
            self.bar.show_text("", tr("Look away, and think of something else"), cue=True)
        elif trial.layout.find("clear") is not None:
            self.bar.show_text(trial.shown, tr("Clear all of the text?"), cue=True)
        elif trial.cue is None and self._chosen is None:
            self.bar.show_text(trial.shown, tr("Count the flashes of the key you want"))
        self._lead_in.start()
        self._show_lead_in()

    def _show_lead_in(self) -> None:
        """Before the flashes: the rest, then the cue or the key just chosen."""
        assert self._trial is not None
        trial, scene = self._trial, Scene(self._trial.layout, dot=self._trial.cue)
        waited = time.perf_counter() - self._began - trial.rest
        if self.canvas.scene.lit:  # a recording's flashes do not wait
            waited = math.inf
        if trial.cue is not None:
            caption = tr("Count the flashes of “{key}”", key=trial.layout.keys[trial.cue].caption)
            self.bar.show_text(trial.text, caption if waited >= 0 else "", cue=True)
        if waited < 0:
            scene = replace(scene, message=_resting(math.ceil(-waited), self._is_first))
        elif trial.eyes == AWAY and waited < _CUE_SHARE * trial.wait:
            scene = replace(scene, message=(tr("Nearly done"), tr(_LOOK_AWAY)))
        elif trial.cue is not None and waited < _CUE_SHARE * trial.wait:
            scene = replace(scene, cue=trial.cue, dot=None)
        elif self._chosen and waited < _CHOSEN_SHARE * min(trial.wait, self._usual_pause_s):
            if self._chosen.key.action not in ("type", "word", "backspace"):
                scene = Scene(self.canvas.scene.layout)  # on the page where it was chosen
            scene = replace(scene, chosen=(self._chosen.index, self._chosen.key))
        else:
            scene = replace(scene, lit=self.canvas.scene.lit)
            self._chosen = None
            self._lead_in.stop()
        if scene != self.canvas.scene:
            self.canvas.draw(scene)

    def showEvent(self, event: QShowEvent | None) -> None:
        if handle := self.windowHandle():
            handle.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if watched is self.canvas:
            if isinstance(event, QMouseEvent) and (layout := self.canvas.scene.layout):
                self.hovered.emit(key_at(layout, event.position(), self.canvas.size()))
            elif kind == QEvent.Type.Leave:
                self.hovered.emit(None)
        elif kind in (QEvent.Type.Expose, QEvent.Type.Hide, QEvent.Type.WindowStateChange):
            self.exposed.emit(is_on_screen(self))
        return False

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.closed.emit()


def _resting(seconds: int, is_first: bool) -> tuple[str, str]:
    if is_first:
        return tr("Get ready"), tr("The first letter is marked in {seconds} s.", seconds=seconds)
    return tr("Rest"), tr("Blink and relax. We go on in {seconds} s.", seconds=seconds)
