"""The user's window for the paradigms that flash keys."""

import math
import time
from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QTimer

from bci_speller.engine.events import Event
from bci_speller.i18n import later, tr
from bci_speller.messages import AWAY, Paused, Posterior, Trial
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.delays import Delays
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.canvas import FrameCanvas, PlainCanvas
from bci_speller.ui.stimulus.flasher import DeadlineFlasher, Flasher, FrameFlasher
from bci_speller.ui.stimulus.matrix import MatrixPainter, Scene
from bci_speller.ui.stimulus.serial import SerialPainter
from bci_speller.ui.stimulus.window import CHOSEN_SHARE, StimulusWindow

_CUE_SHARE = 0.75  # of the wait before flashing; the eyes settle in the rest
_SETTLING_S = 0.3  # of an empty centre, before its first symbol
_GAINING, _STILL_GAINING = 0.4, 0.25  # probabilities, apart so that the underline does not blink
_EYE_STEPS = {
    "blink": later("Blink firmly, about every two seconds."),
    "sideways": later("Glance left and right by turns, without moving your head."),
    "upwards": later("Glance up and down by turns, without moving your head."),
}
_LOOK_AWAY = later(
    "The keys will flash for half a minute more. Do not count. Look away or let your mind wander, "
    "so that the speller learns when you are not typing."
)


class FlashWindow(StimulusWindow):
    def __init__(
        self,
        settings: Settings,
        errors: Delays,
        frame: float | None = None,
        painter: MatrixPainter | None = None,
    ) -> None:
        usual = (
            SerialPainter if paradigm_named(settings.paradigm).guide.is_central else MatrixPainter
        )
        super().__init__(settings, painter or usual(settings.stimulus), frame)
        self.flasher: Flasher
        if isinstance(self.canvas, FrameCanvas) and frame:
            self.flasher = FrameFlasher(self.canvas, settings.stimulus, errors, frame)
        elif isinstance(self.canvas, PlainCanvas):
            self.flasher = DeadlineFlasher(self.canvas, settings.stimulus, errors)
        self.flasher.marked.connect(self.presented)
        self._trial: Trial | None = None
        self._began, self._is_first = 0.0, True
        self._shows_gaining = settings.attention.glances and not self._guide.is_central
        self._usual_pause_s = settings.stimulus.pause_s
        self._lead_in = QTimer(self)
        self._lead_in.setInterval(50)
        self._lead_in.timeout.connect(self._show_lead_in)

    def is_quiet(self) -> bool:
        return self.flasher.is_quiet()

    def handle(self, event: Event) -> None:
        self.flasher.handle(event)
        super().handle(event)
        match event:
            case Trial(eyes=eyes) if eyes in _EYE_STEPS:
                self.canvas.draw(
                    Scene(event.layout, message=(tr("Eye movements"), tr(_EYE_STEPS[eyes])))
                )
            case Trial():
                self._begin(event)
            case Posterior(probabilities) if self._shows_gaining:
                self._follow(probabilities)

    def say(self, heading: str, text: str, large: bool = False) -> None:
        self.flasher.handle(Paused(text))
        self._lead_in.stop()
        super().say(heading, text, large)

    def _retime(self, refresh_hz: float) -> None:
        """Flashes go by the clock, and need only know which frame is nearest."""
        if (
            isinstance(self.flasher, FrameFlasher)
            and abs(self.flasher.period * refresh_hz - 1) > 0.03
        ):
            self.flasher.period = 1 / max(refresh_hz, 1.0)

    def _follow(self, probabilities: np.ndarray) -> None:
        """Underline the key that is gaining, so that the person can look away from a wrong one."""
        if self._trial is None or self._trial.layout.is_asleep:
            return
        best, shown = int(probabilities.argmax()), self.flasher.gaining
        if probabilities[best] > _GAINING:
            self.flasher.gaining = best
        elif shown is not None and probabilities[shown] < _STILL_GAINING:
            self.flasher.gaining = None

    def _begin(self, trial: Trial) -> None:
        self._is_first = self._trial is None
        self._trial = trial
        self._began = time.perf_counter()
        if trial.eyes == AWAY:
            self.bar.show_text("", tr("Look away, and think of something else"), cue=True)
        else:
            self._prompt(trial)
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
        elif self._chosen and waited < CHOSEN_SHARE * min(trial.wait, self._usual_pause_s):
            if self._chosen.key.action not in ("type", "word", "backspace"):
                scene = Scene(self.canvas.scene.layout)  # on the page where it was chosen
            scene = replace(scene, chosen=(self._chosen.index, self._chosen.key))
        elif self._guide.is_central and not trial.eyes and waited < trial.wait - _SETTLING_S:
            scene = replace(scene, text=None if trial.cue is not None else trial.shown)
        else:
            scene = replace(scene, lit=self.canvas.scene.lit)
            self._chosen = None
            self._lead_in.stop()
        if scene != self.canvas.scene:
            self.canvas.draw(scene)


def _resting(seconds: int, is_first: bool) -> tuple[str, str]:
    if is_first:
        return tr("Get ready"), tr("The first letter is marked in {seconds} s.", seconds=seconds)
    return tr("Rest"), tr("Blink and relax. We go on in {seconds} s.", seconds=seconds)
