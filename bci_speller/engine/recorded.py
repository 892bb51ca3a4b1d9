"""Following a recording of trials, whose questions were asked long ago."""

from collections.abc import Iterator

import numpy as np

from bci_speller.eeg.trials import SignalWindow
from bci_speller.engine.cued import one_key_each
from bci_speller.engine.events import Events
from bci_speller.engine.listener import Answer, Listener
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.live_rule import LiveRule, Settled
from bci_speller.engine.questioning import QuestionSpelling
from bci_speller.messages import REST
from bci_speller.settings import Settings

_SLIPS_IN_A_CHECK = 0.002  # how often the answer is another than the one that was asked for


def answers(
    live: LiveListener, trial: SignalWindow, settings: Settings, told: int | None = None
) -> Iterator[tuple[int, float]]:
    """The class of each answer that ends a question in this trial, and its time.

    It is ``REST`` where a question ends with no group answered. The next one then begins at once.
    ``told`` is the class that a check asked for. The trial's own label is never looked at.
    """
    listener = live.listener
    since = 0.0
    n_steps = 0
    while n_steps * listener.step_s < trial.end - 0.5 / trial.sfreq:
        n_steps += 1
        now = min(n_steps * listener.step_s, trial.end)
        answer = live.hear(trial.between(max(since, now - listener.longest_s), now), ())
        if answer and (settled := _settle(listener, settings, answer, now - since, told)):
            yield REST if settled.group is None else listener.used[settled.group], now
            since = now


def _settle(
    listener: Listener, settings: Settings, answer: Answer, seconds: float, told: int | None = None
) -> Settled | None:
    """A recorded trial is the first question of a selection, with a flat prior."""
    weights = np.full(len(listener.used), 1 / len(listener.used))
    if not settings.questions.replay_as_live:
        group = listener.clear_group(answer, weights, settings.stopping.threshold)
        return None if group is None else Settled(answer, group)
    if (settled := LiveRule(listener, settings).settle(answer, weights, seconds)) is None:
        return None
    if told in listener.used:
        is_told = np.equal(listener.used, told)
        weights = _SLIPS_IN_A_CHECK * weights + (1 - _SLIPS_IN_A_CHECK) * is_told
    listener.heard(answer, weights)
    return settled


class RecordedSpelling(QuestionSpelling):
    """Each trial is one question, and each class one key. It types each trial's first answer."""

    def on_faults(self, faults: dict[str, str]) -> Events:
        yield from ()

    def _ask_first(self) -> Events:
        yield from ()

    def _take_answer(self, answer: Answer | None, now: float, is_last: bool) -> Events:
        listener, seconds = self._live.listener, now - self._open[0].time
        settled = _settle(listener, self._settings, answer, seconds) if answer else None
        if settled and settled.group is not None:
            groups = np.array(one_key_each(self._editor.layout, listener.used))
            flat = np.ones(len(listener.used))
            self._update(listener.tempered(settled.answer.ratios, flat), groups)
            key = listener.used[settled.group]
            yield from self._press(key, float(self._round.belief.probabilities[key]), now)
        if is_last or settled:
            self._close()
            yield from self._next_round()
