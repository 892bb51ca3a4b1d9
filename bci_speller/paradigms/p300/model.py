"""A fitted decoder with everything it takes to turn an epoch into evidence."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.decoders.jitter import JitterTolerant, latency_spread
from bci_speller.decoders.lda import SeparableLDA
from bci_speller.decoders.linear import decide, fit_copy
from bci_speller.decoders.registry import DECODERS
from bci_speller.decoders.transfer import WithOthers
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError, TooLittleData
from bci_speller.i18n import tr
from bci_speller.paradigms.p300.conditions import CHANGING, STEADY, SURGING
from bci_speller.paradigms.p300.evidence import Evidence, auc
from bci_speller.paradigms.p300.noise import NoiseGauge
from bci_speller.settings import DecoderSettings

_MAX_FOLDS = 5
_EARLY_SHARE = 0.6  # of the separation, which the start of an epoch must have to be scored
_SAME_SCALE = 1.5  # EEG varies by less than this factor from one sitting to the next
_MOST_MISSING = 0.2  # of the epochs, before an electrode is left out


@dataclass(frozen=True, eq=False)
class Model:
    """Scores epochs whose channels are ``ch_names``, in that order.

    ``held_out`` has the score of each training flash from a fit that did not see its letter,
    and NaN for flashes that were not usable. ``jitter`` is the standard deviation of the
    response's latency that is allowed for, in bins.
    """

    ch_names: tuple[str, ...]
    estimator: BaseEstimator
    evidence: Evidence
    usual_size: np.ndarray
    artifact_limit: float
    held_out: np.ndarray
    auc: float
    cleaning: np.ndarray | None = None
    gauge: NoiseGauge | None = None
    jitter: float = 0.0

    def noise(self, data: np.ndarray) -> np.ndarray:
        """For flashes × channels × bins, how many times the usual spread each score has."""
        if self.gauge is None:
            return np.ones(len(data))
        return self.gauge(data if self.cleaning is None else self.cleaning @ data)

    def score(self, data: np.ndarray) -> np.ndarray:
        """Score flashes × channels × bins. An artifact or an epoch with NaN scores NaN."""
        data = data if self.cleaning is None else self.cleaning @ data
        usable = _is_usable(data, self.usual_size, self.artifact_limit)
        scores = np.full(len(data), np.nan)
        if usable.any():
            scores[usable] = decide(self.estimator, data[usable])
        return scores

    def sizes(self, data: np.ndarray) -> np.ndarray:
        """How many times its usual size each usable epoch is."""
        sizes = np.median(epoch_size(data) / self.usual_size, axis=-1)
        return np.asarray(sizes[sizes > 0])


def unit_gain(sizes: Collection[float]) -> float:
    """The factor between a stream's unit and the model's, if epochs' ``sizes`` show one."""
    if not len(sizes):
        return 1.0
    gain = float(np.median(list(sizes)))
    margin = _SAME_SCALE + 3 / len(sizes)  # a few epochs tell only roughly
    return 1.0 if 1 / margin < gain < margin else gain


