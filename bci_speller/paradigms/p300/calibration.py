"""Copy-spelling that collects labelled epochs."""

from dataclasses import replace
from itertools import accumulate

import numpy as np

from bci_speller.decoders.eyes import EyeCleaner
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.epochs import without_channels
from bci_speller.engine.events import Events
from bci_speller.engine.plans import RunHeader
from bci_speller.engine.task import CalibrationTask
from bci_speller.errors import TooLittleData
from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.messages import (
    AWAY,
    EYE_STEPS,
    Epoch,
    Notice,
    Progress,
    Spoiled,
    Trial,
)
from bci_speller.paradigms.p300.alignment import swapped
from bci_speller.paradigms.p300.flashing import FlashTask
from bci_speller.paradigms.p300.gain import describe_change, levelled
from bci_speller.paradigms.p300.lapses import without_lost_letters
from bci_speller.paradigms.p300.schedules import Darkness
from bci_speller.paradigms.p300.scheduling import calibration_schedule, sequence_length
from bci_speller.paradigms.p300.training import is_clearly_better, is_enough
from bci_speller.settings import Protocol, Settings

_MOST_REPEATS = 3
_EYE_STEP_S = 10.0
_LEAD_IN_S = 4.0


def cues(protocol: Protocol, layout: Layout) -> list[int]:
    """The key of each letter of a protocol. One that the layout lacks is stood in for."""
    typing = [index for index, key in enumerate(layout.keys) if key.action != "nothing"]
    found = (layout.find("type", letter) for letter in protocol.text)
    stand_ins = (typing[11 * ord(letter) % len(typing)] for letter in protocol.text)
    return [other if key is None else key for key, other in zip(found, stand_ins, strict=True)]


def idle_seconds(protocol: Protocol, settings: Settings) -> float:
    """Only a robust decoder has a use for a recorded rest."""
    return protocol.idle_s if settings.decoder.robust else 0.0


