"""One run on the screen: the stimulus window, with the console beside it."""

import math
from collections.abc import Callable, Iterator

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication, QKeySequence, QShortcut

from bci_speller.engine.events import Event, Outcome
from bci_speller.i18n import tr
from bci_speller.keys import Key
from bci_speller.language.registry import LANGUAGES
from bci_speller.messages import (
    BUTTON,
    Asked,
    Display,
    Failure,
    FlashPlan,
    Gaze,
    Hold,
    Notice,
    Paused,
    Press,
    Question,
    Release,
    Replayed,
    Selection,
    StreamInfo,
    Trial,
    Unanswered,
    Undo,
)
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Command, Spell, Stop
from bci_speller.runtime.ending import Ending
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.console.window import Console
from bci_speller.ui.locale import missing_font
from bci_speller.ui.run.answers import in_words
from bci_speller.ui.run.arrangement import arrange
from bci_speller.ui.run.awake import KeepAwake
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.run.presses import PressFilter
from bci_speller.ui.run.safety import refusal, warning
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.question_window import QuestionWindow
from bci_speller.ui.stimulus.vsync import chosen_screen, frame_period
from bci_speller.ui.stimulus.window import StimulusWindow
from bci_speller.ui.widgets import announce

WARNING_MS = 4000
_BOUNCE_S = 1.0  # a tremor must not undo a whole word


