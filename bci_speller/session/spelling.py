"""Free typing: evidence in, selections out. It is never told what the user means."""

import math
from collections import deque
from collections.abc import Generator

import numpy as np

from bci_speller.decoders.gain import describe_change
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import tr
from bci_speller.keys import ASLEEP, MAIN
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Marker, Notice, Posterior, Selection, Spoiled, Trial
from bci_speller.selection.registry import make_schedule
from bci_speller.session.choice import Choice
from bci_speller.session.decoding import Decoding
from bci_speller.session.fit_monitor import FitMonitor
from bci_speller.session.rivals import Rivals
from bci_speller.session.task import Events, Task
from bci_speller.session.vigil import ROUND, Beacon, Vigil
from bci_speller.settings import Settings

_PROBATION = 2  # later steps that a selection must outlive before it is learnt from
_READING = 2.5  # times the pause, to find a key on a page that has just opened
_WARINESS = 20  # each round in which nobody typed asks for this many times the odds
_UNSURE = 0.6


class SpellingTask(Task):
    """Flashes until the stopping rule is met, presses the likeliest key, and goes on.

    A round in which the EEG never favours some key over none selects nothing, and after a few
    such rounds the speller sleeps.
    """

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
        self._vigil: Vigil | None = None
        self._page, self._idle_rounds = MAIN, 0
        self._unconfirmed: deque[EpochSet] = deque()
        self._rivals, self._fit = Rivals(decoding, self.alignment), FitMonitor()

    def begin(self) -> Events:
        editor, decoding, settings = self._editor, self._decoding, self._settings
        layout, pause = editor.layout, settings.stimulus.pause_s
        if editor.page not in (self._page, MAIN, ASLEEP):
            pause *= _READING
        self._choice, self._vigil, self._page = Choice(decoding, editor.prior), None, editor.page
        self._rivals.begin_round()
        if self.trial == 0 and decoding.note:
            yield Notice(decoding.note)
        yield Trial(self.trial, layout, editor.text, pause, shown=editor.shown)
        while len(self._unconfirmed) > _PROBATION:  # in the pause, before any flash is planned
            yield from decoding.learn(self._unconfirmed.popleft())
        if (wake := layout.find("wake")) is not None:
            self.alignment.settled = False  # or a wrong lag could never be woken from
            self._vigil = Vigil(decoding, settings.attention.wake_evidence)
            yield from self._start_flashing(Beacon(layout, self._rng, wake), ROUND)
        else:
            schedule = make_schedule(
                settings, layout, self._rng, decoding.model.evidence.separation
            )
            yield from self._start_flashing(schedule, decoding.rule.limit)

    def on_faults(self, faults: dict[str, str]) -> Events:
        names = ", ".join(name for name in faults if self._decoding.knows(name))
        if not self._decoding.do_without(faults):
            self.obstacle = tr("Too many electrodes have failed: {names}. Check them.", names=names)
            return
        self.obstacle = ""
        if names:
            yield Notice(tr("Typing goes on without {names}.", names=names))
        self._choice = self._choice.again()

    def _consume(self, result: Epoch | Spoiled) -> Events:
        if isinstance(result, Epoch) and (n_new := self._decoding.follow_gain(result.data)):
            yield Notice(describe_change(self._decoding.gain))
            self._choice = self._choice.only_last(n_new - 1)
        over = yield from self._watch(self._vigil, result) if self._vigil else self._weigh(result)
        if over:
            self.trial += 1
            yield from self.begin()

    def _watch(self, vigil: Vigil, result: Epoch | Spoiled) -> Generator[object, None, bool]:
        vigil.add(result)
        if result.marker.flash.keys:
            yield Posterior(vigil.progress * self._editor.prior, vigil.n_flashes)
        if vigil.progress == 1:
            if vigil.by_rival:
                yield from self.alignment.swap()
            yield self._select(1.0, vigil.n_flashes, result.marker)
            self._idle_rounds = 1  # until a selection shows that this was meant
        return vigil.progress == 1 or result.marker.flash.last

    def _weigh(self, result: Epoch | Spoiled) -> Generator[object, None, bool]:
        rule, adapt = self._decoding.rule, self._settings.signal.adapt
        if not self._choice.add(result) and isinstance(result, Epoch):
            yield Spoiled(result.marker, self._decoding.why_unusable(result.data))
        n_flashes = len(self._choice.results)
        out_of_flashes = result.marker.flash.last or n_flashes >= rule.limit
        if adapt:
            deciding = out_of_flashes or self._is_sure()
            before = self._choice
            self._choice = yield from self._rivals.review(before, deciding)
            if self._choice is not before:  # the last selections were made on a wrong reading
                self._unconfirmed.clear()
        yield Posterior(self._choice.belief.probabilities, n_flashes)

        contested = self._rivals.contest(self._choice) or self._decoding.is_off_scale
        if not (out_of_flashes or (self._is_sure() and not contested)):
            return False
        yield from self._end_round(result.marker, self._is_attending() and not contested)
        return True

    def _is_attending(self) -> bool:
        needed = self._settings.attention.least_odds * _WARINESS ** min(self._idle_rounds, 2)
        return math.exp(min(self._choice.belief.log_odds, 50)) >= needed

    def _is_sure(self) -> bool:
        confidence = self._choice.belief.probabilities.max()
        met = self._decoding.rule.is_met(len(self._choice.results), confidence)
        return bool(met) and self._is_attending()

    def _end_round(self, marker: Marker, attending: bool) -> Events:
        choice, selected = self._choice, False
        confidence, n_flashes = float(choice.belief.probabilities.max()), len(choice.results)
        if 2 * choice.n_usable < n_flashes and confidence <= self._decoding.rule.threshold:
            yield Notice(tr("Nothing was selected, because most flashes had no usable EEG."))
        elif attending:
            yield (selection := self._select(confidence, n_flashes, marker))
            selected, self._idle_rounds = True, 0
            doubtful = confidence < _UNSURE or (choice.n_usable >= 24 and choice.contrast() < -1)
            yield from self._fit.note(doubtful or selection.key.action == "backspace")
        else:
            self._idle_rounds += 1
            if falling_asleep := 0 < self._settings.attention.sleep_after <= self._idle_rounds:
                self._editor.open(ASLEEP)
            yield from self._fit.note(True, falling_asleep)
        self._rivals.end_round(choice, selected)

    def _select(self, confidence: float, n_flashes: int, marker: Marker) -> Selection:
        editor, belief = self._editor, self._choice.belief
        key, before = editor.layout.keys[belief.best], editor.text
        message = editor.message(key)
        if editor.press(belief.best, belief.probabilities):
            if self._unconfirmed:
                self._unconfirmed.pop()
        elif key.action in ("delete-word", "clear"):  # what they remove may have been wrong
            self._unconfirmed.clear()
        elif self._settings.decoder.learn and editor.text != before and key.action != "backspace":
            self._unconfirmed.append(self._choice.labelled(belief.best))
        return Selection(
            belief.best, key, editor.text, confidence, n_flashes, marker.time, editor.shown, message
        )

    def _probabilities(self) -> np.ndarray:
        return self._rivals.worth_flashing(self._choice)
