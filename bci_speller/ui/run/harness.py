"""What ties one run's windows to the guard: their facts go in, and its state is carried out."""

from PyQt6.QtCore import QObject, Qt, QTimer
from PyQt6.QtGui import QKeySequence, QShortcut

from bci_speller.engine.events import Event
from bci_speller.i18n import tr
from bci_speller.keys import CURSOR
from bci_speller.messages import Hold, Notice, Paused, Release, Selection, Trial
from bci_speller.safety import deliveries, facts, wording
from bci_speller.safety.state import FOR_THE_CARER, Stop
from bci_speller.ui.console.window import Console
from bci_speller.ui.run.devices import Devices
from bci_speller.ui.run.guard import TICK_MS, Guard
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.messenger import Messenger
from bci_speller.ui.run.presses import KeyWatch
from bci_speller.ui.stimulus.window import StimulusWindow
from bci_speller.ui.widgets import announce

STALLED_S, HUNG_S = 15.0, 90.0  # with no word from the decoder, which has several a second

_CAUSE = "operator"  # of the engine's hold
_TO_READ_MS = 8000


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
        self._guard = guard
        self._link = link
        self._window = window
        self._console = console
        self._keys, self._speech = keys, messenger.speech
        self._question = wording.Cover("", "")
        self._cover: wording.Cover | None = None  # these three are as they were last carried out
        self._reason, self._is_calling = "", False
        self._silent_s = 0.0
        self._devices, self._reading = Devices(link), QTimer(self)
        self._reading.setSingleShot(True)
        self._standing = ""  # the caption for which a device's result stands in
        guard.phone.webhook, guard.phone.text = link.settings.call.webhook, ""
        self._facts = (
            (self._devices.operated, self._show_operated),
            (self._reading.timeout, self._forget_operated),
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
        self._devices.see(event)
        if isinstance(event, Selection | Trial) and self._link.settings.call.send_text:
            summary = self._link.summary
            self._guard.phone.text = (summary.shown or summary.text).replace(CURSOR, "")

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

    def _show_operated(self, phrase: str, delivery: facts.Delivery) -> None:
        """It outlasts the next round's caption, since the person may not see the device itself."""
        bar = self._window.bar
        if not self._reading.isActive():
            self._standing = bar.standing
        if trouble := deliveries.trouble(delivery):
            bar.standing = tr("Did not work: {phrase}", phrase=phrase)
            self._console.handle(Notice(f"{tr('A device did not get its phrase.')} {trouble}"))
        else:
            bar.standing = tr("Sent: {phrase}", phrase=phrase)
        bar.update()
        announce(self._console.said, bar.standing)
        self._reading.start(_TO_READ_MS)

    def _forget_operated(self) -> None:
        self._window.bar.standing = self._standing
        self._window.bar.update()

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
