"""Finding the letters of a calibration during which the person had lost the cue.

Leaving out the letters that score worst would flatter any calibration, even one of pure noise. So
a letter goes only if it is far below the others, and those that stay are far above chance.
"""

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import TooLittleData
from bci_speller.paradigms.p300.evidence import auc, chance_error
from bci_speller.paradigms.p300.model import Model, fit_model
from bci_speller.settings import DecoderSettings

_PASSES = 3
_FAR_BELOW = 2.8  # standard errors of one letter's AUC
_LEAST_SHARE = 0.45  # of the good letters' AUC above chance
_FAR_ABOVE_CHANCE = 5.5  # standard errors, which allows for having chosen among subsets
_OTHER_KEY = 2.0  # by which another key's t statistic may exceed the cue's,
_CLEAR_KEY = 4.5  # once it is this large


def without_lost_letters(
    epochs: EpochSet, settings: DecoderSettings, estimator: BaseEstimator | None = None
) -> tuple[EpochSet, Model, tuple[int, ...]]:
    """Return the letters that stay, their model, and the indices of those that were lost."""
    whole = model = fit_model(epochs, settings, estimator)
    letters, kept = epochs.letters(), np.ones(len(epochs), dtype=bool)
    lost: tuple[int, ...] = ()
    for _ in range(_PASSES):
        scores = model.score(epochs.pick(model.ch_names).data) if lost else model.held_out.copy()
        scores[kept] = model.held_out
        if (found := _lost(epochs, scores)) == lost:
            break
        lost, kept = found, np.ones(len(epochs), dtype=bool)
        for index in lost:
            kept[letters[index]] = False
        try:
            model = fit_model(epochs[kept], settings, estimator)
        except TooLittleData:
            return epochs, whole, ()
    error = chance_error(epochs.is_target[kept][np.isfinite(model.held_out)])
    if lost and model.auc > 0.5 + _FAR_ABOVE_CHANCE * error:
        return epochs[kept], model, lost
    return epochs, whole, ()


def _lost(epochs: EpochSet, scores: np.ndarray) -> tuple[int, ...]:
    """The worst letters first go, and at most three in five."""
    areas = {}
    errors = {}
    elsewhere = {}
    for index, flashes in enumerate(epochs.letters()):
        flashes = flashes[np.isfinite(scores[flashes])]
        is_target = epochs.is_target[flashes]
        if epochs.cued[flashes].all() and 4 <= is_target.sum() < len(flashes):
            areas[index], errors[index] = auc(scores[flashes], is_target), chance_error(is_target)
            elsewhere[index] = _attended_elsewhere(scores[flashes], epochs.lit[flashes], is_target)
    ranked = sorted(areas, key=areas.__getitem__)
    n_certain = max(2, round(0.4 * len(ranked)))
    if len(ranked) <= n_certain:
        return ()
    good = float(np.mean([areas[index] for index in ranked[-n_certain:]]))
    return tuple(
        index
        for index in sorted(ranked[:-n_certain])
        if elsewhere[index]
        or areas[index] < min(good - _FAR_BELOW * errors[index], 0.5 + _LEAST_SHARE * (good - 0.5))
    )


def _attended_elsewhere(scores: np.ndarray, lit: np.ndarray, is_target: np.ndarray) -> bool:
    """Whether another key clearly explains the scores better, as one in the cue's own row can."""
    patterns = np.column_stack([is_target, lit]).astype(float)
    patterns -= patterns.mean(axis=0)
    t = scores @ patterns / (scores.std() * np.linalg.norm(patterns, axis=0) + 1e-12)
    return bool(t.max() > max(_CLEAR_KEY, t[0] + _OTHER_KEY))
