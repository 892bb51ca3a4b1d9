"""Typing by questions: "which of these k groups holds your key?", until one key is left."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import logsumexp

from bci_speller.eeg.filters import Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.trials import Window
from bci_speller.engine.asking import AskingTask
from bci_speller.engine.belief import Belief
from bci_speller.engine.caution import Caution
from bci_speller.engine.events import Events
from bci_speller.engine.fixation import LONGEST_WAIT_S, is_fixating
from bci_speller.engine.grouping import Grouping
from bci_speller.engine.listener import Answer, Listener
from bci_speller.engine.listening import Listening
from bci_speller.engine.live_rule import MOST_WAKING, LiveRule, caution_for
from bci_speller.engine.search import MEAN_SEARCH_S, Search, SearchTime
from bci_speller.engine.spelling import SpellingTask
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
_YES_NO_S = 90.0  # after which a carer is told that there is no answer, whatever is being heard
_LEAST_QUESTIONS, _HOPELESS = 5, -8.0  # log odds of typing, when answers contradict one another


@dataclass(frozen=True)
class Manner:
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
    examples: list[tuple[Window, np.ndarray]] = field(default_factory=list)  # and each key's class
    heard_at: float = -math.inf
    n_unheard: int = 0  # questions since then
    unfound: float = 1.0  # the prior probability that the person is still searching
    waking: float = 0.0  # Page's cumulative sum


class QuestionSpelling(SpellingTask[list[Window]], AskingTask):
    """Shares the keys out, waits for a clear answer, weighs it into the belief, and asks again."""

    def __init__(
        self,
        info: StreamInfo,
        manner: Manner,
        listening: Listening,
        editor: Editor,
        settings: Settings,
        search_time: SearchTime | None = None,
    ) -> None:
        AskingTask.__init__(self, info, manner.band, manner.kind)
        waits = listening.listener.waits
        SpellingTask.__init__(
            self, editor, settings, None if waits else search_time, listening.channels.note
        )
        self._manner, self._listening, self._ch_names = manner, listening, info.ch_names
        self._held_back: tuple[Question, float] | None = (
            None  # for the eyes, and until when at least
        )

    @property
    def caution(self) -> Caution:
        return caution_for(self._listening.listener, self._settings)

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
        failed, trial = self._listening.used_among(faults), self.trial
        was_stopped, before = self.obstacle, self._listening.listener
        yield from self._go_on_without(failed, self._listening.do_without(faults))
        is_changed = self._listening.listener is not before
        if is_changed and not (was_stopped or self.obstacle) and trial == self.trial:
            self._close()  # its classes may be others now
            yield from self.begin()

    def _usual_pause(self) -> float:
        return _PAUSE_S if self._settings.stimulus.fit_pause else super()._usual_pause()

    def _fitted_pause(self, time: SearchTime) -> float:
        is_slow = self._listening.listener.seconds > MEAN_SEARCH_S
        return time.until_found(_FOUND_BEFORE_SLOW_QUESTION) if is_slow else time.pause

    def _learn(self, example: list[Window]) -> Events:
        return self._listening.learn(example)

    def _prepare_round(self, search: Search | None) -> None:
        self._search = search

    def _start_round(self) -> Events:
        belief = Belief(self._editor.prior, searching=self._search is not None)
        grouping = self._manner.grouping(self._editor, self._listening.listener)
        self._round = _Round(belief, grouping, self._search)
        yield from self._ask_first()

    def _ask_first(self) -> Events:
        self._close()
        yield from self._ask(wait=0.0)

    def _ask(self, wait: float) -> Events:
        classes, grouping = self._listening.classes, self._round.grouping
        if (wake := self._wake_key) is None:
            groups = grouping.groups(self._round.belief.probabilities)
        else:  # each answer to wake is another one, so that no habit of the body gives them all
            groups = np.full(len(self._editor.layout.keys), REST)
            groups[wake] = len(self._round.asked) % len(classes)
        look, titles = self._manner.look, grouping.titles
        question = Question(
            self.trial, self._number, (*groups.tolist(),), classes, look, wait, titles
        )
        if self._settings.questions.await_fixation and classes.frame_rate:
            now = self.signal.ring.times[-1:].sum()
            self._held_back = replace(question, wait=0.0), now + max(wait, _PAUSE_S)
            question = replace(question, wait=LONGEST_WAIT_S)
        yield question

    def _step_s(self, question: Question) -> float:
        return self._listening.listener.step_s

    def _listen(self, asked: Asked, now: float, is_last: bool) -> Events:
        listener, state = self._listening.listener, self._round
        if self._n_steps == 1:
            state.asked.append(asked)
            state.heard_at = max(state.heard_at, state.asked[0].time)
        start = max(
            asked.time - listener.lead_s * (not self._is_recorded), now - listener.longest_s
        )
        answer = self._listening.hear(self._window(asked, start, now), state.asked)
        yield from self._take_answer(answer, now, is_last)

    def _take_answer(self, answer: Answer | None, now: float, is_last: bool) -> Events:
        listener, state = self._listening.listener, self._round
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
        listener, state = self._listening.listener, self._round
        groups = np.array(question.groups) if answer.groups is None else answer.groups
        weights = state.grouping.weights(state.belief.probabilities, groups, len(answer.ratios))
        if answer.groups is None:
            yield answer.leaning
        if (settled := self._rule.settle(answer, weights, now - state.asked[-1].time)) is None:
            return
        listener.heard(answer, weights / weights.sum())
        answer, group = settled.answer, settled.group
        self._close()
        state.n_unheard += 1
        if group is not None:
            state.heard_at, state.n_unheard = now, 0
        if answer.is_late:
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

    @property
    def _rule(self) -> LiveRule:
        return LiveRule(
            self._listening.listener,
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
        if search := state.search:
            seconds = search.wait + state.asked[-1].time - state.asked[0].time
            unfound = min(state.unfound, search.time.still_searching(seconds / search.slower))
            state.belief.advance(1 - unfound / state.unfound)
            state.unfound = unfound
            state.evidence.append((seconds, ratios))
        state.belief.update(np.arange(len(ratios)), ratios)

    def _decide(self, groups: np.ndarray, group: int | None, now: float) -> Events:
        state, belief = self._round, self._round.belief
        yield Posterior(belief.probabilities, len(state.asked))
        is_likely = belief.probabilities.max() > self._settings.stopping.threshold
        was_answered = groups[belief.best] == group
        is_sure = bool(is_likely and was_answered and self._is_typing(belief.log_odds))
        if (key := state.grouping.chosen(belief.probabilities, group, is_sure)) is None:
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
        state.waking = max(0.0, state.waking + float(step))
        yield Posterior(min(1.0, state.waking / needed) * self._editor.prior, len(state.asked))
        if state.waking >= needed:
            yield from self._press(wake, 1.0, now)
            yield from self._next_round()

    def _press(self, key: int, confidence: float, now: float) -> Events:
        state, used = self._round, self._listening.listener.used

        def example() -> tuple[list[Window], float]:
            labelled = [
                replace(window, label=used[groups[key]], cued=False)
                for window, groups in state.examples
                if groups[key] not in (REST, self._listening.listener.silent)
            ]
            return labelled, state.belief.log_odds

        probabilities, n_questions = state.belief.probabilities, len(state.asked)
        return self._select(key, probabilities, confidence, n_questions, now, example)
