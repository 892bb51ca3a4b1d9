"""The operator's window beside the matrix: the message, pause and stop, and details."""

import time
from collections import Counter
from collections.abc import Callable

import numpy as np
from PyQt6.QtCore import Qt, QTimer, pyqtSignal
from PyQt6.QtGui import QCloseEvent
from PyQt6.QtWidgets import QCheckBox, QProgressBar, QSizePolicy

from bci_speller.eeg.quality import advice
from bci_speller.engine.events import Event
from bci_speller.i18n import later, tr
from bci_speller.keys import CURSOR, Layout
from bci_speller.messages import (
    Asked,
    Leaning,
    Notice,
    Paused,
    Posterior,
    Progress,
    Quality,
    Question,
    SearchLearnt,
    Selection,
    Spoiled,
    StreamInfo,
    Traces,
    Training,
    Trial,
    Unanswered,
)
from bci_speller.safety import wording
from bci_speller.safety.state import State, Stop
from bci_speller.ui import theme
from bci_speller.ui.console.belief_map import BeliefMap
from bci_speller.ui.console.leaning import LeaningBars
from bci_speller.ui.console.plots import TracePlot
from bci_speller.ui.console.safety_panel import SafetyPanel
from bci_speller.ui.message_view import MessageView
from bci_speller.ui.widgets import (
    Screen,
    announce,
    banner,
    button,
    card,
    column,
    label,
    named,
    row,
    scrolling,
    set_role,
)

_NOTICE_S = 30.0
_WORTH_A_WORD = 8  # spoiled flashes