class FlashCalibration(CalibrationTask, FlashTask):
    """Points out each letter of a protocol in turn, and flashes all rows and columns."""

    def __init__(self, header: RunHeader, earlier: EpochSet | None, scripted: bool) -> None:
        """``earlier`` has the letters that were finished before, or only borrowed weights."""
        assert header.protocol is not None
        info = header.info
        settings = header.settings
        layout = header.layout
        protocol = header.protocol
        FlashTask.__init__(self, info, settings.features, scripted, header.seed)
        self._earlier = earlier
        self.trial = int(earlier.trial[-1]) + 1 if earlier else 0
        if protocol.eyes and not (earlier or info.script):
            self.trial = -len(EYE_STEPS)  # the eye movements count up to the first letter
        self._eye_epochs: list[np.ndarray] = []
        self._cleaning: np.ndarray | None = None
        self._ch_names = info.ch_names
        self._settings = settings
        self._layout = layout
        self._protocol = protocol
        self._cues = cues(protocol, layout)
        if earlier:  # which may have had letters that were asked for again
            self._cues[: self.trial] = [*self._cues, *earlier.targets()[len(self._cues) :]][
                : self.trial
            ]
        self._word_starts = set(accumulate(map(len, protocol.words)))
        self._per_letter = protocol.sequences * sequence_length(settings, layout)
        self._letters: dict[int, list[Epoch | Spoiled]] = {}
        self._failed = np.zeros(len(info.ch_names), dtype=bool)
        self._n_gains = 0
        may_repeat = header.ask_again and settings.calibration.repeat_lost
        self._repeats_left = _MOST_REPEATS if may_repeat else 0
        self._n_reviewed = 0  # letters that have had their chance to be asked for again
        self._rest: list[np.ndarray] = []

    def begin(self) -> Events:
        if self.trial >= len(self._cues):
            yield from self._begin_rest()
            return
        if self.trial < 0:
            yield Trial(
                self.trial, self._layout, "", self._protocol.cue_s, eyes=EYE_STEPS[self.trial]
            )
            length = round(_EYE_STEP_S / self._settings.stimulus.interval)
            yield from self._start_flashing(Darkness(self._layout, self._rng), length)
            return
        rest = self._protocol.rest_s if self.trial in self._word_starts else 0.0
        if not (self._letters or rest):
            rest = min(self._protocol.rest_s, _LEAD_IN_S)
        elif self.trial in self._letters:  # after a pause
            rest = 0.0
        collected = self._letters.setdefault(self.trial, [])  # a pause costs no flashes
        done = self._layout.spell(self._cues[: self.trial])
        yield Trial(
            self.trial, self._layout, done, self._protocol.cue_s, self._cues[self.trial], rest
        )
        yield Progress(self.trial, len(self._cues))
        schedule = calibration_schedule(self._settings, self._layout, self._rng)
        yield from self._start_flashing(schedule, max(1, self._per_letter - len(collected)))

    def on_faults(self, faults: dict[str, str]) -> Events:
        self._failed = np.array([name in faults for name in self._ch_names])
        self.obstacle = tr("No electrode gives a signal.") if self._failed.all() else ""
        yield from ()

    def epochs(self) -> EpochSet:
        epochs = self._collected(self._letters)
        if self._settings.signal.adapt:
            epochs, _ = levelled(epochs)
        return epochs

    def _collected(self, letters: dict[int, list[Epoch | Spoiled]]) -> EpochSet:
        results = [result for letter in letters.values() for result in letter]
        is_target = [
            self._cues[each.marker.flash.trial] in each.marker.flash.keys for each in results
        ]
        n_bins, n_keys = self._settings.features.n_bins, len(self._layout.keys)
        epochs = EpochSet.collect(results, is_target, self._ch_names, n_bins, n_keys)
        rest = np.array(self._rest) if self._rest else None
        epochs = replace(epochs, cleaning=self._cleaning, rest=rest)
        if self._earlier and not results:
            return replace(self._earlier, rest=self._earlier.rest if rest is None else rest)
        return epochs if self._earlier is None else self._earlier.then(epochs)

    def _consume(self, result: Epoch | Spoiled) -> Events:
        result = without_channels(result, self._failed)
        if self.trial < 0:
            yield from self._watch_eyes(result)
            return
        if self.trial >= len(self._cues):
            self._rest += [result.data] if isinstance(result, Epoch) else []
            self.finished = result.marker.flash.last
            return
        letter = self._letters[self.trial]
        letter.append(result)
        if not result.marker.flash.last:
            yield Progress(self.trial + min(0.999, len(letter) / self._per_letter), len(self._cues))
            return
        self.trial += 1
        if self._settings.signal.adapt:
            yield from self._check_signal()
        if self._settings.calibration.stop_early and is_enough(self.epochs(), self._settings):
            del self._cues[self.trial :]
        elif self.trial == len(self._cues) and self._repeats_left:
            yield from self._ask_again()
        yield from self.begin()

    def _ask_again(self) -> Events:
        try:
            _, _, lost = without_lost_letters(self.epochs(), self._settings.decoder)
        except TooLittleData:
            return
        again = [self._cues[n] for n in lost if n >= self._n_reviewed][: self._repeats_left]
        self._n_reviewed, self._repeats_left = self.trial, self._repeats_left - len(again)
        if again:
            self._word_starts.add(self.trial)
            self._cues += again
            letters = ", ".join(self._layout.keys[cue].caption for cue in again)
            yield Notice(
                tr(
                    "The person seems to have lost the letter during: {letters}. That is asked "
                    "for again. Remind them that a dot marks their letter.",
                    letters=letters,
                )
            )

    def _begin_rest(self) -> Events:
        """The keys flash on while the person attends to none."""
        length = round(
            idle_seconds(self._protocol, self._settings) / self._settings.stimulus.interval
        )
        if len(self._rest) >= length:
            self.finished = True
            return
        yield Trial(self.trial, self._layout, "", 2 * self._protocol.cue_s, eyes=AWAY)
        yield Progress(len(self._cues), len(self._cues))
        schedule = calibration_schedule(self._settings, self._layout, self._rng)
        yield from self._start_flashing(schedule, length - len(self._rest))

    def _check_signal(self) -> Events:
        """Between two letters: has the gain changed, and is a rival lag the better one?"""
        epochs, gains = levelled(self._collected(self._letters))
        yield from (Notice(describe_change(gain)) for gain in gains[self._n_gains :])
        self._n_gains = len(gains)
        if len(self._alignment.lags) > 1:
            letters = {n: list(map(swapped, letter)) for n, letter in self._letters.items()}
            if is_clearly_better(levelled(self._collected(letters))[0], epochs, self._settings):
                self._letters = letters
                yield from self._alignment.swap()

    def _watch_eyes(self, result: Epoch | Spoiled) -> Events:
        if isinstance(result, Epoch):
            self._eye_epochs.append(result.data)
        if not result.marker.flash.last:
            return
        self.trial += 1
        if self.trial == 0:
            shape = (-1, len(self._ch_names), self._settings.features.n_bins)
            cleaner = EyeCleaner(self._ch_names).fit(np.reshape(self._eye_epochs, shape))
            if cleaner.n_removed_:
                self._cleaning = cleaner.cleaning_
            else:
                yield Notice(
                    tr(
                        "No eye artifact stood out, so none is removed. It takes "
                        "electrodes near the forehead."
                    )
                )
        yield from self.begin()

    def _probabilities(self) -> np.ndarray:
        """A calibration knows its cue. In the rest any key stands in."""
        n_keys, is_cued = len(self._layout.keys), 0 <= self.trial < len(self._cues)
        return np.asarray(
            np.eye(n_keys)[self._cues[self.trial] if is_cued else len(self._shown) % n_keys]
        )
