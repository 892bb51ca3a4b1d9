"""One run on the screen: the stimulus window, with the console beside it."""

from dataclasses import dataclass

from PyQt6.QtCore import QObject, Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QGuiApplication, QKeySequence, QShortcut

from bci_speller.i18n import later, tr
from bci_speller.language.registry import LANGUAGES
from bci_speller.messages import (
    End,
    Failure,
    Gaze,
    Hold,
    Notice,
    Paused,
    Plan,
    Release,
    Replayed,
    Selection,
    Trial,
)
from bci_speller.session.commands import Command, Stop
from bci_speller.session.training import Outcome
from bci_speller.sources.story import Copyist
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.ui.arrangement import arrange
from bci_speller.ui.awake import KeepAwake
from bci_speller.ui.console import Console
from bci_speller.ui.fonts import NO_JAPANESE_FONT, has_japanese
from bci_speller.ui.messenger import Messenger
from bci_speller.ui.sitting import Sitting
from bci_speller.ui.stimulus import StimulusWindow
from bci_speller.ui.vsync import frame_period

SAFETY = later(
    "Flashing light can cause seizures in people with photosensitive epilepsy. "
    "If in doubt, ask a doctor first. Press Esc to stop the flashing at once.\n\n"
    "This is not a medical device. Never rely on it alone to call for help."
)
WARNING_MS = 4000
STRANDED_MS = 30_000


@dataclass(frozen=True)
class Ending:
    """When typing is over: once an intent is done, after some selections, or only when stopped.

    The decoder is not told. With ``linger`` the windows pause there instead of closing.
    """

    intent: Copyist | None = None
    selections: int = 0
    linger: bool = False