class Console(Screen):
    """Keeps only the latest event of each kind, and draws it when ``is_quiet`` allows."""

    pause_pressed = pyqtSignal()
    stop_pressed = pyqtSignal()
    yes_no_pressed = pyqtSignal()
    warned = pyqtSignal(str)

    def __init__(self, title: str, is_quiet: Callable[[], bool], has_night: bool = False) -> None:
        super().__init__()
        self.setWindowTitle(tr("bci-speller console"))
        self._is_quiet, self._replaying = is_quiet, False
        self._latest: dict[type, object] = {}
        self._layout: Layout | None = None
        self._notices: dict[str, float] = {}
        self._trouble: list[str] = []
        self._told_of_losses = self._has_selected = self._was_waiting = False
        self._spoiled: list[tuple[float, str]] = []  # until when to count it, and why
        self._started: float | None = None  # of the present stretch of typing
        self._seconds = 0.0
        self._written = 0
        self._length = 0

        self.status = label(tr("Connecting…"), "muted")
        self.hint = label("", "muted")
        self.warning, self.said = banner("warning"), banner("heading")
        self.safety = SafetyPanel()
        self.pause_button = button(tr("Pause"), self.pause_pressed.emit, "primary")
        self.stop_button = button(tr("Stop"), self.stop_pressed.emit)
        self.yes_no_button = button("", self.yes_no_pressed.emit)
        self.yes_no_button.hide()
        self._traces, self._belief = TracePlot(), BeliefMap()
        for picture in (self._traces, self._belief):  # these shrink before anything scrolls
            picture.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
            picture.setMinimumHeight(130)
        self.speed, self._sureness = label("–", "figure"), label("–", "figure")
        self._sureness_caption = label(tr("likeliest key"), "muted")
        self._speed_caption = label(tr("characters a minute"), "muted")
        self._search = label("", "muted")
        figures = column(
            self.speed,
            self._speed_caption,
            None,
            self._search,
            None,
            self._sureness,
            self._sureness_caption,
            spacing=0,
        )
        self.leaning, self._names = LeaningBars(), dict[int, str]()
        self.leaning.hide()
        self._typing = card((row((self._belief, 5), (figures, 2)), 1), self.leaning, margin=10)
        self.progress = named(QProgressBar(), tr("Progress"))
        self.progress.setTextVisible(False)
        self._progress_text = label("", "heading")
        self._calibrating = card(self._progress_text, self.progress)
        self._calibrating.hide()
        self._signal = card(self._traces, margin=6)
        self.message = MessageView(theme.INK)
        self.message.placeholder = tr("What they say appears here.")
        self._message_card = card(self.message)
        self.details = QCheckBox(tr("Details"))
        self.details.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.details.toggled.connect(self._show_parts)
        self._has_night = has_night
        self._is_night = False
        self._needs_carer = False
        # However much there is to say, the call and the buttons stay on the screen.
        middle = scrolling(
            column(
                (self._message_card, 3),
                self.said,
                self.warning,
                (self._signal, 4),
                (self._typing, 3),
                self._calibrating,
                spacing=10,
            )
        )
        heading = column(label(title, "heading"), self.status, spacing=2)
        self.setLayout(
            column(
                row((heading, 1), self.details, self.yes_no_button),
                self.safety,
                (middle, 1),
                row((self.hint, 1), self.stop_button, self.pause_button),
                margin=14,
                spacing=10,
            )
        )
        self._show_parts()
        self.pause_button.setFocus()
        self._drawing = QTimer(self)  # which runs only while something waits to be drawn
        self._drawing.setInterval(25)
        self._drawing.timeout.connect(self._refresh)

    def handle(self, event: Event) -> None:
        match event:
            case Traces() | Posterior() | Leaning() if not self.details.isChecked():
                pass
            case Traces() | Posterior() | Leaning() | Progress() | Quality():
                self._latest[type(event)] = event
                if not self._drawing.isActive():
                    self._drawing.start()
            case (Question() as question) | Asked(question):
                self._names = _group_names(question, self._layout)
            case StreamInfo():
                self._replaying = event.script is not None  # at whatever speed
                self._traces.set_channels(event.ch_names)
                self.status.setText(tr("Getting ready…"))
            case Trial():
                self._begin(event)
            case Selection(text=text, key=key, message=message):
                if message and key.action in ("say", "speak"):
                    announce(self.said, tr("Said: {text}", text=message[-120:]))
                self._has_selected = True
                is_whole = key.action in ("new", "say", "answer")
                self.message.show_message(message if is_whole else event.shown)
                self._count_time()
                if key.action not in ("new", "clear", "fix") and not event.whole:
                    self._written += len(text) - self._length
                rate = 60 * max(0, self._written) / max(self._seconds, 1e-3)
                self.speed.setText(
                    "–" if self._replaying or key.action == "answer" else f"{rate:.1f}"
                )
            case Unanswered():
                self.message.show_message("")
            case Paused(reason) if not self.pause_button.isHidden():
                self.status.setText(tr("Paused. {reason}", reason=reason))
            case SearchLearnt(median):
                self._search.setText(tr("Finds a key in about {seconds:.1f} s", seconds=median))
            case Training():
                self.status.setText(tr("Learning this person's brain response…"))
            case Spoiled(reason=reason) if reason != "paused":
                self._spoiled.append((time.perf_counter() + _NOTICE_S, reason))
            case Notice(text):
                self._notices[text] = time.perf_counter() + _NOTICE_S
                self._show_warnings()

    def _forget_answer(self) -> None:
        """Or it might pass for the next question's."""
        announce(self.said, "")
        if self._layout and self._layout.is_yes_no:
            self._has_selected = False
            self.message.show_message("")

    def offer_yes_no(self, is_asking: bool) -> None:
        self.yes_no_button.setText(tr("Start typing") if is_asking else tr("Yes or no"))
        self.yes_no_button.show()

    def show_safety(self, state: State) -> None:
        is_calling, was_calling = state.call is not None, not self.safety.answer_button.isHidden()
        self.safety.show_state(state)
        if self._was_waiting and state.stop is not Stop.QUESTION:
            self._forget_answer()
        self._was_waiting = state.stop is Stop.QUESTION
        needs_carer = is_calling or state.stop is not None or bool(wording.alerts(state))
        if needs_carer != self._needs_carer or is_calling != was_calling:
            self._needs_carer = needs_carer
            self._show_parts()
        if is_calling != was_calling:
            (self.safety.answer_button if is_calling else self.pause_button).setFocus()
        going_on = tr("Ask") if state.stop is Stop.QUESTION else tr("Resume")
        self.pause_button.setText(going_on if state.can_resume else tr("Pause"))
        hint = wording.how_to_stop(state.keys.has_escape)
        if state.keys.switch != "none" and state.keys.has_escape:
            hint = tr("Esc pauses at once. Every other key is the switch.")
        self.hint.setText("" if state.outcome else hint)

    def show_finished(self) -> None:
        self.status.setText(tr("Finished"))
        self.pause_button.hide()
        self.yes_no_button.hide()
        set_role(self.stop_button, "primary")
        if self.safety.answer_button.isHidden():
            self.stop_button.setFocus()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.stop_pressed.emit()

    def _show_parts(self) -> None:
        """A call takes the room of the details."""
        is_typing = self._layout is not None and self._calibrating.isHidden()
        is_night = self._has_night and bool(self._layout and self._layout.is_asleep)
        if (is_night := is_night and not self._needs_carer) != self._is_night:
            self._is_night = is_night
            self.message.ink = theme.NIGHT_INK if is_night else theme.INK
            self.setStyleSheet(theme.NIGHT if is_night else "")
        is_calling = not self.safety.answer_button.isHidden()
        has_details = self.details.isChecked() and not (is_night or is_calling)
        self._signal.setVisible(has_details)
        self._typing.setVisible(has_details and is_typing)
        self._message_card.setVisible(is_typing or not has_details)

    def _begin(self, trial: Trial) -> None:
        typing = trial.is_typing
        self._calibrating.setVisible(not typing)
        doing = tr("Asleep") if trial.layout.is_asleep else tr("Typing")
        doing = tr("Checking that the answers are theirs") if trial.layout.is_dealt else doing
        doing = tr("Yes or no") if trial.layout.is_yes_no else doing
        self.status.setText(doing if typing else tr("Calibrating"))
        for figure in (self.speed, self._speed_caption):
            figure.setVisible(not trial.layout.is_yes_no)
        self._layout = trial.layout
        self._show_parts()
        if not typing:
            self.message.show_message(trial.text)
        elif (
            not self._has_selected
        ):  # after that, a phrase or a finished message stays until the next key
            self.message.show_message(trial.shown)
        self._latest.pop(Posterior, None)
        if trial.layout.is_yes_no:  # the last bars may be of the keys of typing
            self.leaning.hide()
        self._sureness.setText("–")
        self._sureness_caption.setText(tr("likeliest key"))
        self._belief.show_belief(trial.layout, np.zeros(len(trial.layout.keys)))
        if CURSOR not in trial.shown:  # a fix counts once it is finished
            self._length = len(trial.text)
        # Only rounds that end in a selection count towards the speed.
        self._started = None if trial.layout.is_asleep else time.perf_counter()

    def _count_time(self) -> None:
        if self._started:
            self._seconds += time.perf_counter() - self._started
        self._started = None

    def _refresh(self) -> None:
        if not self._latest:
            self._drawing.stop()
        if not self._latest or not self._is_quiet():
            return
        # One kind a turn, the longest waiting first, so that no turn is long.
        match self._latest.pop(next(iter(self._latest))):
            case Traces() as traces:
                self._traces.show_traces(traces)
            case Posterior(probabilities, n_flashes) if self._layout:
                self._belief.show_belief(self._layout, probabilities)
                self._sureness.setText(f"{probabilities.max():.0%}")
                caption = (
                    later("sure, at question {n}") if self._names else later("sure, at flash {n}")
                )
                self._sureness_caption.setText(tr(caption, n=n_flashes))
            case Leaning(shares):
                self.leaning.show()
                shown = {n: name for n, name in self._names.items() if n < len(shares)}
                self.leaning.show_shares((*shown.values(),), tuple(shares[n] for n in shown))
            case Progress(done, total):
                self.progress.setValue(round(100 * done / total))
                letter = min(int(done) + 1, total)
                text = tr(
                    later("Trial {n} of {total}")
                    if self._names
                    else later("Letter {n} of {total}"),
                    n=letter,
                    total=total,
                )
                self._progress_text.setText(text if done < total else tr("Half a minute of rest"))
            case Quality(states):
                self._trouble = advice({n: s for n, s in states.items() if s != "noisy"})
                self._show_warnings()

    def _show_warnings(self) -> None:
        now = time.perf_counter()
        self._notices = {text: until for text, until in self._notices.items() if until > now}
        self._spoiled = [(until, reason) for until, reason in self._spoiled if until > now]
        losses = [
            tr("{n} recent flashes gave no evidence: {reason}.", n=count, reason=tr(reason))
            for reason, count in Counter(reason for _, reason in self._spoiled).most_common(1)
            if count >= _WORTH_A_WORD
        ]
        announce(self.warning, "\n".join([*self._trouble, *losses, *list(self._notices)[-3:]]))
        untold = [] if self._told_of_losses else losses
        self.warned.emit("\n".join([*self._trouble, *untold, *self._notices]))
        self._told_of_losses = bool(losses)  # their count changes all the time


def _group_names(question: Question, layout: Layout | None) -> dict[int, str]:
    """Where each key has a code of its own, the groups on offer go by their keys."""
    names = dict(enumerate(question.classes.names))
    if question.look != "keys" or layout is None or len(layout.keys) != len(question.groups):
        return names
    keys = dict(zip(question.groups, layout.keys, strict=True))
    return {group: keys[group].caption for group in names if group in keys}
