"""Typing by questions: "which of these k groups holds your key?", until one key is left."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logsumexp

from bci_speller.eeg.filters import Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.trials import SignalWindow
from bci_speller.engine.adjusting import adjustment
from bci_speller.engine.asking import AskingTask
from bci_speller.engine.belief import Belief
from bci_speller.engine.caution import Caution
from bci_speller.engine.events import Events
from bci_speller.engine.fixation import LONGEST_WAIT_S, is_fixating
from bci_speller.engine.grouping import ByBelief, Grouping
from bci_speller.engine.listener import Answer, Listener
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.live_rule import MOST_WAKING, LiveRule, caution_for
from bci_speller.engine.search import MEAN_SEARCH_S, Search, SearchTime
from bci_speller.engine.spelling import SpellingTask
from bci_speller.engine.strays import StrayMonitor
from bci_speller.language.editor import Editor
from bci_speller.messages import (
    REST,
    Asked,
    Chunk,
    Look,
    Observation,
    Posterior,
    Question,
    StreamInfo,
)
from bci_speller.settings import Settings

PATIENCE_S = 30.0  # with no answer, before a round is given up

_PAUSE_S = 1.0  # to see what was chosen, where the questions then wait for the person
_YES_NO_DOUBT = 0.0005  # that the search is over, for two keys: noise has 30 s to imitate one
_FOUND_BEFORE_SLOW_QUESTION = 0.75  # wasting one would cost more than waiting
_MOST_QUESTIONS = 200
_ANY_KEY = 0.02  # for each group: how far the test for strays allows for an unexpected key
_ANOTHER_CATCH = 0.4  # so that their number cannot be foreseen
# Any other question is longer than a highlight. And its answer often tells nothing either way,
# which must not add up to a doubt.
_STRAY_ENDING, _STRAY_ENDING_IN_A_SCAN = 0.2, 0.04
_UNEVEN_SCAN = (0, 1, 0, 1, 1)  # the groups of "wake" in turn, of which 0 is lit
_STRAY_TO_CALL = 6  # questions in a row
_LEAST_TILES, _MOST_TILES = 3, 9  # with which one answer picks a dealt key's place
_YES_NO_S = 90.0  # after which a carer is told that there is no answer, whatever is being heard
_LEAST_QUESTIONS, _HOPELESS = 5, -8.0  # log odds of typing, when answers contradict one another


@dataclass(frozen=True)
class QuestionStyle:
    """How a paradigm puts its questions."""

    band: Band | None
    kind: SignalKind
    look: Look
    grouping: Callable[[Editor, Listener], Grouping]


@dataclass
class _Round:
    belief: Belief
    grouping: Grouping
    search: Search | None
    asked: list[Asked] = field(default_factory=list)
    evidence: list[tuple[float, np.ndarray]] = field(default_factory=list)  # when, and by key
    # Each window, with each key's class in it
    examples: list[tuple[SignalWindow, np.ndarray]] = field(default_factory=list)
    heard_at: float = -math.inf
    n_unheard: int = 0  # questions since then
    unfound: float = 1.0  # the prior probability that the person is still searching
    waking: float = 0.0  # Page's cumulative sum
    is_catch: bool = False  # the question only tests whether the answers depend on it


class QuestionSpelling(SpellingTask[list[SignalWindow]], AskingTask):
    """Shares the keys out, waits for a clear answer, weighs it into the belief, and asks again."""

    def __init__(
        self,
        info: StreamInfo,
        style: QuestionStyle,
        live: LiveListener,
        editor: Editor,
        settings: Settings,
        search_time: SearchTime | None = None,
    ) -> None:
        AskingTask.__init__(self, info, style.band, style.kind)
        waits = live.listener.waits
        SpellingTask.__init__(
            self, editor, settings, None if waits else search_time, live.channels.note
        )
        self._style = style
        self._live = live
        self._ch_names = info.ch_names
        # A question that waits for the eyes, and until when at least.
        self._held_back: tuple[Question, float] | None = None
        self._is_a_scan = not waits and live.listener.silent is not None
        self._strays = StrayMonitor(_STRAY_ENDING_IN_A_SCAN if self._is_a_scan else _STRAY_ENDING)

    @property
    def caution(self) -> Caution:
        return caution_for(self._live.listener, self._settings)

    def feed(self, message: Observation) -> Events:
        yield from super().feed(message)
        if self._held_back and isinstance(message, Chunk):
            question, earliest = self._held_back
            if self._open or question.number != self._number:
                self._held_back = None
            elif message.times[-1] > earliest and is_fixating(self.signal, self._ch_names):
                self._held_back = None
                yield question

    def on_faults(self, faults: dict[str, str]) -> Events:
        failed, trial = self._live.used_among(faults), self.trial
        was_stopped, before = self.obstacle, self._live.listener
        yield from self._go_on_without(failed, self._live.do_without(faults))
        is_changed = self._live.listener is not before
        if is_changed and not (was_stopped or self.obstacle) and trial == self.trial:
            self._close()  # its classes may be others now
            yield from self.begin()

    @property
    def _n_places(self) -> int:
        n_groups = len(self._live.listener.used)
        is_few = self._style.look == "tiles" and _LEAST_TILES <= n_groups <= _MOST_TILES
        return n_groups if is_few else super()._n_places

    @property
    def _wants_check(self) -> bool:
        return self._live.listener.wants_check

    @property
    def _is_doubtful(self) -> bool:
        return self._strays.is_doubtful

    @property
    def _advice_on_strays(self) -> str:  # type: ignore[override]
        return self._live.listener.advice_on_strays

    def _usual_pause(self) -> float:
        return _PAUSE_S if self._settings.stimulus.fit_pause else super()._usual_pause()

    def _fitted_pause(self, time: SearchTime) -> float:
        is_slow = self._live.listener.seconds > MEAN_SEARCH_S
        return time.until_found(_FOUND_BEFORE_SLOW_QUESTION) if is_slow else time.pause

    def _learn(self, example: list[SignalWindow]) -> Events:
        return self._live.learn(example)

    def _prepare_round(self, search: Search | None) -> None:
        self._search = search

    def _start_round(self) -> Events:
        belief = Belief(self._editor.prior, searching=self._search is not None)
        editor, listener = self._editor, self._live.listener
        if self._vetting.deal:  # whose evidence is the belief's
            grouping: Grouping = ByBelief(
                editor.layout, editor.prior, listener.confusion, listener.silent
            )
        else:
            grouping = self._style.grouping(editor, listener)
        self._round = _Round(belief, grouping, self._search)
        yield from self._ask_first()

    def _ask_first(self) -> Events:
        self._close()
        yield from self._ask(wait=0.0)

    def _ask(self, wait: float) -> Events:
        classes, grouping = self._live.classes, self._round.grouping
        if names := self._live.listener.names:
            classes = replace(classes, names=names)
        if (wake := self._wake_key) is None:
            groups = grouping.groups(self._round.belief.probabilities)
            if self._round.is_catch:  # for a switch, the right answer is now not to press
                turn = self._vetting.rng.integers(1, len(classes))
                groups = np.where(groups >= 0, (groups + turn) % len(classes), REST)
        else:
            groups = np.full(len(self._editor.layout.keys), REST)
            groups[wake] = self._group_to_wake(len(classes))
        look, titles = self._style.look, () if self._round.is_catch else grouping.titles
        question = Question(
            self.trial, self._number, (*groups.tolist(),), classes, look, wait, titles
        )
        if self._settings.questions.await_fixation and classes.frame_rate:
            now = self.signal.ring.times[-1:].sum()
            self._held_back = replace(question, wait=0.0), now + max(wait, _PAUSE_S)
            question = replace(question, wait=LONGEST_WAIT_S)
        yield question

    def _group_to_wake(self, n_groups: int) -> int:
        """Each answer to wake is another one, so that no habit of the body gives them all.

        In a scan, a steady beat would. So the highlights come unevenly.
        """
        n_asked = len(self._round.asked)
        if self._is_a_scan and self._settings.attention.strays:
            return _UNEVEN_SCAN[n_asked % len(_UNEVEN_SCAN)]
        return n_asked % n_groups

    def _step_s(self, question: Question) -> float:
        return self._live.listener.step_s

    def _listen(self, asked: Asked, now: float, is_last: bool) -> Events:
        listener, state = self._live.listener, self._round
        if self._n_steps == 1:
            state.asked.append(asked)
            state.heard_at = max(state.heard_at, state.asked[0].time)
        lead_s = 0.0 if self._is_recorded else listener.lead_s
        start = max(asked.time - lead_s, now - listener.longest_s)
        answer = self._live.hear(self._window(asked, start, now), state.asked)
        yield from self._take_answer(answer, now, is_last)

    def _take_answer(self, answer: Answer | None, now: float, is_last: bool) -> Events:
        listener, state = self._live.listener, self._round
        if answer:
            yield from self._weigh(answer, state.asked[-1].question, now)
        is_silent = (
            now - state.heard_at > PATIENCE_S and state.n_unheard >= state.grouping.longest_scan
        )
        is_overdue = self._editor.layout.is_yes_no and now - state.asked[0].time > _YES_NO_S
        too_long = is_silent or is_overdue or len(state.asked) > _MOST_QUESTIONS
        is_hopeless = len(state.asked) > _LEAST_QUESTIONS and state.belief.log_odds < _HOPELESS
        if state is self._round and (too_long or (is_hopeless and listener.silent is None)):
            yield from self._nobody_typed() if self._wake_key is None else ()
            yield from self._next_round()

    def _weigh(self, answer: Answer, question: Question, now: float) -> Events:
        listener, state = self._live.listener, self._round
        groups = np.array(question.groups) if answer.groups is None else answer.groups
        weights = state.grouping.weights(state.belief.probabilities, groups, len(answer.ratios))
        if answer.is_void:
            yield from self._ask_again(answer, question, now)
            return
        if answer.groups is None:
            yield answer.leaning
        if (settled := self._rule.settle(answer, weights, now - state.asked[-1].time)) is None:
            return
        listener.heard(answer, self._meant(groups, weights))
        self._watch_for_strays(answer, groups)
        answer, group = settled.answer, settled.group
        self._close()
        yield from self._act_on_strays(now)
        if state is not self._round:
            return
        state.n_unheard += 1
        if group is not None:
            state.heard_at, state.n_unheard = now, 0
        if answer.is_late and not state.is_catch:
            state.grouping.step_back()
        if (wake := self._wake_key) is not None:
            yield from self._watch(wake, answer.ratios, int(groups[wake]), now)
        else:
            ratios = answer.ratios if answer.final else listener.tempered(answer.ratios, weights)
            self._update(ratios, groups)
            own = np.array(question.groups)
            state.examples += [(w, own if other is None else other) for w, other in answer.examples]
            yield from self._decide(own, group, now)
        if state is self._round:
            yield from self._ask(listener.wait_s)

    def _ask_again(self, answer: Answer, question: Question, now: float) -> Events:
        state = self._round
        self._close()
        self._watch_for_strays(answer, np.array(question.groups))
        yield from self._act_on_strays(now)
        if state is self._round:
            yield replace(question, number=self._number, wait=self._live.listener.wait_s)

    def _meant(self, groups: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """How likely each group was to be meant. Among dealt keys, nobody means a decoy."""
        if deal := self._vetting.deal:
            on_keys = np.bincount(groups[deal.places], minlength=len(weights))
            weights = on_keys + 0.01 * weights / weights.sum()
        return np.asarray(weights / weights.sum())

    def _watch_for_strays(self, answer: Answer, groups: np.ndarray) -> None:
        if not self._settings.attention.strays:
            return
        state = self._round
        offered = groups >= 0
        n_groups = len(answer.ratios)
        any_key = min(0.5, _ANY_KEY * n_groups)
        chances = (1 - any_key) * state.belief.probabilities + any_key * offered / offered.sum()
        searching = state.belief.searching * self._still_unfound() / state.unfound

        def once_found(weights: np.ndarray) -> float:
            shares = np.r_[searching, (1 - searching) * weights / weights.sum()]
            return float(logsumexp([0.0, *answer.ratios], b=shares))

        typing = once_found(np.bincount(groups[offered], chances[offered], n_groups))
        any_answer = np.array([once_found(np.ones(n_groups))])
        self._strays.weigh(typing, any_answer if answer.strays is None else answer.strays)

    def _act_on_strays(self, now: float) -> Events:
        if not self._strays.n_stray:
            return
        is_typing = self._wake_key is None and self._vetting.deal is None
        if is_typing or self._is_dealing_answers:
            yield from self._stop_for_strays()
        elif self._strays.n_stray >= _STRAY_TO_CALL:
            yield from self._call_for_help(now)

    @property
    def _rule(self) -> LiveRule:
        return LiveRule(
            self._live.listener,
            self._settings,
            len(self._round.asked) == 1,
            self._at_a_break,
            self._wake_key is not None,
            _YES_NO_DOUBT
            if len(self._editor.layout.keys) == 2 and self._editor.layout.is_yes_no
            else None,
        )

    def _update(self, by_group: np.ndarray, groups: np.ndarray) -> None:
        state, ratios = self._round, np.where(groups >= 0, by_group[groups], 0.0)
        if state.search:
            unfound = self._still_unfound()
            state.belief.advance(1 - unfound / state.unfound)
            state.unfound = unfound
            state.evidence.append((self._seconds_searched(state.search), ratios))
        state.belief.update(np.arange(len(ratios)), ratios)

    def _seconds_searched(self, search: Search) -> float:
        return search.wait + self._round.asked[-1].time - self._round.asked[0].time

    def _still_unfound(self) -> float:
        """By the time alone, when the present question was put."""
        state = self._round
        if (search := state.search) is None:
            return state.unfound
        seconds = self._seconds_searched(search) / search.slower
        return min(state.unfound, search.time.still_searching(seconds))

    def _decide(self, groups: np.ndarray, group: int | None, now: float) -> Events:
        state, belief = self._round, self._round.belief
        yield Posterior(belief.probabilities, len(state.asked))
        if state.is_catch:
            state.is_catch = self._vetting.rng.random() < _ANOTHER_CATCH
            return
        is_likely = belief.probabilities.max() > self._settings.stopping.threshold
        was_answered = groups[belief.best] == group
        is_sure = bool(is_likely and was_answered and self._is_typing(belief.log_odds))
        key = state.grouping.chosen(belief.probabilities, group, is_sure)
        state.is_catch = key is not None and self._is_doubtful and not self._vetting.deal
        if key is None or state.is_catch:
            return
        undoing = self._editor.layout.keys[key].action == "backspace"
        yield from self._press(key, float(belief.probabilities[key]), now)
        if state.evidence:
            seconds, ratios = map(np.array, zip(*state.evidence, strict=True))
            yield from self._learn_search(lambda: (seconds, ratios[:, key]))
        yield from self._fit.note(undoing)
        yield from self._next_round()

    def _watch(self, wake: int, ratios: np.ndarray, group: int, now: float) -> Events:
        state, needed = self._round, self.caution.wake_evidence
        otherwise = logsumexp([0.0, *np.delete(ratios, group)])
        step = np.clip(ratios[group] - otherwise, -MOST_WAKING, MOST_WAKING)
        state.waking = 0.0 if self._is_doubtful else max(0.0, state.waking + float(step))
        yield Posterior(min(1.0, state.waking / needed) * self._editor.prior, len(state.asked))
        if state.waking >= needed:
            yield from self._press(wake, 1.0, now)
            yield from self._next_round()

    def _press(self, key: int, confidence: float, now: float) -> Events:
        state, used = self._round, self._live.listener.used
        if (pressed := self._editor.layout.keys[key]).action == "adjust":
            self._settings = self._settings.replace(**adjustment(pressed.value, self._settings))
            self._live.listener.slow_down(self._settings.switch.slower)

        def example() -> tuple[list[SignalWindow], float]:
            labelled = [
                replace(window, label=used[groups[key]], cued=False)
                for window, groups in state.examples
                if groups[key] not in (REST, self._live.listener.silent)
            ]
            return labelled, state.belief.log_odds

        probabilities, n_questions = state.belief.probabilities, len(state.asked)
        return self._select(key, probabilities, confidence, n_questions, now, example)


# As released
Manner = QuestionStyle
