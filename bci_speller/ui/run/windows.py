"""One run on the screen: the stimulus window, with the console beside it."""

from collections.abc import Iterator

from PyQt6.QtCore import QObject, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication

from bci_speller.engine.events import Event, Outcome
from bci_speller.i18n import tr
from bci_speller.keys import DECOY, WAYS_TO_SELECT, Key
from bci_speller.language.registry import LANGUAGES
from bci_speller.messages import (
    Asked,
    Display,
    Distress,
    Failure,
    FlashPlan,
    Gaze,
    Notice,
    Paused,
    Question,
    Replayed,
    Selection,
    StreamInfo,
    Trial,
    Unanswered,
    Undo,
)
from bci_speller.outputs import keystrokes
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Command, Spell, Stop
from bci_speller.runtime.ending import Ending
from bci_speller.safety import facts
from bci_speller.storage.config import try_to_save
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.translations import sentences_for
from bci_speller.ui.console.window import Console
from bci_speller.ui.flicker_choice import save_contrast
from bci_speller.ui.locale import missing_font
from bci_speller.ui.run.adjusting import adjust
from bci_speller.ui.run.answers import in_words
from bci_speller.ui.run.arrangement import arrange, listeners_display
from bci_speller.ui.run.awake import KeepAwake
from bci_speller.ui.run.beside import Beside
from bci_speller.ui.run.guard import Guard, having_read
from bci_speller.ui.run.harness import Harness
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.run.presses import KeyWatch
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.question_window import QuestionWindow
from bci_speller.ui.stimulus.vsync import chosen_screen, frame_period, why_no_flicker
from bci_speller.ui.stimulus.window import StimulusWindow
from bci_speller.ui.widgets import announce


