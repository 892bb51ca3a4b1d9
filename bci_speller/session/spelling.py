"""Free typing: evidence in, selections out. It is never told what the user means."""

from collections.abc import Generator

import numpy as np

from bci_speller.decoders.gain import describe_change
from bci_speller.i18n import later, tr
from bci_speller.keys import ASLEEP, MAIN
from bci_speller.language.editor import Editor
from bci_speller.messages import (
    Epoch,
    Marker,
    Notice,
    Posterior,
    SearchLearnt,
    Selection,
    Spoiled,
    Trial,
)
from bci_speller.selection.registry import make_schedule
from bci_speller.selection.search import SearchTime
from bci_speller.session.choice import Choice, Search
from bci_speller.session.decoding import Decoding
from bci_speller.session.fit_monitor import FitMonitor
from bci_speller.session.probation import Probation
from bci_speller.session.rivals import INVERTED, Rivals
from bci_speller.session.task import Events, Task
from bci_speller.session.vigil import ROUND, Beacon, Vigil
from bci_speller.settings import Settings

STAYS_AWAKE = later(
    "Waking the speller would take this person over a minute, and they could not call meanwhile. "
    "So it will not fall asleep by itself, and keeps flashing. Press Pause when they rest."
)

_READING = 2.5  # times a fixed pause, to find a key on a page that has just opened
_NEW_PAGE = 1.5  # times the person's search time, there
_UNSURE = 0.6


