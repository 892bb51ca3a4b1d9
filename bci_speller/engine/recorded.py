"""Following a recording of trials, whose questions were asked long ago."""

import numpy as np

from bci_speller.engine.cued import one_key_each
from bci_speller.engine.events import Events
from bci_speller.engine.listener import Answer
from bci_speller.engine.questioning import QuestionSpelling


class RecordedSpelling(QuestionSpelling):
    """Each trial is one question, and each class one key. It gives what ``evaluate`` does."""

    def on_faults(self, faults: dict[str, str]) -> Events:
        yield from ()

    def _ask_first(self) -> Events:
        yield from ()

    def _take_answer(self, answer: Answer | None, now: float, is_last: bool) -> Events:
        listener, group = self._listening.listener, None
        flat = np.ones(len(listener.used))
        if answer:
            group = listener.clear_group(answer, flat, self._settings.stopping.threshold)
        if answer and group is not None:
            groups = np.array(one_key_each(self._editor.layout, listener.used))
            self._update(listener.tempered(answer.ratios, flat), groups)
            key = listener.used[group]
            yield from self._press(key, float(self._round.belief.probabilities[key]), now)
        if is_last or group is not None:
            self._close()
            yield from self._next_round()