class Stage(QObject):
    """Warns of flashing light unless already ``warned``, and then runs the command given."""

    finished = pyqtSignal()

    def __init__(
        self, sitting: Sitting, title: str, ending: Ending | None = None, warned: bool = False
    ) -> None:
        super().__init__()
        self._sitting, self._ending, self._warned = sitting, ending or Ending(), warned
        self._command: Command | None = None
        self._held = self._hidden = self._closing = self._over = False
        self._n_selections, self.reached_ending = 0, False

        display, screens = sitting.settings.display, QGuiApplication.screens()
        frame = frame_period(display)
        self.window = StimulusWindow(sitting.settings, sitting.summary.onset_errors, frame)
        self.console = Console(title, self.window.flasher.is_quiet)
        folder = sitting.profile.folder if sitting.profile else None
        language = LANGUAGES[load_keyboard(sitting.settings, folder).language]
        self.messenger = Messenger(language, sitting.settings.output.to)
        self._awake = KeepAwake()
        self._stranded = QTimer(self)  # a user who cannot type cannot call either
        self._stranded.setSingleShot(True)
        self._connect()
        arrange(self.window, self.console, sitting.settings)
        remarks = {
            tr("There is no display {n}, so the first is used.", n=display.screen): display.screen
            > len(screens),
            tr(
                "No readable picture is chosen for flashes, so keys brighten instead."
            ): self.window.matrix.lacks_picture,
            NO_JAPANESE_FONT: language.locale == "ja" and not has_japanese(),
        }
        sitting.notices += [text for text, applies in remarks.items() if applies]
        for event in filter(None, [sitting.info, *map(Notice, sitting.notices)]):
            self.console.handle(event)
        if warned:
            self.window.say(tr("Getting ready…"), "")
        else:
            self.window.say(tr("Flashing letters follow"), tr(SAFETY))
            QTimer.singleShot(WARNING_MS, self._warning_over)
        if sitting.summary.failure:
            QTimer.singleShot(0, self.stop)

    def run(self, command: Command) -> None:
        self._command = command
        if self._warned and not self._over:
            self._sitting.send(command)

    def pause(self, reason: str = "") -> None:
        """Stop flashing now, without waiting for the decoder to answer."""
        reason = reason or tr("Press Resume in the console, or the space bar, to go on.")
        self._held = True
        self.window.say(tr("Paused"), reason)
        self.console.pause_button.setText(tr("Resume"))
        self._sitting.send(Hold("operator", reason))

    def resume(self) -> None:
        if self._held:
            self._held = False
            self.console.pause_button.setText(tr("Pause"))
            self._sitting.send(Release("operator"))
            if self._sitting.settings.display.fullscreen:
                self.window.showFullScreen()

    def stop(self, for_good: bool = False) -> None:
        """Close the windows; unless ``for_good``, only once any call has been answered."""
        if self._over:
            return
        if self.window.bar.calling and not for_good:
            self.pause()
            self._closing = True
            return
        self.messenger.speech.close()
        self._awake.release()
        self._stranded.stop()
        self._sitting.summary.on_fault = None
        self._over = True
        self.window.say("", "")
        self._sitting.happened.disconnect(self._handle)
        for message in (Stop(), Release("operator"), Release("window")):
            self._sitting.send(message)
        for window in (self.window, self.console):
            window.close()
            window.deleteLater()
        self.finished.emit()

    def _connect(self) -> None:
        self._sitting.happened.connect(self._handle)
        self._sitting.summary.on_fault = self._handle
        self._stranded.timeout.connect(self._call_for_help)
        self.window.flasher.marked.connect(self._sitting.send)
        self.window.hovered.connect(lambda key: self._sitting.send(Gaze(key)))
        self.window.exposed.connect(self._exposed)
        self.window.closed.connect(lambda: self.stop(for_good=True))
        self.console.stop_pressed.connect(lambda: self.stop(for_good=True))
        self.console.call_answered.connect(self._answer)
        self.window.bar.clicked.connect(self._answer)
        self.messenger.calling.connect(self.console.show_call)
        self.messenger.calling.connect(self.window.bar.show_call)
        self.messenger.noticed.connect(lambda text: self.console.handle(Notice(text)))
        QShortcut(QKeySequence(Qt.Key.Key_Return), self.window, self._answer)
        self.console.pause_pressed.connect(lambda: self.resume() if self._held else self.pause())
        for window in (self.window, self.console):
            QShortcut(QKeySequence(Qt.Key.Key_Escape), window, self._escape)
        QShortcut(QKeySequence(Qt.Key.Key_Space), self.window, self.resume)

    def _call_for_help(self) -> None:
        """Ring if a fault has stopped someone who was typing, and a carer is there to hear."""
        info, typing = self._sitting.info, self._sitting.summary.earlier_text is not None
        if typing and self._ending.linger and not self._held and info and not info.script:
            self.messenger.call()

    def _answer(self) -> None:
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
        if self._hidden == exposed and not self._over:
            self._hidden = not exposed
            reason = tr("The window with the letters is hidden. Bring it back to go on.")
            self._sitting.send(Release("window") if exposed else Hold("window", reason))

    def _handle(self, event: object) -> None:
        covered = self._held or not self._warned  # by a message that must stay
        if not (covered and isinstance(event, Trial | Plan | Replayed | Paused)):
            self.window.handle(event)
        if isinstance(event, Trial):
            self._stranded.stop()
            self._awake.nudge()
        elif isinstance(event, Paused) and not self._stranded.isActive():
            self._stranded.start(STRANDED_MS)
        self.console.handle(event)
        intent = self._ending.intent
        match event:
            case Trial(cue=None, eyes="") if intent:
                intent.wanted(event)
            case Selection():
                self.messenger.handle(event)
                self._n_selections += 1
                if intent:
                    intent.saw(event)
                if (intent and intent.done) or self._n_selections == self._ending.selections:
                    self._finish()
            case Outcome(accepted=accepted):
                if not (accepted and getattr(self._command, "then_spell", False)):
                    self.stop()
            case End():
                self._finish()
            case Failure(text):
                self._call_for_help()
                self.console.handle(Notice(text))
                self.stop()

    def _finish(self) -> None:
        self.reached_ending = True
        if self._ending.linger:
            self._escape()
            self.window.say(tr("Finished"), tr("Press Stop in the console to go back."))
        else:
            self.stop(for_good=True)