class SpellingTask(Task):
    """Flashes until the stopping rule is met, presses the likeliest key, and goes on.

    A round in which the EEG never favours some key over none selects nothing, and after a few
    such rounds the speller sleeps. ``search_time`` is for a person who has to find each key, and
    is changed as they type.
    """

    def __init__(
        self,
        decoding: Decoding,
        editor: Editor,
        settings: Settings,
        scripted: bool = False,
        seed: int | None = None,
        search_time: SearchTime | None = None,
    ) -> None:
        super().__init__(scripted, seed)
        self._decoding, self._editor, self._settings = decoding, editor, settings
        self._search_time = search_time if settings.attention.searching else None
        self._choice = Choice(decoding, editor.prior)
        self._vigil: Vigil | None = None
        self._page, self._idle_rounds = MAIN, 0
        self._at_a_break = True  # nothing has been typed since the start, or a message's end
        self._search_is_usual = False  # it began at a selection, on a page that was already there
        self._has_selected = False  # in the present round
        self._probation = Probation(strict=settings.attention.fit_to_person)
        self._rivals, self._fit = Rivals(decoding, self.alignment), FitMonitor()
        self._told_of_staying_awake = False

    def begin(self) -> Events:
        editor, decoding, settings = self._editor, self._decoding, self._settings
        layout, (pause, search) = editor.layout, self._pause_and_search()
        self._choice, self._vigil = Choice(decoding, editor.prior, search), None
        self._page, self._search_is_usual, self._has_selected = editor.page, False, False
        self._rivals.begin_round()
        yield from (*editor.take_offers(), *self._remarks())
        yield Trial(self.trial, layout, editor.text, pause, shown=editor.shown)
        for epochs in self._probation.passed():  # in the pause, before any flash is planned
            yield from decoding.learn(epochs)
        if (wake := layout.find("wake")) is not None:
            self.alignment.settled = False  # or a wrong lag could never be woken from
            self._vigil = Vigil(
                decoding,
                decoding.caution.wake_evidence,
                settings.decoder.robust,
                settings.signal.adapt,
            )
            yield from self._start_flashing(Beacon(layout, self._rng, wake), ROUND)
        else:
            separation = decoding.model.evidence.separation
            schedule = make_schedule(settings, layout, self._rng, separation)
            yield from self._start_flashing(schedule, decoding.caution.limit)

    def on_faults(self, faults: dict[str, str]) -> Events:
        names = ", ".join(name for name in faults if self._decoding.knows(name))
        if not self._decoding.do_without(faults):
            self.obstacle = tr("Too many electrodes have failed: {names}. Check them.", names=names)
            return
        self.obstacle = ""
        if names:
            yield Notice(tr("Typing goes on without {names}.", names=names))
        self._choice = self._choice.again()
        fell_asleep = self._vigil and self._idle_rounds >= self._settings.attention.sleep_after > 0
        if fell_asleep and not self._decoding.caution.may_sleep:  # too weak now to wake it
            self._editor.open(MAIN)
            self.trial += 1
            yield from self.begin()

    def _pause_and_search(self) -> tuple[float, Search | None]:
        stimulus, time = self._settings.stimulus, self._search_time
        is_new = self._editor.page not in (self._page, MAIN, ASLEEP)
        pause, slower = stimulus.pause_s * (_READING if is_new else 1), _NEW_PAGE if is_new else 1
        if time is None:
            return pause, None
        if stimulus.fit_pause:
            pause = time.pause * slower
        return pause, Search(time, pause, slower)

    def _remarks(self) -> Events:
        if self.trial == 0 and self._decoding.note:
            yield Notice(self._decoding.note)
        stays_awake = self._settings.attention.sleep_after and not self._decoding.caution.may_sleep
        if stays_awake and not self._told_of_staying_awake:
            yield Notice(tr(STAYS_AWAKE))
        self._told_of_staying_awake = bool(stays_awake)

    def _consume(self, result: Epoch | Spoiled) -> Events:
        counts = self._settings.signal.adapt or result.marker.flash.keys
        if (
            counts
            and isinstance(result, Epoch)
            and (n_new := self._decoding.follow_gain(result.data))
        ):
            yield Notice(describe_change(self._decoding.gain))
            self._choice = self._choice.only_last(n_new - 1)
        over = yield from self._watch(self._vigil, result) if self._vigil else self._weigh(result)
        if over:
            usual = self._has_selected and self._editor.page == self._page
            self.trial += 1
            yield from self.begin()
            self._search_is_usual = usual

    def _watch(self, vigil: Vigil, result: Epoch | Spoiled) -> Generator[object, None, bool]:
        vigil.add(result)
        if result.marker.flash.keys:
            yield Posterior(vigil.progress * self._editor.prior, vigil.n_flashes)
        if vigil.progress == 1:
            if vigil.by_inversion:
                self._decoding.polarity *= -1
                yield Notice(tr(INVERTED))
            elif vigil.by_rival:
                yield from self.alignment.swap()
            yield from self._select(1.0, vigil.n_flashes, result.marker)
            self._idle_rounds = 1  # until a selection shows that this was meant
        return vigil.progress == 1 or result.marker.flash.last

    def _weigh(self, result: Epoch | Spoiled) -> Generator[object, None, bool]:
        caution = self._decoding.caution
        if not self._choice.add(result) and isinstance(result, Epoch):
            yield Spoiled(result.marker, self._decoding.why_unusable(result.data))
        n_flashes = len(self._choice.results)
        nobody_there = n_flashes >= caution.patience and self._choice.belief.log_odds <= 0
        over = result.marker.flash.last or n_flashes >= caution.limit or nobody_there
        sure = self._is_sure()
        if self._settings.signal.adapt:
            before = self._choice
            self._choice = yield from self._rivals.review(before, deciding=over or sure)
            if self._choice is not before:  # the last selections were made on a wrong reading
                self._probation.clear()
                sure = self._is_sure()
        yield Posterior(self._choice.belief.probabilities, n_flashes)

        if not (over or sure):
            return False
        contested = self._rivals.contest(self._choice) or self._decoding.is_off_scale
        if over or not contested:
            yield from self._end_round(result.marker, self._is_attending() and not contested)
        return over or not contested

    def _is_attending(self) -> bool:
        needed = self._decoding.caution.log_odds_needed(self._idle_rounds, self._at_a_break)
        return self._choice.belief.log_odds >= needed

    def _is_sure(self) -> bool:
        rule, confidence = self._decoding.rule, self._choice.belief.probabilities.max()
        testing = len(self._choice.results) % rule.step == 0
        return testing and confidence > rule.threshold and self._is_attending()

    def _end_round(self, marker: Marker, attending: bool) -> Events:
        choice, caution, selected = self._choice, self._decoding.caution, False
        confidence, n_flashes = float(choice.belief.probabilities.max()), len(choice.results)
        if 2 * choice.n_usable < n_flashes and confidence <= self._decoding.rule.threshold:
            yield Notice(tr("Nothing was selected, because most flashes had no usable EEG."))
        elif attending and confidence >= caution.least_confidence:
            undoing = self._editor.layout.keys[choice.belief.best].action == "backspace"
            yield from self._select(confidence, n_flashes, marker)
            selected, self._idle_rounds = True, 0
            unsure = confidence < _UNSURE or (choice.n_usable >= 24 and choice.contrast() < -1)
            yield from self._fit.note(unsure or undoing)
        elif attending:  # to some key, but not clearly to one
            yield from self._fit.note(True)
        else:
            self._idle_rounds += 1
            self._probation.nobody_typed()
            sleepy = 0 < self._settings.attention.sleep_after <= self._idle_rounds
            if falling_asleep := sleepy and caution.may_sleep:
                self._editor.open(ASLEEP)
            yield from self._fit.note(True, falling_asleep)
        self._rivals.end_round(choice, selected)

    def _select(self, confidence: float, n_flashes: int, marker: Marker) -> Events:
        editor, choice, index = self._editor, self._choice, self._choice.belief.best
        key, before = editor.layout.keys[index], editor.text
        message = editor.message(key)
        undid = editor.act(index, choice.belief.probabilities)
        yield Selection(
            index, key, editor.text, confidence, n_flashes, marker.time, editor.shown, message
        )
        editor.open(editor.page)  # only now, since a neural model takes a moment
        self._has_selected = True
        self._at_a_break = key.action in ("new", "speak", "say", "call", "clear", "sleep")
        if undid:
            self._probation.undo()
        elif key.action in ("delete-word", "clear"):  # what they remove may have been wrong
            self._probation.clear()
        elif self._settings.decoder.learn and editor.text != before and key.action != "backspace":
            self._probation.add(choice.labelled(index), choice.belief.log_odds)
        if self._search_time and self._search_is_usual and not self._vigil:
            self._search_time.learn(*choice.flashes_of(index))
            yield SearchLearnt(self._search_time.median, self._search_time.learnt)

    def _probabilities(self) -> np.ndarray:
        return self._rivals.worth_flashing(self._choice)
