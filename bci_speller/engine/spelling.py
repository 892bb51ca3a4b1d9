"""Free typing, whatever the paradigm: rounds, selections, no-control and sleep."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from bci_speller.engine.caution import Caution
from bci_speller.engine.dealing import PLACES
from bci_speller.engine.events import Events
from bci_speller.engine.fit_monitor import FitMonitor
from bci_speller.engine.learning_queue import LearningQueue
from bci_speller.engine.search import Search, SearchTime
from bci_speller.engine.task import Task
from bci_speller.engine.vetting import Vetting
from bci_speller.i18n import later, tr
from bci_speller.keys import ASLEEP, MAIN
from bci_speller.language.editor import Editor
from bci_speller.messages import Distress, Notice, SearchLearnt, Selection, Trial, Unanswered
from bci_speller.settings import Settings

STAYS_AWAKE = later(
    "Waking the speller would take this person over a minute, and they could not call meanwhile. "
    "So it will not fall asleep by itself, and keeps flashing. Press Pause when they rest."
)

_NO_ANSWER = later(
    "Their selections did not follow Yes or No, so there is no answer. Look for spasms or a "
    "wandering gaze, and check the electrodes."
)
_STOPPED = later("Typing has stopped until they have chosen “go on”.")

_DEALT_AGAIN_S, _DEALT_SEARCH = 0.6, 0.4  # a pause; and times the search, for one word among dots
_READING = 2.5  # times a fixed pause, to find a key on a page that has just opened
_NEW_PAGE = 1.5  # times the person's search time, there
_BREAKS = (
    "new",
    "speak",
    "say",
    "call",
    "clear",
    "sleep",
    "answer",
)  # after which people often stop

Example = TypeVar("Example")  # what a paradigm learns from one selection


class SpellingTask(Task, ABC, Generic[Example]):
    """Runs one round after another. It is never told what the user means.

    A subclass gathers a round's evidence, and ends it with ``_select`` or ``_nobody_typed`` and
    then ``_next_round``. After a few rounds in which nobody typed, the speller sleeps.
    ``search_time`` is for a person who has to find each key, and is changed as they type. The
    operator is given the ``note`` at the start.
    """

    _advice_on_misfit = later(
        "The answers have not matched the calibration for a while. If the person is trying to "
        "type, check the electrodes or the switch, and then calibrate again."
    )

    _advice_on_strays = _NO_ANSWER

    def __init__(
        self, editor: Editor, settings: Settings, search_time: SearchTime | None, note: str
    ) -> None:
        self._editor = editor
        self._settings = settings
        self._note = note
        self._search_time = search_time if settings.attention.searching else None
        self._page, self._idle_rounds = MAIN, 0
        self._at_a_break = True  # nothing has been typed since the start, or a message's end
        self._search_is_usual = False  # it began at a selection, on a page that was already there
        self._has_selected = False  # in the present round
        self._to_learn = LearningQueue[Example](strict=settings.attention.fit_to_person)
        self._fit = FitMonitor(self._advice_on_misfit)
        self._told_of_staying_awake = False
        self._vetting = Vetting(np.random.default_rng(0))
        self._is_dealing_answers = settings.attention.strays and editor.layout.is_yes_no
        self._is_in_mid_answer = False

    def sit_down(self, rng: np.random.Generator, is_new_sitting: bool) -> None:
        """Call this before ``begin``, for a live person. ``rng`` deals the keys."""
        self._vetting = Vetting(rng)
        is_awake = self._wake_key is None
        if is_new_sitting and is_awake and self._settings.attention.strays and self._wants_check:
            self._vetting.begin("morning", self._n_places)

    @property
    @abstractmethod
    def caution(self) -> Caution:
        """For the person's model as it is now."""

    @abstractmethod
    def _prepare_round(self, search: Search | None) -> None:
        """Start a belief from the editor's prior."""

    @abstractmethod
    def _start_round(self) -> Events:
        """Plan the first stimulus."""

    @abstractmethod
    def _learn(self, example: Example) -> Events:
        """Add a selection that has stood to the model."""

    @property
    def _n_places(self) -> int:
        """Among how many keys are dealt."""
        return PLACES

    @property
    def _wants_check(self) -> bool:
        """Whether the decoder does not know yet what today's signal means."""
        return False

    @property
    def _is_doubtful(self) -> bool:
        """Whether something other than the person's answers may be making the signal."""
        return False

    @property
    def _is_settled(self) -> bool:
        is_morning = self._vetting.deal is not None and self._vetting.purpose == "morning"
        return not (self._is_doubtful or (is_morning and self._wants_check))

    def begin(self) -> Events:
        if self._is_dealing_answers and not self._is_in_mid_answer:  # a pause may bring a new one
            self._vetting.begin("yes or no", self._n_places, self._editor.keyboard.main.keys)
        self._is_in_mid_answer = False
        if deal := self._vetting.deal:
            self._editor.show(deal.layout)
        editor, (pause, search) = self._editor, self._pause_and_search()
        self._prepare_round(search)
        self._page = editor.page
        self._search_is_usual = False
        self._has_selected = False
        yield from (*editor.take_offers(), *self._remarks())
        yield Trial(self.trial, editor.layout, editor.text, pause, shown=editor.shown)
        for example in self._to_learn.passed():  # in the pause, before any stimulus is planned
            yield from self._learn(example)
        yield from self._start_round()

    def undo(self, time: float) -> Events:
        layout = self._editor.layout
        found = (layout.find(*way) for way in (("backspace",), ("page", MAIN), ("wake",)))
        if (index := next((each for each in found if each is not None), None)) is not None:
            yield from self._select(index, np.eye(len(layout.keys))[index], 1.0, 0, time, None)
            yield from self._next_round()

    @property
    def _wake_key(self) -> int | None:
        """None unless the speller is asleep."""
        return self._editor.layout.find("wake")

    def _usual_pause(self) -> float:
        return self._settings.stimulus.pause_s

    def _fitted_pause(self, time: SearchTime) -> float:
        return time.pause

    def _pause_and_search(self) -> tuple[float, Search | None]:
        if deal := self._vetting.deal:
            pause = _DEALT_AGAIN_S if deal.n_rounds else self._settings.stimulus.pause_s
            slower = _DEALT_SEARCH if deal.n_rounds else 1.0
            return pause, Search(self._search_time, pause, slower) if self._search_time else None
        is_new = self._editor.page not in (self._page, MAIN, ASLEEP)
        pause = self._usual_pause() * (_READING if is_new else 1)
        slower = _NEW_PAGE if is_new else 1
        if (time := self._search_time) is None:
            return pause, None
        if self._settings.stimulus.fit_pause:
            pause = self._fitted_pause(time) * slower
        return pause, Search(time, pause, slower)

    def _remarks(self) -> Events:
        if self.trial == 0 and self._note:
            yield Notice(self._note)
        stays_awake = self._settings.attention.sleep_after and not self.caution.may_sleep
        if stays_awake and not self._told_of_staying_awake:
            yield Notice(tr(STAYS_AWAKE))
        self._told_of_staying_awake = bool(stays_awake)

    def _is_typing(self, log_odds: float) -> bool:
        """Whether these odds against the no-control state are enough for a selection."""
        return log_odds >= self.caution.log_odds_needed(self._idle_rounds, self._at_a_break)

    def _select(
        self,
        index: int,
        probabilities: np.ndarray,
        confidence: float,
        n_stimuli: int,
        time: float,
        example: Callable[[], tuple[Example, float]] | None,
    ) -> Events:
        """Press a key. ``example`` gives what to learn from it, and the log odds of typing."""
        if self._vetting.deal:
            yield from self._vet(probabilities, n_stimuli, time)
            return
        editor = self._editor
        key, before = editor.layout.keys[index], editor.text
        message = editor.message(key)
        undid = editor.act(index, probabilities)
        text, cleared = editor.text, editor.draft.cleared
        whole = editor.draft.whole if editor.draft.fix else ""
        yield Selection(
            index, key, text, confidence, n_stimuli, time, editor.shown, message, whole, cleared
        )
        editor.open(editor.page)  # only now, since a neural model takes a moment
        self._has_selected, self._at_a_break = True, key.action in _BREAKS
        self._idle_rounds = int(key.action == "wake")  # until a selection shows that it was meant
        if key.action == "wake":
            self._vetting.forget_call()
        if undid:
            self._to_learn.undo()
        elif key.action in ("delete-word", "clear", "fix"):  # what they remove may have been wrong
            self._to_learn.clear()
        elif (
            example
            and self._settings.decoder.learn
            and editor.text != before
            and key.action != "backspace"
        ):
            self._to_learn.add(*example())

    def _vet(self, probabilities: np.ndarray, n_stimuli: int, time: float) -> Events:
        """A place among dealt keys has been selected, which presses nothing yet."""
        verdict = self._vetting.weigh(probabilities, time, self._is_settled)
        self._is_in_mid_answer, self._at_a_break = verdict is None, verdict is not None
        self._idle_rounds = 0
        if verdict is None:
            yield from self._call_for_help(time) if self._vetting.keeps_failing else ()
        elif verdict.key is None:
            yield from (Notice(tr(self._advice_on_strays)), Unanswered())
        elif self._is_dealing_answers:
            key, sure = self._editor.layout.keys[verdict.place], verdict.probability
            yield Selection(verdict.place, key, "", sure, n_stimuli, time, message=key.label)
        else:
            self._editor.open(self._editor.page)

    def _stop_for_strays(self) -> Events:
        """Something else makes the signal. Nothing is typed until they have shown otherwise."""
        advice = tr(self._advice_on_strays)
        if self._is_dealing_answers:
            self._vetting.grow_wary()
            yield from (Notice(advice), Unanswered())
        else:
            self._to_learn.clear()
            self._vetting.begin("strays", self._n_places)
            yield Notice(f"{advice} {tr(_STOPPED)}")
        yield from self._next_round()

    def _call_for_help(self, time: float) -> Events:
        """They cannot call meanwhile, and may be in distress."""
        if self._vetting.may_call(time):
            yield from (Notice(tr(self._advice_on_strays)), Distress())

    def _learn_search(self, evidence: Callable[[], tuple[np.ndarray, np.ndarray]]) -> Events:
        """``evidence`` gives the arguments of ``SearchTime.learn``, for the key just selected."""
        if self._search_time and self._search_is_usual:
            self._search_time.learn(*evidence())
            yield SearchLearnt(self._search_time.median, self._search_time.learnt)

    def _nobody_typed(self) -> Events:
        if self._editor.layout.is_yes_no:  # where that is an answer, and no sign of a bad fit
            yield Unanswered()
            return
        self._idle_rounds += 1
        self._to_learn.nobody_typed()
        sleepy = 0 < self._settings.attention.sleep_after <= self._idle_rounds
        may_sleep = self.caution.may_sleep and self._is_settled
        if falling_asleep := sleepy and may_sleep:
            self._vetting.deal = None  # waking is a check of its own
            self._editor.open(ASLEEP)
        yield from self._fit.note(True, falling_asleep)

    def _next_round(self) -> Events:
        usual = self._has_selected and self._editor.page == self._page
        self.trial += 1
        yield from self.begin()
        self._search_is_usual = usual

    def _go_on_without(self, failed: list[str], is_enough: bool) -> Events:
        """The model has been fitted again, without these electrodes."""
        names = ", ".join(failed)
        self.obstacle = ""
        if not is_enough:
            self.obstacle = tr("Too many electrodes have failed: {names}. Check them.", names=names)
            return
        if names:
            yield Notice(tr("Typing goes on without {names}.", names=names))
        sleepy = self._idle_rounds >= self._settings.attention.sleep_after > 0
        if self._wake_key is not None and sleepy and not self.caution.may_sleep:
            self._editor.open(MAIN)  # they are now too weak to wake it
            self.trial += 1
            yield from self.begin()
