"""Typing by P300: flash until the stopping rule is met."""

from collections.abc import Generator

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.engine.events import Event, Events
from bci_speller.engine.search import Search, SearchTime
from bci_speller.engine.spelling import SpellingTask
from bci_speller.i18n import later, tr
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Marker, Notice, Posterior, Spoiled, StreamInfo, Unanswered
from bci_speller.paradigms.p300.flash_round import FlashRound
from bci_speller.paradigms.p300.flashing import FlashTask
from bci_speller.paradigms.p300.gain import describe_change
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.patience import FlashCaution
from bci_speller.paradigms.p300.readings import INVERTED, RivalReadings
from bci_speller.paradigms.p300.scheduling import make_schedule
from bci_speller.paradigms.p300.waking import ROUND, WakeDetector, WakeSchedule
from bci_speller.settings import Settings

_UNSURE = 0.6  # a selection below this posterior hints that the model no longer fits,
_NO_CONTRAST, _ENOUGH_TO_TELL = -1.0, 24  # as do these log odds after so many flashes


class FlashSpelling(SpellingTask[EpochSet], FlashTask):
    """A round in which the EEG never favours some key over none selects nothing."""

    _advice_on_misfit = later(
        "The EEG has not matched the calibration for a while. If the person is trying to "
        "type, the model no longer fits: check the cap and its leads, and then run the "
        "one-word check."
    )

    def __init__(
        self,
        info: StreamInfo,
        decoder: LiveDecoder,
        editor: Editor,
        settings: Settings,
        scripted: bool = False,
        seed: int | None = None,
        search_time: SearchTime | None = None,
    ) -> None:
        FlashTask.__init__(self, info, settings.features, scripted, seed)
        SpellingTask.__init__(self, editor, settings, search_time, decoder.channels.note)
        self._decoder = decoder
        self._round = FlashRound(decoder, editor.prior)
        self._waking: WakeDetector | None = None
        self._rivals = RivalReadings(decoder, self._alignment)

    @property
    def caution(self) -> FlashCaution:
        return self._decoder.caution

    @property
    def n_early_bins(self) -> int:
        """None while it is in doubt where epochs begin, or whether anyone is typing.

        Each early look is one more chance for idle EEG to pass for a selection.
        """
        is_wary = not self._is_typing(self.caution.log_odds_needed(0, at_a_break=False))
        if is_wary or self._waking or len(self._alignment.lags) > 1:
            return 0
        return self._decoder.n_early_bins

    def on_faults(self, faults: dict[str, str]) -> Events:
        failed = self._decoder.used_among(faults)
        if is_enough := self._decoder.do_without(faults):
            self._round = self._round.again()
        return self._go_on_without(failed, is_enough)

    def _prepare_round(self, search: Search | None) -> None:
        self._round, self._waking = FlashRound(self._decoder, self._editor.prior, search), None
        self._rivals.begin_round()

    def _start_round(self) -> Events:
        layout = self._editor.layout
        decoder = self._decoder
        settings = self._settings
        if (wake := self._wake_key) is not None:
            self._alignment.settled = False  # or a wrong lag could never be woken from
            self._waking = WakeDetector(
                decoder, self.caution.wake_evidence, settings.decoder.robust, settings.signal.adapt
            )
            return self._start_flashing(WakeSchedule(layout, self._rng, wake), ROUND)
        schedule = make_schedule(settings, layout, self._rng, decoder.model.evidence.separation)
        return self._start_flashing(schedule, self.caution.limit)

    def _learn(self, example: EpochSet) -> Events:
        return self._decoder.learn(example)

    def _consume(self, result: Epoch | Spoiled) -> Events:
        counts = self._settings.signal.adapt or result.marker.flash.keys
        if counts and isinstance(result, Epoch) and (new := self._decoder.follow_gain(result.data)):
            yield Notice(describe_change(self._decoder.gain))
            self._round = self._round.only_last(new - 1)
        over = yield from self._watch(self._waking, result) if self._waking else self._weigh(result)
        if over:
            yield from self._next_round()

    def _consume_early(self, result: Epoch | Spoiled) -> Events:
        self._round.add_early(result)
        if (yield from self._decide(result.marker, over=False)):
            yield from self._next_round()

    def _watch(self, waking: WakeDetector, result: Epoch | Spoiled) -> Generator[Event, None, bool]:
        waking.add(result)
        if result.marker.flash.keys:
            yield Posterior(waking.progress * self._editor.prior, waking.n_flashes)
        if waking.progress == 1:
            if waking.by_inversion:
                self._decoder.polarity *= -1
                yield Notice(tr(INVERTED))
            elif waking.by_rival:
                yield from self._alignment.swap()
            yield from self._select_best(1.0, waking.n_flashes, result.marker)
        return waking.progress == 1 or result.marker.flash.last

    def _weigh(self, result: Epoch | Spoiled) -> Generator[Event, None, bool]:
        if not self._round.add(result) and isinstance(result, Epoch):
            yield Spoiled(result.marker, self._decoder.why_unusable(result.data))
        n_flashes = len(self._round.results)
        nobody_there = n_flashes >= self.caution.patience and self._round.belief.log_odds <= 0
        over = result.marker.flash.last or n_flashes >= self.caution.limit or nobody_there
        if self._round.is_ahead and not over:  # the next early look will bring this one in
            return False
        return (yield from self._decide(result.marker, over))

    def _decide(self, marker: Marker, over: bool) -> Generator[Event, None, bool]:
        """Select once sure, or end a round that is ``over``. Return whether it has ended."""
        sure = self._is_sure()
        if self._settings.signal.adapt:
            before = self._round
            self._round = yield from self._rivals.review(before, deciding=over or sure)
            if self._round is not before:  # the last selections were made on a wrong reading
                self._to_learn.clear()
                sure = self._is_sure()
        yield Posterior(self._round.belief.probabilities, self._round.n_flashes)

        if not (over or sure):
            return False
        contested = self._rivals.contest(self._round) or self._decoder.is_off_scale
        if over and not (self.caution.least_odds or self.caution.least_confidence):
            contested = self._decoder.is_off_scale  # as in the papers, every round selects
        if over or not contested:
            attending = self._is_typing(self._round.belief.log_odds) and not contested
            yield from self._end_round(marker, attending)
        return over or not contested

    def _is_sure(self) -> bool:
        flashes, belief = self._round, self._round.belief
        if flashes.is_ahead and not flashes.n_usable:  # scale and polarity go by whole epochs
            return False
        is_likely = self._decoder.rule.is_sure(flashes.n_flashes, belief.probabilities.max())
        return bool(is_likely) and self._is_typing(belief.log_odds)

    def _end_round(self, marker: Marker, attending: bool) -> Events:
        flashes, selected = self._round, False
        confidence, n_flashes = float(flashes.belief.probabilities.max()), flashes.n_flashes
        is_mostly_spoiled = 2 * flashes.n_usable < len(flashes.results)
        if is_mostly_spoiled and confidence <= self._decoder.rule.threshold:
            yield Notice(tr("Nothing was selected, because most flashes had no usable EEG."))
            if self._editor.layout.is_yes_no:
                yield Unanswered()
        elif selected := attending and confidence >= self.caution.least_confidence:
            undoing = self._editor.layout.keys[flashes.belief.best].action == "backspace"
            yield from self._select_best(confidence, n_flashes, marker)
            yield from self._learn_search(lambda: flashes.flashes_of(flashes.belief.best))
            is_flat = flashes.n_usable >= _ENOUGH_TO_TELL and flashes.contrast() < _NO_CONTRAST
            yield from self._fit.note(confidence < _UNSURE or is_flat or undoing)
        elif attending and not self._editor.layout.is_yes_no:  # to some key, but not clearly to one
            yield from self._fit.note(True)
        else:
            yield from self._nobody_typed()
        self._rivals.end_round(flashes, selected)
        if self._settings.signal.follow:
            flashes.follow_shift()

    def _select_best(self, confidence: float, n_flashes: int, marker: Marker) -> Events:
        flashes, belief = self._round, self._round.belief

        def example() -> tuple[EpochSet, float]:
            return flashes.labelled(belief.best), belief.log_odds

        return self._select(
            belief.best, belief.probabilities, confidence, n_flashes, marker.time, example
        )

    def _probabilities(self) -> np.ndarray:
        return self._rivals.worth_flashing(self._round)