class RunWindows(QObject):
    """Warns of flashing light unless already ``warned``, and then runs the command given.

    Flicker waits for consent, unless the person ``has_agreed`` on an earlier day, or the run
    ends by itself and is not ``supervised``.
    """

    finished = pyqtSignal()
    paradigm_chosen = pyqtSignal(str)  # from the person's menu

    def __init__(
        self,
        link: SessionLink,
        title: str,
        ending: Ending | None = None,
        warned: bool = False,
        has_agreed: bool = False,
        supervised: bool = False,
    ) -> None:
        super().__init__()
        self.link, self._ending, self._warned = link, ending or Ending(), warned
        self._command: Command | None = None
        self.was_typing = False  # by another paradigm, from which the person has changed
        self.is_held = self._hidden = self._closing = self.is_over = False
        settings = link.settings
        self._guide = paradigm_named(settings.paradigm).guide
        is_timed = self._guide.light != "steady"
        self._frame = frame_period(settings.display, link.notices.append) if is_timed else None
        self.window: StimulusWindow
        if self._guide.light == "flashes":
            self.window = FlashWindow(settings, link.summary.onset_errors, self._frame)
        else:
            self.window = QuestionWindow(settings, link.summary, self._frame)
        self.refresh_hz = chosen_screen(settings.display).refreshRate() if self._frame else 60.0
        link.send(Display(self.refresh_hz))
        self.console = Console(title, self.window.is_quiet)
        self._keyboard = load_keyboard(settings, link.profile)
        language = LANGUAGES[self._keyboard.language]
        self.messenger = Messenger(language, settings.output.to, self._is_stranded)
        self.messenger.speech.volume = settings.output.volume
        self._awake, self._pressed_at = KeepAwake(), -math.inf
        self._presses: PressFilter | None = None
        self._connect()
        arrange(self.window, self.console, settings)
        link.notices += filter(None, self._remarks(language.locale))
        for event in filter(None, [link.info, *map(Notice, link.notices)]):
            self.console.handle(event)
        is_new = (self._ending.linger or supervised) and not (warned or has_agreed)
        self._needs_consent = self._guide.light == "flicker" and is_new
        if warned or not is_timed:
            self._warned = True
            self.window.say(tr("Getting ready…"), "")
        elif self._needs_consent:
            agree = tr("To agree to that and start, press Resume in the console, or the space bar.")
            self.window.say(tr("Flicker follows"), f"{warning(self._guide)}\n\n{agree}")
            self.console.pause_button.setText(tr("Resume"))
        else:
            flashes = self._guide.light == "flashes"
            heading = tr("Flashing letters follow") if flashes else tr("Flicker follows")
            self.window.say(heading, warning(self._guide))
            QTimer.singleShot(WARNING_MS, self._warning_over)
        self._take_presses()
        if link.summary.failure:
            QTimer.singleShot(0, self.stop)

    def run(self, command: Command) -> None:
        self._command = command
        is_unknown = self.link.info is None and self._guide.light == "flicker"  # who would see it
        if self._warned and not (self.is_over or is_unknown or self._refuse()):
            if self._is_asking and self._ending.linger:
                self._await_question(tr("Yes or no"), tr("You will be asked a question."))
            self.link.send(command)

    @property
    def _is_asking(self) -> bool:
        return isinstance(self._command, Spell) and self._command.yes_no

    def _await_question(self, heading: str, text: str) -> None:
        """Nothing flashes while the carer speaks, so no answer can come before its question."""
        self.is_held = True
        self.window.say(heading, text, large=True)
        self.console.pause_button.setText(tr("Ask"))
        self.link.send(Hold("operator", tr("Ask the question aloud, and then press Ask.")))

    def _show_answer(self, answer: Selection | Unanswered) -> None:
        heading, spoken = in_words(answer, self._keyboard)
        self.messenger.say(spoken)
        announce(self.console.said, spoken)
        if self._ending.linger and self._is_asking:
            self._await_question(heading, spoken.removeprefix(heading).lstrip(".。 "))

    def _toggle_yes_no(self) -> None:
        was_asking = self._is_asking
        self.run(Spell(yes_no=not was_asking))
        if was_asking:
            self.resume()

    def pause(self) -> None:
        """Stop flashing now, without waiting for the decoder to answer."""
        reason = tr("Press Resume in the console, or the space bar, to go on.")
        if self._presses:
            reason = tr("Click Resume in the console to go on.")
        self.is_held = True
        if self._ending.reached:
            self.window.say(tr("Finished"), tr("Press Stop in the console to go back."))
        else:
            self.window.say(tr("Paused"), reason)
        self.console.pause_button.setText(tr("Resume"))
        self.link.send(Hold("operator", reason))

    def resume(self) -> None:
        if self._needs_consent:
            self._needs_consent = False
            self.console.pause_button.setText(tr("Pause"))
            self._warning_over()
        if self.is_held and not self._ending.reached:
            self.is_held = False
            self.console.pause_button.setText(tr("Pause"))
            self.link.send(Release("operator"))
            announce(self.console.said, "")  # or it might pass for the next question's answer
            if self.link.settings.display.fullscreen:
                self.window.showFullScreen()

    def stop(self, for_good: bool = False) -> None:
        """Close the windows; unless ``for_good``, only once any call has been answered."""
        if self.is_over:
            return
        if self.window.bar.calling and not for_good:
            self.pause()
            self._closing = True
            return
        self.messenger.close()
        self._awake.release()
        if self._presses:
            self._presses.remove()
        self.link.summary.on_fault = None
        self.is_over = True
        self.window.say("", "")
        self.link.happened.disconnect(self._handle)
        for message in (Stop(), Release("operator"), Release("window")):
            self.link.send(message)
        for window in (self.window, self.console):
            window.close()
            window.deleteLater()
        self.finished.emit()

    def _connect(self) -> None:
        self.link.happened.connect(self._handle)
        self.link.summary.on_fault = self._handle
        self.window.presented.connect(self.link.send)
        if self.link.settings.questions.speak_highlight:
            self.window.presented.connect(self._speak_highlight)
        self.window.hovered.connect(lambda key: self.link.send(Gaze(key)))
        self.window.exposed.connect(self._exposed)
        self.window.closed.connect(lambda: self.stop(for_good=True))
        self.console.stop_pressed.connect(lambda: self.stop(for_good=True))
        self.console.yes_no_pressed.connect(self._toggle_yes_no)
        self.console.warned.connect(self.link.summary.warn)
        self.console.call_answered.connect(self._answer)
        self.window.bar.clicked.connect(self._answer)
        self.messenger.calling.connect(self.console.show_call)
        self.messenger.calling.connect(self.window.bar.show_call)
        self.messenger.noticed.connect(lambda text: self.console.handle(Notice(text)))
        self.messenger.unheard.connect(self._show_unheard)
        QShortcut(QKeySequence(Qt.Key.Key_Return), self.window, self._answer)
        self.console.pause_pressed.connect(
            lambda: self.resume() if self.is_held or self._needs_consent else self.pause()
        )
        for window in (self.window, self.console):
            QShortcut(QKeySequence(Qt.Key.Key_Escape), window, self._escape)
        QShortcut(QKeySequence(Qt.Key.Key_Space), self.window, self.resume)

    def _remarks(self, locale: str) -> Iterator[str]:
        if (screen := self.link.settings.display.screen) > len(QGuiApplication.screens()):
            yield tr("There is no display {n}, so the first is used.", n=screen)
        if self.window.matrix.lacks_picture:
            yield tr("No readable picture is chosen for flashes, so keys brighten instead.")
        yield missing_font(locale)

    def _take_presses(self) -> None:
        info = self.link.info
        if info and info.ch_names == (BUTTON,) and not (info.script or self._presses):
            self._send_presses_to(self.link.send)

    def _take_presses_beside(self) -> None:
        """A switch beside another paradigm serves only in typing."""
        if self.link.settings.switch.beside != "off" and not self._presses:
            self._send_presses_to(self._press_beside)

    def _send_presses_to(self, report: Callable[[Press], None]) -> None:
        self._presses = PressFilter(self.window.canvas, report)
        self.window.bar.keys_are_switch = True
        self.console.hint.setText(tr("Esc pauses at once. Every other key is the switch."))

    def _press_beside(self, press: Press) -> None:
        if press.is_down and press.time > self._pressed_at + _BOUNCE_S:
            self._pressed_at = press.time
            if self.link.settings.switch.beside == "call":
                self.messenger.call()
            else:
                self.link.send(Undo(press.time))

    def _begin_typing(self, trial: Trial) -> None:
        if self.link.info and not self.link.info.script:
            self._take_presses_beside()
            if self.link.profile and self._ending.linger:
                self.console.offer_yes_no(trial.layout.is_yes_no)

    def _speak_highlight(self, stimulus: object) -> None:
        scene = self.window.canvas.scene
        if isinstance(stimulus, Asked) and stimulus.question.instruction:
            self.messenger.speech.say(stimulus.question.instruction)
        elif isinstance(stimulus, Asked) and scene.layout and scene.lit:
            first, last = (scene.layout.keys[scene.lit[n]].caption for n in (0, -1))
            self.messenger.speech.say(
                first if len(scene.lit) == 1 else tr("{first} to {last}", first=first, last=last)
            )

    def _refuse(self) -> bool:
        """End the run, if this display cannot show it to a real person."""
        if reason := refusal(self._guide, self.link.info, self._frame is not None):
            self.link.summary.failure = Failure(reason)
            self.window.say("", "")
            self._warned = False  # so that nothing more is drawn
            QTimer.singleShot(0, self.stop)
        return bool(reason)

    def _is_stranded(self) -> bool:
        """Whether a stop has caught someone who was typing, with a carer there to hear a call."""
        info, typing = self.link.info, self.link.summary.earlier_text is not None
        is_live = self.was_typing or (typing and info and not info.script)
        return bool(is_live and self._ending.linger and not self.is_held)

    def _show_unheard(self, text: str) -> None:
        caption = tr("{text} (not spoken)", text=text[-120:])
        self.window.bar.show_caption(caption)
        self.console.said.setText(caption)

    def _answer(self) -> None:
        if self.window.bar.calling:
            self.window.bar.show_caption(tr("Your call has been answered."))
        self.messenger.acknowledge()
        if self._closing:
            self.stop()

    def _warning_over(self) -> None:
        self._warned = True
        if self._command:
            self.run(self._command)

    def _escape(self) -> None:
        self.pause()
        if self.window.isFullScreen():  # it may be hiding the console
            self.window.showNormal()

    def _exposed(self, exposed: bool) -> None:
        if self._hidden == exposed and not self.is_over:
            self._hidden = not exposed
            reason = tr("The window with the letters is hidden. Bring it back to go on.")
            self.link.send(Release("window") if exposed else Hold("window", reason))

    def _handle(self, event: Event) -> None:
        covered = self.is_held or not self._warned  # by a message that must stay
        if not (
            covered and isinstance(event, Trial | FlashPlan | Question | Asked | Replayed | Paused)
        ):
            self.window.handle(event)
        if not (self._ending.reached and isinstance(event, Trial)):
            self.console.handle(event)
        self.messenger.handle(event)
        match event:
            case Trial():
                self._awake.nudge()
                if event.is_typing:
                    self._begin_typing(event)
            case Selection(key=Key(action="answer")) | Unanswered():
                self._show_answer(event)
            case Selection(key=Key(action="volume", value=volume)):
                self.link.settings = self.link.settings.replace(output={"volume": float(volume)})
            case Selection(key=Key(action="paradigm", value=name)):
                if not self._ending.linger:
                    self.console.handle(Notice(tr("With --exit, the way to select cannot change.")))
                self.paradigm_chosen.emit(name)
            case StreamInfo():
                self._take_presses()
                if self._command and self._guide.light == "flicker":
                    self.run(self._command)
            case Selection(key=Key(action="command")) if not self.link.settings.lsl.markers:
                text = tr("A command was chosen, but nothing is published. Start with --markers.")
                self.console.handle(Notice(text))
            case Outcome(accepted=accepted):
                if not (accepted and self._command and self._command.then_spell):
                    self.stop()
            case Failure(text):
                self.console.handle(Notice(text))
                self.stop()
        if self._ending.is_reached_by(event):
            self._finish()

    def _finish(self) -> None:
        if self._ending.linger:
            self._escape()
            self.console.show_finished()
        else:
            self.stop(for_good=True)