def fit_model(
    epochs: EpochSet,
    settings: DecoderSettings,
    estimator: BaseEstimator | None = None,
    jitter: float | None = None,
) -> Model:
    """Fit the decoder that ``settings`` names, or ``estimator``, with out-of-fold evidence.

    The ``jitter`` is learnt from the epochs, unless it is given.
    """
    epochs = epochs.pick(working_channels(epochs))
    if epochs.cleaning is not None:
        epochs = replace(epochs, data=epochs.cleaning @ epochs.data)
    usual_size = np.nanmedian(epoch_size(epochs.data), axis=0)
    usable = _is_usable(epochs.data, usual_size, settings.artifact_limit)
    clean = epochs[usable]
    letters = np.unique(clean.trial[clean.is_target])
    if len(letters) < 2 or min(clean.is_target.sum(), (~clean.is_target).sum()) < 8:
        raise TooLittleData(
            tr(
                "There is too little to train on: {n} usable target flashes, in {letters} "
                "letter(s). "
                "At least 8 are needed, in two letters.",
                n=clean.is_target.sum(),
                letters=len(letters),
            )
        )
    if settings.name not in DECODERS:
        raise InputError(f"There is no decoder {settings.name!r}. Allowed: {', '.join(DECODERS)}.")
    template = DECODERS[settings.name](settings) if estimator is None else estimator
    if clean.borrowed is not None:
        template = WithOthers(template, clean.borrowed)
    if jitter is None and settings.jitter:
        jitter = latency_spread(clean.data.astype(np.float64), clean.is_target)
    if jitter:
        template = JitterTolerant(template, jitter)

    held_out = np.full(len(epochs), np.nan)
    n_folds = min(_MAX_FOLDS, len(letters))
    folds = letters.searchsorted(epochs.trial) % n_folds
    for fold in range(n_folds):
        held, rest = usable & (folds == fold), usable & (folds != fold)
        held_out[held] = decide(_fit(template, epochs[rest]), epochs.data[held])
    gauge = NoiseGauge.fit(clean.data) if settings.robust else None
    model = Model(
        epochs.ch_names,
        _fit(template, clean),
        _fit_evidence(held_out, epochs, settings, gauge),
        usual_size,
        settings.artifact_limit,
        held_out,
        auc(held_out[usable], clean.is_target),
        epochs.cleaning,
        gauge,
        jitter or 0.0,
    )
    return model if epochs.rest is None or gauge is None else _with_rest(model, epochs.rest)


def fit_early(
    whole: Model, epochs: EpochSet, settings: DecoderSettings, n_bins: int
) -> Model | None:
    """A model of the first bins of ``whole``'s epochs; None if the response comes later.

    It is always a ``SeparableLDA``, which takes epochs of any length and is quickly fitted.
    """
    with suppress(TooLittleData):
        early = fit_model(epochs.first_bins(n_bins), settings, SeparableLDA(), whole.jitter)
        tells_enough = early.evidence.separation > _EARLY_SHARE * whole.evidence.separation
        if tells_enough and early.ch_names == whole.ch_names:
            return early
    return None


def _fit_evidence(
    scores: np.ndarray,
    epochs: EpochSet,
    settings: DecoderSettings,
    gauge: NoiseGauge | None,
) -> Evidence:
    """Labels that the decoder gave itself flatter it, so they may only lower the separation."""
    gap, usable = epochs.target_gaps(), np.isfinite(scores)
    noise = gauge(epochs.data) if gauge else np.ones(len(scores))
    whole, cued = (
        Evidence.fit(
            scores[use],
            epochs.is_target[use],
            settings.evidence_bound,
            gap[use] if settings.gap_aware else None,
            noise[use],
        )
        for use in (usable, usable & epochs.cued)
    )
    separation = min(whole.separation, cued.separation)
    changing = SURGING if settings.jitter else CHANGING
    return replace(whole, separation=separation, conditions=changing if gauge else STEADY)


def _with_rest(model: Model, rest: np.ndarray) -> Model:
    z, noise = model.evidence.standardise(model.score(rest)), model.noise(rest)
    conditions = model.evidence.conditions.with_rest(z[np.isfinite(z)], noise[np.isfinite(z)])
    return replace(model, evidence=replace(model.evidence, conditions=conditions))


def epoch_size(data: np.ndarray) -> np.ndarray:
    """The RMS of each channel of each epoch."""
    return np.sqrt(np.square(data, dtype=np.float64).mean(axis=-1))


def working_channels(epochs: EpochSet) -> list[str]:
    present = epoch_size(epochs.data[epochs.cued]) > 0  # neither NaN nor flat
    needed = max(1, (1 - _MOST_MISSING) * present.sum(axis=0).max(initial=0))
    working = [name for name, n in zip(epochs.ch_names, present.sum(0), strict=True) if n >= needed]
    if not working:
        raise TooLittleData(tr("No electrode has usable EEG."))
    return working


def _is_usable(data: np.ndarray, usual_size: np.ndarray, limit: float) -> np.ndarray:
    return np.asarray((epoch_size(data) <= limit * usual_size).all(axis=-1))


def _fit(template: BaseEstimator, epochs: EpochSet) -> BaseEstimator:
    return fit_copy(template, epochs.data.astype(np.float64), epochs.is_target, epochs.trial)
