"""What ties one run's windows to the guard: their facts go in, and its state is carried out."""

from PyQt6.QtCore import QObject, Qt
from PyQt6.QtGui import QKeySequence, QShortcut

from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.messages import Hold, Paused, Release, Trial
from bci_speller.safety import facts, wording
from bci_speller.safety.state import FOR_THE_CARER, Stop
from bci_speller.ui.console.window import Console
from bci_speller.ui.run.guard import TICK_MS, Guard
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.run.presses import KeyWatch
from bci_speller.ui.stimulus.window import StimulusWindow
from bci_speller.ui.widgets import announce

STALLED_S, HUNG_S = 15.0, 90.0  # with no word from the decoder, which has several a second

_CAUSE = "operator"  # of the engine's hold


class Harness(QObject):
    def __init__(
        self,
        guard: Guard,
        link: SessionLink,
        window: StimulusWindow,
        console: Console,
        keys: KeyWatch,
        messenger: Messenger,
    ) -> None:
        super().__init__()
        self._guard, self._link, self._window, self._console = guard, link, window, console
        self._keys, self._speech = keys, messenger.speech
        self._question = wording.Cover("", "")
        self._cover: wording.Cover | None = None  # these three are as they were last carried out
        self._reason, self._is_calling = "", False
        self._silent_s = 0.0
        self._facts = (
            (guard.changed, self._obey),
            (guard.ticked, self._count_silence),
            (window.reported, guard.tell),
            (window.bar.clicked, self._answer),
            (console.safety.reported, guard.tell),
            (console.pause_pressed, self._pause_or_resume),
            (keys.escaped, self._escape),
            (keys.reach_changed, guard.tell),
            (keys.held, lambda is_down: guard.tell(facts.Switched(is_down))),
        )
        for signal, slot in self._facts:
            signal.connect(slot)
        for key, slot in ((Qt.Key.Key_Return, self._answer), (Qt.Key.Key_Space, self._resume)):
            QShortcut(QKeySequence(key), window, slot).setAutoRepeat(False)

    def see(self, event: Event) -> None:
        self._silent_s = 0.0
        if self._guard.state.is_stalled:
            self._guard.tell(facts.Stalled(False))
        if isinstance(event, Trial):
            self._guard.tell(facts.Selecting())
        elif isinstance(event, Paused):
            self._guard.tell(facts.Blocked())

    def await_question(self, heading: str, text: str) -> None:
        """Nothing flashes while the carer speaks, so no answer can come before its question."""
        self._question = wording.Cover(heading, text)
        self._guard.tell(facts.QuestionDue())

    def release(self) -> None:
        for signal, slot in self._facts:
            signal.disconnect(slot)
        self._window.say("", "")
        self._link.send(Release(_CAUSE))

    def _obey(self) -> None:
        state = self._guard.state
        is_question = state.stop is Stop.QUESTION
        cover = self._question if is_question else wording.cover(state)
        if cover and cover != self._cover:  # first, and without waiting for the decoder
            self._window.say(*cover, large=is_question)
        self._cover = cover
        if (reason := wording.reason(state)) != self._reason:
            self._reason = reason
            self._link.send(Hold(_CAUSE, reason) if reason else Release(_CAUSE))
        if (is_calling := state.call is not None) != self._is_calling:
            self._is_calling = is_calling
            self._speech.call() if is_calling else self._speech.hush()
            if not is_calling:
                self._window.bar.show_caption(tr("Your call has been answered."))
        self._window.show_safety(state)
        self._console.show_safety(state)
        self._keys.set_paused(state.stop in (*FOR_THE_CARER, Stop.FINISHED))

    def _count_silence(self) -> None:
        """Ticks are counted, since a clock would also count a computer's sleep."""
        state = self._guard.state
        if state.engine == "starting" or state.stakes != "typing" or state.outcome:
            return
        self._silent_s += TICK_MS / 1000
        if self._silent_s >= STALLED_S and not state.is_stalled:
            self._guard.tell(facts.Stalled(True))
        if self._silent_s >= HUNG_S:
            self._guard.give_up()

    def _answer(self) -> None:
        self._guard.tell(facts.Answered())

    def _pause_or_resume(self) -> None:
        self._resume() if self._guard.state.can_resume else self._guard.tell(facts.Pause())

    def _resume(self) -> None:
        if self._guard.state.can_resume:
            self._guard.tell(facts.Resume())
            announce(self._console.said, "")  # or it might pass for the next question's answer
            self._window.return_to_full_screen()

    def _escape(self) -> None:
        self._guard.tell(facts.Pause())
        self._window.leave_full_screen()  # it may be hiding the console
