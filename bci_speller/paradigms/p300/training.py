"""From a calibration's epochs to a model, a stopping rule and a forecast."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.response import Response
from bci_speller.engine.events import Chart, Outcome
from bci_speller.engine.search import MEAN_SEARCH_S
from bci_speller.engine.stopping import (
    BeliefTrace,
    StoppingRule,
    Timing,
    measure,
    tune,
)
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.paradigms.p300.evidence import auc, beats_chance, chance_error
from bci_speller.paradigms.p300.gain import levelled
from bci_speller.paradigms.p300.lapses import without_lost_letters
from bci_speller.paradigms.p300.model import Model, fit_model, working_channels
from bci_speller.paradigms.p300.patience import FlashCaution
from bci_speller.settings import Settings

_STARTS_PER_LETTER = 15
_MOST_CUED = 2700  # flashes that checking words may bring a calibration to
_MOST_LETTERS = 14  # ten minutes of counting
_A_SIGN = 1.5  # standard errors of AUC above chance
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
class FlashOutcome(Outcome):
    model: Model | None = None


def assess(epochs: EpochSet, settings: Settings, n_lines: int) -> Outcome:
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
        kept, model, dropped = train(epochs, settings)
    except TooLittleData as error:
        return Outcome(epochs, causes=(str(error), *spoiled))
    if is_acceptable(model, kept):
        rule = stopping_rule(model, kept, settings, n_lines)
        caution = FlashCaution.fit(settings, rule, model.evidence.separation)
        expected = measure(
            _traces(model, kept), replace(rule, limit=caution.limit), forecast_timing(settings)
        )
        stays_awake = bool(settings.attention.sleep_after) and not caution.may_sleep
        outcome = FlashOutcome(kept, expected, dropped=dropped, stays_awake=stays_awake)
    else:
        dead = ", ".join(name for name in epochs.ch_names if name not in model.ch_names)
        unused = (
            (tr("These electrodes gave no usable signal: {names}.", names=dead),) if dead else ()
        )
        outcome = FlashOutcome(kept, causes=(*spoiled, *unused, *map(tr, _USUAL_CAUSES)))
    wanting = outcome.is_weak or not outcome.accepted
    has_strength = len(epochs.letters()) + 3 <= _MOST_LETTERS
    return replace(
        outcome,
        may_improve=wanting and has_strength and _is_improving(model, kept, settings),
        model=model,
        auc=model.auc,
        basis=tr("AUC {auc:.2f}", auc=model.auc),
        chart=_chart(model, kept, settings),
    )


def _chart(model: Model, epochs: EpochSet, settings: Settings) -> Chart:
    """The mean response to targets and to other flashes, where the two differ most."""
    usable = epochs.pick(model.ch_names)[np.isfinite(model.held_out)]
    response = Response.of(usable, settings.features.epoch_ms)
    best = int(response.strength.argmax())
    return Chart(
        response.times_ms,
        {
            tr("other letters"): response.other[best],
            tr("the counted letter"): response.target[best],
        },
        tr("milliseconds after a flash"),
        "µV",
        tr(
            "The average response at {name}. The lines should differ.", name=response.ch_names[best]
        ),
    )


def train(
    epochs: EpochSet, settings: Settings, estimator: BaseEstimator | None = None
) -> tuple[EpochSet, Model, tuple[int, ...]]:
    """Return the letters that are used, their model, and the indices of those that are not."""
    if settings.calibration.repeat_lost:
        return without_lost_letters(epochs, settings.decoder, estimator)
    return epochs, fit_model(epochs, settings.decoder, estimator), ()


def is_acceptable(model: Model, epochs: EpochSet) -> bool:
    return beats_chance(model.auc, epochs.is_target[np.isfinite(model.held_out)])


def _is_improving(model: Model, epochs: EpochSet, settings: Settings) -> bool:
    """Whether there is a sign of a response, and it shows more in all flashes than in half."""
    if model.auc < 0.5 + _A_SIGN * chance_error(epochs.is_target):
        return False
    sequence = np.arange(len(epochs)) // 12
    with suppress(TooLittleData):
        halves = [fit_model(epochs[sequence % 2 == n], settings.decoder).auc for n in (0, 1)]
        return bool(model.auc > np.mean(halves))
    return True


def assess_check(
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
            return replace(assess(known, settings, n_lines), dropped=())
    cause = tr("The last model no longer fits. Check how the cap sits, or calibrate again.")
    return Outcome(word, causes=(cause, *map(tr, _USUAL_CAUSES[:2])))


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
    return tune(_traces(model, epochs), rule, timing(settings))


def timing(settings: Settings) -> Timing:
    stimulus = settings.stimulus
    return Timing(stimulus.interval, settings.features.epoch_ms / 1000, stimulus.pause_s)


def forecast_timing(settings: Settings) -> Timing:
    """For someone who needs a usual time to find each key, and starts to count only then."""
    stimulus = settings.stimulus
    pause = MEAN_SEARCH_S if stimulus.fit_pause else max(stimulus.pause_s, MEAN_SEARCH_S)
    return replace(timing(settings), pause=pause)


def _traces(model: Model, epochs: EpochSet) -> list[BeliefTrace]:
    """Replay each letter from several starting points, since five selections tell too little."""
    traces, noise = [], model.noise(epochs.pick(model.ch_names).data)
    for flashes, target in zip(epochs.letters(), epochs.targets(), strict=True):
        if not epochs.cued[flashes[0]]:
            continue
        for start in range(0, len(flashes), max(1, len(flashes) // _STARTS_PER_LETTER)):
            order = np.roll(flashes, -start)
            scores, lit = model.held_out[order], epochs.lit[order]
            traces.append(model.evidence.trace(scores, lit, target, noise[order]))
    return traces
