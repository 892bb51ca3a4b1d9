"""From a calibration's epochs to a model, a stopping rule and a forecast."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from bci_speller.decoders.evidence import auc, beats_chance
from bci_speller.decoders.gain import levelled
from bci_speller.decoders.model import Model, TooLittleData, fit_model, working_channels
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import later, tr
from bci_speller.selection.stopping import Course, Performance, StoppingRule, Timing, measure, tune
from bci_speller.settings import Settings

STANDARD_LETTERS = 5  # of a calibration
_STARTS_PER_LETTER = 15
_MOST_CUED = 2700  # flashes that checking words may bring a calibration to
_WEAK_RATE = 3.0  # characters a minute; half of what is usual
_GOOD_AUC, _LITTLE_AUC = 0.9, 0.005
_CLEAR_AUC = 0.05

_USUAL_CAUSES = (
    later(
        "The person was not attending to the marked letter, or dozed. Explain again: count its "
        "flashes silently."
    ),
    later(
        "Electrodes at the back and top of the head have poor contact, or the ear lead is loose."
    ),
    later("The person cannot see the letters well. Check glasses, distance and glare."),
    later("The EEG comes from another amplifier or person than you think. Check the source."),
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of a calibration. If it is refused, ``causes`` has the likely ones."""

    epochs: EpochSet
    model: Model | None
    expected: Performance | None = None
    causes: tuple[str, ...] = ()

    @property
    def accepted(self) -> bool:
        return not self.causes

    @property
    def is_weak(self) -> bool:
        """Whether it was accepted, but typing will be so slow that another try is worth it."""
        return self.expected is not None and self.expected.chars_per_minute < _WEAK_RATE


def judge(epochs: EpochSet, settings: Settings, n_lines: int) -> Outcome:
    """Train on a calibration, and refuse it if it is no better than chance."""
    spoiled = tuple(
        tr(
            "{n} of {total} flashes were spoiled: {reason}.",
            n=count,
            total=len(epochs),
            reason=tr(reason),
        )
        for reason, count in epochs.spoiled.items()
        if count > 0.1 * len(epochs)
    )
    try:
        model = fit_model(epochs, settings.decoder)
    except TooLittleData as error:
        return Outcome(epochs, None, causes=(str(error), *spoiled))
    if not beats_chance(model.auc, epochs.is_target[np.isfinite(model.held_out)]):
        dead = ", ".join(name for name in epochs.ch_names if name not in model.ch_names)
        unused = (
            (tr("These electrodes gave no usable signal: {names}.", names=dead),) if dead else ()
        )
        return Outcome(epochs, model, causes=(*spoiled, *unused, *map(tr, _USUAL_CAUSES)))
    rule = stopping_rule(model, epochs, settings, n_lines)
    return Outcome(epochs, model, measure(_courses(model, epochs), rule, timing(settings)))


def judge_check(
    known: EpochSet, word: EpochSet, settings: Settings, n_lines: int, rescale: bool
) -> Outcome:
    """Score a checking word with the last model. If that fits, a word with all channels joins it.

    ``rescale`` is for units that had to be guessed, as in typing.
    """
    shared, word = known.with_channels_of(word)
    with suppress(TooLittleData):
        model = fit_model(shared.pick(working_channels(word)), settings.decoder)
        word, _ = levelled(word, like=shared, guessed=rescale)
        scores = model.score(word.pick(model.ch_names).data)
        scores = np.nan_to_num(scores, nan=model.evidence.centre)
        if word.is_target.any() and beats_chance(auc(scores, word.is_target), word.is_target):
            if (
                set(model.ch_names) >= set(working_channels(known))
                and shared.ch_names == known.ch_names
            ):
                known = known.then(word).newest(cued=_MOST_CUED)
            return judge(known, settings, n_lines)
    cause = tr("The last model no longer fits. Check how the cap sits, or calibrate again.")
    return Outcome(word, None, causes=(cause, *map(tr, _USUAL_CAUSES[:2])))


def is_enough(epochs: EpochSet, settings: Settings) -> bool:
    """Whether one more letter would add little to a model that is already good.

    What n flashes lack of the best AUC falls roughly as 1/n. So it is about what they gain over
    half as many, and the next letter would make up its own share of that.
    """
    letters = epochs.letters()
    if len(letters) < (3 if epochs.borrowed is None else 2):
        return False
    first_halves = np.concatenate([flashes[: len(flashes) // 2] for flashes in letters])
    try:
        whole = fit_model(epochs, settings.decoder)
        if whole.auc < _GOOD_AUC or not beats_chance(whole.auc, epochs.is_target):
            return False
        half = fit_model(epochs[first_halves], settings.decoder)
    except TooLittleData:
        return False
    return (whole.auc - half.auc) / (len(letters) + 1) < _LITTLE_AUC


def is_clearly_better(rival: EpochSet, present: EpochSet, settings: Settings) -> bool:
    """Whether the same flashes, cut at another lag, can be decoded clearly better."""
    areas = []
    for epochs in (rival, present):
        try:
            areas.append(fit_model(epochs, settings.decoder).auc)
        except TooLittleData:
            areas.append(0.5)
    return beats_chance(areas[0], rival.is_target) and areas[0] > areas[1] + _CLEAR_AUC


def stopping_rule(model: Model, epochs: EpochSet, settings: Settings, n_lines: int) -> StoppingRule:
    """The rule of the settings, with λ tuned on the model's held-out scores if they ask."""
    rule = StoppingRule.from_settings(settings.stopping, n_lines)
    if not settings.stopping.tune_threshold:
        return rule
    return tune(_courses(model, epochs), rule, timing(settings))


def timing(settings: Settings) -> Timing:
    stimulus = settings.stimulus
    return Timing(stimulus.interval, settings.features.epoch_ms / 1000, stimulus.pause_s)


def _courses(model: Model, epochs: EpochSet) -> list[Course]:
    """Replay each letter from several starting points, since five selections tell too little."""
    courses = []
    for flashes in epochs.letters():
        if not epochs.cued[flashes[0]]:
            continue
        lit, is_target = epochs.lit[flashes], epochs.is_target[flashes]
        target = int((lit == is_target[:, np.newaxis]).sum(axis=0).argmax())
        for start in range(0, len(flashes), max(1, len(flashes) // _STARTS_PER_LETTER)):
            order = np.roll(flashes, -start)
            courses.append(model.evidence.course(model.held_out[order], epochs.lit[order], target))
    return courses