class RunWindows(QObject):
    """Runs the command given, once the ``guard`` has seen its light agreed to and warned of.

    Unless it is opened ``by_carer``, the person may be alone, and depends on it from the start.

    Attributes
    ----------
    has_fallback : bool
        Another run follows if this one fails, so that need not call.
    """

    finished = pyqtSignal()
    paradigm_chosen = pyqtSignal(Key)  # from the person's menu

    def __init__(
        self,
        guard: Guard,
        link: SessionLink,
        title: str,
        ending: Ending | None = None,
        by_carer: bool = True,
    ) -> None:
        super().__init__()
        self.guard = guard
        self.link = link
        self._ending = ending or Ending()
        self._by_carer = by_carer
        self._command: Command | None = None
        self.has_fallback = self.is_over = self._is_closing = self._is_due = False
        settings = link.settings
        self._keyboard = load_keyboard(settings, link.profile)  # before any key is taken
        self._guide = guide = paradigm_named(settings.paradigm).guide
        is_lit = guide.light != "steady"
        self._frame = frame_period(settings.display, link.notices.append) if is_lit else None
        self.window: StimulusWindow
        if guide.light == "flashes":
            self.window = FlashWindow(settings, link.summary.onset_errors, self._frame)
        else:
            self.window = QuestionWindow(settings, link.summary, self._frame)
        self.refresh_hz = chosen_screen(settings.display).refreshRate() if self._frame else 60.0
        link.send(Display(self.refresh_hz))
        self.console = Console(title, self.window.is_quiet, settings.display.night)
        self.console.details.setChecked(settings.display.details or link.profile is None)
        self.console.safety.gentle.setChecked(settings.questions.is_gentle)
        self.keys = KeyWatch(
            (self.window, self.console),
            self.window.canvas,
            self._switch(),
            settings.call.hold_s > 0,
        )
        language, to = LANGUAGES[self._keyboard.language], self._destination()
        self.window.sentences = sentences_for(language.locale)
        self.listeners_display = listeners_display(settings.display, link.notices.append)
        self.messenger = Messenger(language, to, lambda: self.keys.is_down)
        self.messenger.speak_as(settings.output, link.profile)
        self._awake = KeepAwake()
        self.window.say(tr("Getting ready…"), "")
        self._harness = Harness(guard, link, self.window, self.console, self.keys, self.messenger)
        self._connect()
        guard.has_key_switch = self._switch() != "none"
        guard.tell(facts.Began(self._as_run(), by_carer))
        guard.tell(self.keys.reach)
        arrange(
            self.window,
            self.console,
            settings.display,
            aside=to == "keystrokes" and not keystrokes.obstacle(),
        )
        self.keys.start()
        link.notices += filter(None, self._remarks(language.locale))
        for event in filter(None, [link.info, *map(Notice, link.notices)]):
            self.console.handle(event)
        if failure := link.summary.failure:
            QTimer.singleShot(0, lambda: self._fail(failure))

    def run(self, command: Command) -> None:
        self._command, self._is_due = command, True
        if command.scratch or self.link.settings.lsl.markers:  # so an experimenter is watching
            self.console.details.setChecked(True)
        if self._is_asking and self._ending.linger:
            self._harness.await_question(tr("Yes or no"), tr("You will be asked a question."))
        if recovery := self.guard.recovery:
            self.guard.recovery = recovery.model_copy(update={"yes_no": self._is_asking})
        if not self._by_carer or (self._ending.linger and isinstance(command, Spell)):
            self._note_stakes(is_typing=isinstance(command, Spell))
        self._go_on()

    def pause(self) -> None:
        self.guard.tell(facts.Pause())

    def stop(self, for_good: bool = False) -> None:
        """Close the windows; unless ``for_good``, only once any call has been answered."""
        if self.is_over:
            return
        if for_good or not self.guard.state.call:
            self._close(facts.Answered(), facts.Ended())
        else:
            self._is_closing = True
            self.guard.tell(facts.Finished())

    def hand_over(self) -> None:
        """Close the windows for another run's. A call rings on, and a pause stays one."""
        self._close(facts.Ended(interrupted=True))

    def _close(self, *last: facts.Fact) -> None:
        if self.is_over:
            return
        self.is_over = True
        self.link.summary.on_fault = None
        self.link.happened.disconnect(self._handle)
        self.guard.changed.disconnect(self._go_on)
        self.link.send(Stop())
        self._harness.release()
        self.keys.close()
        self.messenger.close()
        self.messenger.blockSignals(True)  # a voice may fail after its windows have gone
        self._awake.release()
        for fact in last:
            self.guard.tell(fact)
        for window in filter(None, (self.window, self.console, self.listeners_display)):
            window.close()
            window.deleteLater()
        self.finished.emit()

    def _as_run(self) -> facts.Run:
        light, call = self._guide.light, self.link.settings.call
        return facts.Run(
            light,
            "" if light == "steady" else having_read(self._guide).read,
            self.refresh_hz if self._frame and light == "flicker" else None,
            call.hold_s,
            60 * call.pause_minutes,
        )

    def _switch(self) -> facts.Switch:
        """One that is left from another way to select must not pass for the carer's keyboard."""
        if self.link.is_key_switch:
            return "source"
        if self.link.settings.switch.beside != "off":
            return "beside"
        return "spare" if self.guard.has_key_switch else "none"

    def _destination(self) -> str:
        """Typing into another program leaves it the focus, which a key switch may need."""
        to = self.link.settings.output.to
        if to == "keystrokes" and self.keys.needs_focus and self._switch() != "none":
            self.link.notices.append(tr(keystrokes.NOT_WITH_A_SWITCH))
            return "clipboard"
        return to

    def _connect(self) -> None:
        link, settings = self.link, self.link.settings
        link.happened.connect(self._handle)
        link.summary.on_fault = self._handle
        self.guard.changed.connect(self._go_on)
        self.window.presented.connect(link.send)
        if settings.questions.speak_highlight:
            self.window.presented.connect(self._speak_highlight)
        self.window.hovered.connect(lambda key: link.send(Gaze(key)))
        self.window.closed.connect(lambda: self.stop(for_good=True))
        self.console.stop_pressed.connect(lambda: self.stop(for_good=True))
        self.console.yes_no_pressed.connect(self._toggle_yes_no)
        self.console.warned.connect(link.summary.warn)
        self.console.details.clicked.connect(self._remember_details)
        self.console.safety.gentle.clicked.connect(self._choose_contrast)
        self.messenger.noticed.connect(self._remark)
        self.messenger.unheard.connect(self._show_unheard)
        self.messenger.typing.connect(self.keys.lend)
        if self._switch() == "source":
            self.keys.pressed.connect(link.send)
        elif self._switch() == "beside":
            if settings.switch.beside == "call":
                self._beside = Beside(lambda _: self.guard.tell(facts.Called()))
            else:
                self._beside = Beside(self._undo, settings.call.hold_s)
            self.keys.pressed.connect(self._beside.see)

    def _undo(self, time: float) -> None:
        """A recording has its own presses."""
        if not self.link.is_recording:
            self.link.send(Undo(time))

    def _remarks(self, locale: str) -> Iterator[str]:
        if (screen := self.link.settings.display.screen) > len(QGuiApplication.screens()):
            yield tr("There is no display {n}, so the first is used.", n=screen)
        if self.window.matrix.lacks_picture:
            yield tr("No readable picture is chosen for flashes, so keys brighten instead.")
        yield missing_font(locale)

    def _go_on(self) -> None:
        """Do whatever has been waiting for the guard, or for the source."""
        if self._is_closing and not self.guard.state.call:
            self.stop()
        if self.is_over or not (self._command and self._is_due and self.guard.state.has_warned):
            return
        is_untimed_flicker = self._guide.light == "flicker" and self._frame is None
        if is_untimed_flicker and self.link.info is None:
            return  # it is not known yet whether a real person would see it
        self._is_due = False
        if is_untimed_flicker and self.link.is_worn:
            self.link.summary.failure = failure = Failure(why_no_flicker())
            QTimer.singleShot(0, lambda: self._fail(failure))
        else:
            self.link.send(self._command)

    @property
    def _is_asking(self) -> bool:
        return isinstance(self._command, Spell) and self._command.yes_no

    def _toggle_yes_no(self) -> None:
        was_asking = self._is_asking
        self.run(Spell(yes_no=not was_asking))
        if was_asking:
            self.guard.tell(facts.Resume())

    def _show_answer(self, answer: Selection | Unanswered) -> None:
        heading, spoken = in_words(answer, self._keyboard)
        self.messenger.say(spoken)
        announce(self.console.said, spoken)
        if self._ending.linger and self._is_asking:
            self._harness.await_question(heading, spoken.removeprefix(heading).lstrip(".。 "))

    def _choose_contrast(self, gentle: bool) -> None:
        self.link.settings = save_contrast(
            gentle, self.link.settings, self.link.profile, self._remark
        )
        if isinstance(self.window, QuestionWindow):
            self.window.set_contrast(self.link.settings.questions.contrast)

    def _remember_details(self, is_open: bool) -> None:
        try_to_save({"display": {"details": is_open}}, self.link.profile)

    def _note_stakes(self, is_typing: bool) -> None:
        """A demo or a recording strands nobody, and a study has its experimenter."""
        if self.link.profile and not self.link.is_recording:
            is_own = is_typing and not (self._command and self._command.scratch)
            self.guard.tell(facts.AtStake("typing" if is_own else "calibration"))

    def _begin(self, trial: Trial) -> None:
        self._awake.nudge()
        self._note_stakes(trial.is_typing)
        if trial.is_typing and self._ending.linger and self.guard.state.stakes == "typing":
            self.console.offer_yes_no(trial.layout.is_yes_no)

    def _speak_highlight(self, stimulus: object) -> None:
        scene = self.window.canvas.scene
        if isinstance(stimulus, Asked) and stimulus.question.instruction:
            self.messenger.speech.prompt(self.window.read(stimulus.question.instruction))
        elif isinstance(stimulus, Asked) and scene.layout and scene.layout.is_dealt:
            lit = (scene.layout.keys[n] for n in scene.lit)
            captions = [key.caption for key in lit if key != DECOY]
            self.messenger.speech.prompt(", ".join(captions) or self.window.read(tr("nothing")))
        elif isinstance(stimulus, Asked) and scene.layout and scene.lit:
            first, last = (scene.layout.keys[scene.lit[n]].caption for n in (0, -1))
            self.messenger.speech.prompt(
                first
                if len(scene.lit) == 1
                else self.window.read(tr("{first} to {last}", first=first, last=last))
            )

    def _remark(self, text: str) -> None:
        self.console.handle(Notice(text))

    def _show_unheard(self, text: str) -> None:
        caption = tr("{text} (not spoken)", text=text[-120:])
        self.window.bar.show_caption(caption)
        self.console.said.setText(caption)

    def _handle(self, event: Event) -> None:
        self._harness.see(event)
        is_stimulus = isinstance(event, Trial | FlashPlan | Question | Asked | Replayed | Paused)
        if self.guard.state.shows_keys or not is_stimulus:
            self.window.handle(event)
        if not (self._ending.reached and isinstance(event, Trial)):
            self.console.handle(event)
        if self.listeners_display and isinstance(event, Trial | Selection):
            self.listeners_display.message.show_message(self.console.message.text)
        self.messenger.handle(event)
        match event:
            case Trial():
                self._begin(event)
            case Selection(key=Key(action="call")):
                self.guard.tell(facts.Called())
            case Distress():
                self.guard.tell(facts.Called("distress"))
            case Selection(key=Key(action="answer")) | Unanswered():
                self._show_answer(event)
            case Selection(key=Key(action="volume", value=volume)):
                self.link.settings = self.link.settings.replace(output={"volume": float(volume)})
            case Selection(key=Key(action="adjust", value=step)):
                self.link.settings = adjust(
                    step, self.link.settings, self.link.profile, self._remark
                )
                self.window.follow(self.link.settings)
            case Selection(key=key) if key.action in WAYS_TO_SELECT:
                if not self._ending.linger:
                    self.console.handle(Notice(tr("With --exit, the way to select cannot change.")))
                self.paradigm_chosen.emit(key)
            case StreamInfo():
                self._go_on()
            case Selection(key=Key(action="command")) if not self.link.settings.lsl.markers:
                text = tr("A command was chosen, but nothing is published. Start with --markers.")
                self.console.handle(Notice(text))
            case Outcome(accepted=accepted):
                if not (accepted and self._command and self._command.then_spell):
                    self._end_calibration(accepted)
            case Failure():
                self._fail(event)
        if self._ending.is_reached_by(event) and not self.is_over:
            self._finish()

    def _end_calibration(self, accepted: bool) -> None:
        """A check that fails leaves someone who expected to type without a way to."""
        if not accepted and self._ending.linger and self._command and self._command.then_spell:
            self._note_stakes(is_typing=True)
            self.guard.tell(facts.Failed())
        self.stop()

    def _fail(self, failure: Failure) -> None:
        """With ``--exit``, whoever started the run is told instead of being called."""
        if self.is_over:
            return
        self.console.handle(Notice(failure.text))
        if self.has_fallback:
            self.hand_over()
        elif self._ending.linger:
            if self._by_carer and self.guard.state.engine == "starting":
                self.guard.tell(facts.AtStake("none"))  # they have only just pressed Start
            self.guard.tell(facts.Failed())
            self.stop()
        else:
            self._close(facts.Ended())

    def _finish(self) -> None:
        if self._ending.linger:
            self.guard.tell(facts.Finished())
            self.window.leave_full_screen()
            self.console.show_finished()
        else:
            self._close(facts.Ended())
