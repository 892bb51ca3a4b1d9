"""A fitted decoder with everything it takes to turn an epoch into evidence."""

from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.utils.validation import has_fit_parameter

from bci_speller.decoders.evidence import Evidence, auc
from bci_speller.decoders.linear import LinearDecoder
from bci_speller.decoders.registry import DECODERS
from bci_speller.eeg.recording import EpochSet
from bci_speller.errors import SpellerError
from bci_speller.settings import DecoderSettings

_MAX_FOLDS = 5
_MOST_MISSING = 0.2  # of the epochs, before an electrode is left out


class TooLittleData(SpellerError):
    """There are not enough usable epochs to fit a model."""


@dataclass(frozen=True, eq=False)
class Model:
    """Scores epochs whose channels are ``ch_names``, in that order.

    ``held_out`` has the score of each training flash from a fit that did not see its letter,
    and NaN for flashes that were not usable.
    """

    ch_names: tuple[str, ...]
    estimator: BaseEstimator
    evidence: Evidence
    usual_size: np.ndarray
    artifact_limit: float
    held_out: np.ndarray
    auc: float

    def score(self, data: np.ndarray) -> np.ndarray:
        """Score flashes × channels × bins. An artifact or an epoch with NaN scores NaN."""
        usable = _is_usable(data, self.usual_size, self.artifact_limit)
        scores = np.full(len(data), np.nan)
        if usable.any():
            scores[usable] = _decide(self.estimator, data[usable])
        return scores


def fit_model(
    epochs: EpochSet, settings: DecoderSettings, estimator: BaseEstimator | None = None
) -> Model:
    """Fit the decoder that ``settings`` names, or ``estimator``, with out-of-fold evidence."""
    epochs = epochs.pick(_working_channels(epochs))
    usual_size = np.nanmedian(epoch_size(epochs.data), axis=0)
    usable = _is_usable(epochs.data, usual_size, settings.artifact_limit)
    clean = epochs[usable]
    letters = np.unique(clean.trial[clean.is_target])
    if len(letters) < 2 or min(clean.is_target.sum(), (~clean.is_target).sum()) < 8:
        raise TooLittleData(
            f"Only {len(clean)} of {len(epochs)} flashes, in {len(letters)} letter(s), have usable "
            "EEG. At least two letters are needed."
        )
    template = DECODERS[settings.name](settings) if estimator is None else estimator

    scores = np.empty(len(clean))
    fold_starts = [fold[0] for fold in np.array_split(letters, min(_MAX_FOLDS, len(letters)))]
    folds = np.searchsorted(fold_starts[1:], clean.trial, side="right")
    for fold in range(len(fold_starts)):
        held = folds == fold
        scores[held] = _decide(_fit(template, clean[~held]), clean.data[held])
    held_out = np.full(len(epochs), np.nan)
    held_out[usable] = scores
    return Model(
        epochs.ch_names,
        _fit(template, clean),
        Evidence.fit(scores, clean.is_target, settings.evidence_bound),
        usual_size,
        settings.artifact_limit,
        held_out,
        auc(scores, clean.is_target),
    )


def epoch_size(data: np.ndarray) -> np.ndarray:
    """The RMS of each channel of each epoch."""
    return np.sqrt(np.square(data, dtype=np.float64).mean(axis=-1))


def _working_channels(epochs: EpochSet) -> list[str]:
    present = epoch_size(epochs.data) > 0  # neither NaN nor flat
    needed = max(1, (1 - _MOST_MISSING) * present.sum(axis=0).max(initial=0))
    working = [name for name, n in zip(epochs.ch_names, present.sum(0), strict=True) if n >= needed]
    if not working:
        raise TooLittleData("No electrode has usable EEG.")
    return working


def _is_usable(data: np.ndarray, usual_size: np.ndarray, limit: float) -> np.ndarray:
    return np.asarray((epoch_size(data) <= limit * usual_size).all(axis=-1))


def _fit(template: BaseEstimator, epochs: EpochSet) -> BaseEstimator:
    groups = {"groups": epochs.trial} if has_fit_parameter(template, "groups") else {}
    return clone(template).fit(epochs.data.astype(np.float64), epochs.is_target, **groups)


def _decide(estimator: BaseEstimator, data: np.ndarray) -> np.ndarray:
    if isinstance(estimator, LinearDecoder):  # validation would cost more than the product
        return data.reshape(len(data), -1) @ estimator.coef_ + estimator.intercept_
    return np.asarray(estimator.decision_function(data.astype(np.float64)))
