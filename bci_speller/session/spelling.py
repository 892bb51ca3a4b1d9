"""Free typing: evidence in, selections out. It is never told what the user means."""

from collections import deque

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import tr
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Notice, Posterior, Selection, Spoiled, Trial
from bci_speller.selection.registry import make_schedule
from bci_speller.session.choice import Choice
from bci_speller.session.decoding import Decoding
from bci_speller.session.task import Events, Task
from bci_speller.settings import Settings

_PROBATION = 2  # later steps that a selection must outlive before it is learnt from


class SpellingTask(Task):
    """Flashes until the stopping rule is met, presses the likeliest key, and goes on."""

    def __init__(
        self,
        decoding: Decoding,
        editor: Editor,
        settings: Settings,
        scripted: bool = False,
        seed: int | None = None,
    ) -> None:
        super().__init__(scripted, seed)
        self._decoding, self._editor, self._settings = decoding, editor, settings
        self._choice = Choice(decoding, editor.prior)
        self._unconfirmed: deque[EpochSet] = deque()

    def begin(self) -> Events:
        editor, decoding, settings = self._editor, self._decoding, self._settings
        self._choice = Choice(decoding, editor.prior)
        if self.trial == 0 and decoding.note:
            yield Notice(decoding.note)
        yield Trial(
            self.trial, editor.layout, editor.text, settings.stimulus.pause_s, shown=editor.shown
        )
        while len(self._unconfirmed) > _PROBATION:  # in the pause, before any flash is planned
            yield from decoding.learn(self._unconfirmed.popleft())
        schedule = make_schedule(
            settings, editor.layout, self._rng, decoding.model.evidence.separation
        )
        yield from self._start_flashing(schedule, decoding.rule.limit)

    def on_faults(self, faults: dict[str, str]) -> Events:
        names = ", ".join(faults)
        if not self._decoding.do_without(faults):
            self.obstacle = tr("Too many electrodes have failed: {names}. Check them.", names=names)
            return
        self.obstacle = ""
        if faults:
            yield Notice(tr("Typing goes on without {names}.", names=names))
        self._choice = self._choice.again()

    def _consume(self, result: Epoch | Spoiled) -> Events:
        choice, rule = self._choice, self._decoding.rule
        if not choice.add(result) and isinstance(result, Epoch):
            yield Spoiled(result.marker, self._decoding.why_unusable(result.data))
        belief, n_flashes = choice.belief, len(choice.results)
        yield Posterior(belief.probabilities, n_flashes)

        confidence = float(belief.probabilities.max())
        attending = np.exp(min(belief.log_odds, 50)) >= self._settings.attention.least_odds
        over = result.marker.flash.last or n_flashes >= rule.limit
        if not (over or (attending and rule.is_met(n_flashes, confidence))):
            return
        if 2 * choice.n_usable < n_flashes and confidence <= rule.threshold:
            yield Notice(tr("Nothing was selected, because most flashes had no usable EEG."))
        elif attending:
            yield self._select(belief.best, confidence, result.marker.time)
        self.trial += 1
        yield from self.begin()

    def _select(self, index: int, confidence: float, time: float) -> Selection:
        editor, choice = self._editor, self._choice
        key, before = editor.layout.keys[index], editor.text
        if editor.press(index, choice.belief.probabilities):
            if self._unconfirmed:
                self._unconfirmed.pop()
        elif self._settings.decoder.learn and editor.text != before and key.action != "backspace":
            self._unconfirmed.append(choice.labelled(index))
        return Selection(
            index, key, editor.text, confidence, len(choice.results), time, editor.shown
        )

    def _probabilities(self) -> np.ndarray:
        return self._choice.belief.probabilities
