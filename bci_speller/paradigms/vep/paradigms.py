"""The two paradigms that flicker, as the rest of the program sees them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_speller.decoders.cca import CCA, FilterBankCCA, FrequencyDecoder, WhitenedCCA
from bci_speller.decoders.trca import TDCA, EnsembleTRCA
from bci_speller.eeg.filters import MAINS_HZ, Band
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.cued import Cue
from bci_speller.engine.listener import Listener
from bci_speller.errors import InputError, TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.keys import Layout
from bci_speller.messages import REST, Classes
from bci_speller.paradigms.base import Guide
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.paradigms.trial_resampling import RecordedResponder
from bci_speller.paradigms.trial_scoring import Scorer
from bci_speller.paradigms.vep.boutani import AmplitudeListener
from bci_speller.paradigms.vep.code_listener import CodeListener
from bci_speller.paradigms.vep.code_tracking import TrackingCodeListener
from bci_speller.paradigms.vep.frequency_listener import FrequencyListener
from bci_speller.paradigms.vep.frequency_tracking import TrackingFrequencyListener
from bci_speller.paradigms.vep.responder import FlickerResponder
from bci_speller.paradigms.vep.stimuli import (
    boutanis_frequencies,
    frames_per_bit,
    frequencies_for,
    gold_codes,
)
from bci_speller.paradigms.vep.template_listener import TemplateListener
from bci_speller.paradigms.vep.template_tracking import TrackingTemplateListener
from bci_speller.settings import Settings

_AT_THE_BACK = later(
    "Flicker shows only at the back of the head, just above the bump of the skull."
)
_OCCIPITAL = ("Oz", "O1", "O2", "POz", "PO3", "PO4", "PO7", "PO8")
_UNTRAINED: dict[str, type[FrequencyDecoder]] = {
    "whitened-cca": WhitenedCCA,
    "cca": CCA,
    "fbcca": FilterBankCCA,
}
_TRAINED: dict[str, type[TDCA] | type[EnsembleTRCA]] = {"tdca": TDCA, "trca": EnsembleTRCA}
_HIGHEST_SHARE = 0.4  # of the frame rate, beyond which a sine beats visibly
_LOOK_AWAY = later("A frame closes round what is about to be chosen. If that is wrong, look away.")
_STOP = later("If the flicker is unpleasant in any way, show it, and the carer will press Esc.")


def is_locked_to_onset(classes: Classes) -> bool:
    """Whether targets differ only in how they run from the first frame on."""
    return bool(classes.codes) or len(set(classes.frequencies)) < len(classes)


@dataclass(frozen=True)
class _FlickerScorer(Scorer):
    def windows(
        self, trial: SignalWindow, trials: LabelledWindows, seconds: float
    ) -> list[SignalWindow]:
        tiles = super().windows(trial, trials, seconds)
        return tiles[:1] if is_locked_to_onset(trials.classes) else tiles

    def usual_window(self, trials: LabelledWindows) -> float:
        usable = np.median([window.end for window in trials.windows]) - trials.classes.delay
        return min(self.window, max(0.5, float(np.floor(2 * usable) / 2)))


class _InStep(RecordedResponder):
    """Plays a trial from the place in its code, or its cycle, at which the flicker now is."""

    def stretch(self, label: int, time: float) -> np.ndarray:
        if label == REST or self.asked is None or not self.pools[label]:
            return super().stretch(label, time)
        classes = self.classes
        trial = self.pools[label][self.head.rng.integers(len(self.pools[label]))]
        bits_s = classes.frames_per_bit / classes.frame_rate if classes.codes else 0
        cycle = len(classes.codes[0]) * bits_s if classes.codes else 1 / classes.frequencies[label]
        elapsed = time - self.asked.time
        if elapsed >= cycle:  # the first round, with its response to the onset, comes only once
            elapsed %= cycle
            if trial.end > 2 * cycle:
                elapsed += cycle
        return trial.between(elapsed, (trial.end + 0.002) // cycle * cycle or trial.end).data


class _Flickering(QuestionParadigm):
    def responder(self, head: Head) -> Responder:
        return FlickerResponder(head)

    def resampled(self, test: LabelledWindows, rng: np.random.Generator) -> RecordedResponder:
        if not is_locked_to_onset(test.classes):
            return RecordedResponder(test, rng)
        return _InStep(replace(test, classes=replace(test.classes, delay=0.0)), rng)


class Ssvep(_Flickering):
    guide = Guide(
        later("Looking at flickering tiles (SSVEP)"),
        calibrating=(
            later("Six tiles will flicker. One is marked each time: look at its middle."),
            later("Keep looking until the flicker stops. There is nothing to count."),
            later("Twice you will be asked to look away from the tiles, and rest."),
            _STOP,
        ),
        typing=(
            later("Find the tile that holds your key, and look at it until the flicker stops."),
            later("The keys are then shared out again. Follow yours until it is chosen."),
            _LOOK_AWAY,
        ),
        prompt=later("Look at the tile that holds your key"),
        wake_prompt=later("Asleep. Look at “wake”, and follow it three times."),
        light="flicker",
        about_its_light=later(
            "Six tiles flicker over ten times a second, at full contrast unless gentler flicker is "
            "chosen."
        ),
        needs=("see", "aim"),
        electrodes=_OCCIPITAL,
        best_four=("Oz", "O1", "O2", "POz"),
        placing=_AT_THE_BACK,
    )
    band = Band(3.0, 100.0, 2, MAINS_HZ)
    decoders = (*_UNTRAINED, *_TRAINED, "amplitude")
    classic = "amplitude"
    scorer = _FlickerScorer(calibration_s=150)

    def decoder_name(self, settings: Settings, classes: Classes | None = None) -> str:
        if classes and is_locked_to_onset(classes) and settings.questions.decoder == "best":
            return "tdca"
        return super().decoder_name(settings)

    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        is_classic = self.decoder_name(settings) == self.classic
        classes = (boutanis_frequencies if is_classic else frequencies_for)(refresh_hz)
        if max(classes.frequencies) > _HIGHEST_SHARE * refresh_hz:
            raise InputError(
                tr(
                    "This display shows {hz:.0f} frames a second, which is too few for the "
                    "flicker. Set it to 60 Hz or more, or use another.",
                    hz=refresh_hz,
                )
            )
        return classes

    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        look = tr("Look at the marked tile")
        rest = Cue(REST, 10, 3, tr("Look away from the tiles, and rest"))
        first, second, third = (
            [Cue(int(n), 3, 1.5, look) for n in rng.permutation(len(classes))] for _ in range(3)
        )
        return [*first, rest, *second, rest, *third]

    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        if len(trials.classes.frequencies) < 2:
            raise TooLittleData(tr("Two or more frequencies are needed."))
        if decoder in _UNTRAINED:
            return FrequencyListener(trials, _UNTRAINED[decoder])
        if decoder == self.classic:
            return AmplitudeListener(trials)
        return TemplateListener(trials, _TRAINED[decoder])

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        glances, strays = settings.attention.glances, settings.attention.strays
        if decoder in _UNTRAINED and (glances or strays) and _has_choices(trials):
            return TrackingFrequencyListener(trials, _UNTRAINED[decoder], glances, strays)
        if decoder in _TRAINED and settings.signal.follow and _has_choices(trials):
            return TrackingTemplateListener(trials, _TRAINED[decoder])
        return self.fit(trials, decoder)

    def for_display(self, classes: Classes, refresh_hz: float) -> Classes:
        if max(classes.frequencies) > _HIGHEST_SHARE * refresh_hz:
            raise _other_display(classes, refresh_hz)
        return replace(classes, frame_rate=round(refresh_hz))


class Cvep(_Flickering):
    guide = Guide(
        later("Looking at flickering keys (c-VEP)"),
        calibrating=(
            later("One key is marked for a moment. Then all keys flicker."),
            later("Keep looking at that key until the flicker stops. There is nothing to count."),
            _STOP,
        ),
        typing=(
            later("Look at the key that you want, until it is chosen and turns green."),
            _LOOK_AWAY,
        ),
        prompt=later("Look at the key you want"),
        wake_prompt=later("Asleep. Look at “wake” until the menu opens."),
        light="flicker",
        about_its_light=later(
            "Each key flashes about 22 times a second, at full contrast unless gentler flicker is "
            "chosen."
        ),
        needs=("see", "aim"),
        electrodes=_OCCIPITAL,
        best_four=("Oz", "O1", "O2", "POz"),
        placing=_AT_THE_BACK,
    )
    band = Band(2.0, 45.0, 2, MAINS_HZ)
    look = "keys"
    decoders = ("reconvolution",)
    scorer = _FlickerScorer(calibration_s=90)

    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        return gold_codes(len(layout.keys), refresh_hz)

    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        keys = np.resize(rng.permutation(len(classes)), 15)
        return [Cue(int(key), 4.2, 1.5, tr("Look at the marked key")) for key in keys]

    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        if len(trials.classes.codes) < 2:
            raise TooLittleData(tr("Two or more codes are needed."))
        return CodeListener(trials)

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        follows, glances = settings.signal.follow, settings.attention.glances
        if (follows or glances) and _has_choices(trials):
            return TrackingCodeListener(trials, follows, glances)
        return self.fit(trials, decoder)

    def for_display(self, classes: Classes, refresh_hz: float) -> Classes:
        rate, step = round(refresh_hz), frames_per_bit(refresh_hz)
        if rate * classes.frames_per_bit != classes.frame_rate * step:
            raise _other_display(classes, refresh_hz)
        return replace(classes, frame_rate=rate, frames_per_bit=step)


def _has_choices(trials: LabelledWindows) -> bool:
    """Whether there is more than one flicker. If not, the plain fit says so."""
    n_flickers = max(len(trials.classes.frequencies), len(trials.classes.codes))
    return n_flickers >= 2


def _other_display(classes: Classes, refresh_hz: float) -> InputError:
    return InputError(
        tr(
            "The calibration was made on a display of {then:.0f} Hz, and this one has {now:.0f} "
            "Hz. "
            "Use that display, or calibrate again.",
            then=classes.frame_rate,
            now=refresh_hz,
        )
    )
