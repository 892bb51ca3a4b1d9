"""The user's window for the paradigms that ask which group holds the key."""

import time
from dataclasses import replace

from PyQt6.QtCore import Qt, QTimer

from bci_speller.engine.events import Event
from bci_speller.engine.pacing import Pacer
from bci_speller.i18n import tr
from bci_speller.messages import Asked, Leaning, Paused, Question, Selection, Trial
from bci_speller.runtime.summary import Summary
from bci_speller.safety.facts import Raced
from bci_speller.settings import Settings
from bci_speller.ui.stimulus.flicker import Flicker
from bci_speller.ui.stimulus.groups import GroupPainter
from bci_speller.ui.stimulus.matrix import Scene
from bci_speller.ui.stimulus.window import CHOSEN_SHARE, StimulusWindow

_CONSOLE_EVERY_S = 0.25  # under flicker, where each of its turns may cost a frame


class QuestionWindow(StimulusWindow):
    """Shows a question's groups at once, and puts it when its wait is over."""

    def __init__(self, settings: Settings, summary: Summary, frame: float | None = None) -> None:
        super().__init__(settings, groups := GroupPainter(settings), frame)
        self._groups, groups.translate = groups, self.read
        self._pacer, self._errors = Pacer(settings.stimulus), summary.onset_errors
        self.flicker = Flicker(self.canvas, summary.frames, self._put, self.presented.emit)
        self.flicker.raced.connect(lambda: self.reported.emit(Raced()))
        self._trial: Trial | None = None
        self._question: Question | None = None
        self._chosen_until = self._quiet_at = 0.0
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._advance)

    def set_contrast(self, contrast: float) -> None:
        self._groups.contrast = contrast

    def is_quiet(self) -> bool:
        now = time.perf_counter()
        if self.flicker.is_running and now < self._quiet_at:
            return False
        self._quiet_at = now + _CONSOLE_EVERY_S
        return True

    def handle(self, event: Event) -> None:
        now = time.perf_counter()
        self._pacer.handle(event, now)
        super().handle(event)
        match event:
            case Selection(index, key):
                self._halt()
                self._chosen_until = now + CHOSEN_SHARE
                self.canvas.draw(
                    replace(self.canvas.scene, chosen=(index, key), lit=(), leaning=())
                )
            case Trial():
                self._halt()
                self._trial = event
                self._prompt(event)
                self._chosen = None
            case Question() if self._pacer.question_due is not None:
                self._halt()
                self._question = event
                self._advance()
            case Asked(question) if self._trial:  # of a recording, which is shown without flicker
                self.canvas.draw(Scene(self._trial.layout, question=question, cue=self._trial.cue))
            case Leaning(shares) if self.flicker.is_running:
                self.flicker.leaning = shares
            case Leaning(shares) if (shown := self.canvas.scene.question) and shown.look == "marks":
                self.canvas.draw(replace(self.canvas.scene, leaning=shares))

    def say(self, heading: str, text: str, large: bool = False) -> None:
        self._pacer.handle(Paused(text), 0.0)
        self._halt()
        super().say(heading, text, large)

    def _halt(self) -> None:
        self._timer.stop()
        self.flicker.stop()
        self._question = None

    def _advance(self) -> None:
        """Show the key just chosen, then the groups, and then ask."""
        trial = self._trial
        question = self._question
        due = self._pacer.question_due
        if trial is None or question is None or due is None:
            return
        now = time.perf_counter()
        if now < min(self._chosen_until, due) - 0.001:
            self._timer.start(round(1000 * (min(self._chosen_until, due) - now)))
            return
        scene = Scene(trial.layout, question=question, cue=trial.cue)
        is_waiting, flickers = now < due - 0.001, bool(question.classes.frame_rate)
        if question.instruction:
            self.bar.show_text("", question.instruction if flickers else "", cue=True)
            if not flickers:  # it stands alone in the middle, so that the eyes have nowhere to go
                is_rest = trial.cue is None  # where a green "Now" would invite a press
                heading = tr("Rest") if is_rest else tr("Get ready") if is_waiting else tr("Now")
                message = self.read(heading), self.read(question.instruction)
                scene = replace(scene, message=message, is_go=not (is_waiting or is_rest))
        if is_waiting:
            self.canvas.draw(scene)
            self._timer.start(round(1000 * (due - now)))
        elif flickers:
            self.flicker.start(scene)
        else:
            lit = (n for n, group in enumerate(question.groups) if group == 0)
            self.canvas.draw(
                replace(scene, lit=(*lit,))
                if question.look == "highlight" and not scene.message
                else scene
            )
            self._put(time.perf_counter())

    def _put(self, moment: float) -> None:
        if (due := self._pacer.question_due) is not None:
            self._errors.add(moment - due)
            self.presented.emit(self._pacer.ask(moment))
