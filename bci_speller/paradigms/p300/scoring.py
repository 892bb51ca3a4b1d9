"""Scoring recorded test letters, one after another, with the decoder that types."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import logit
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.engine.stopping import BeliefTrace
from bci_speller.errors import InputError, TooLittleData
from bci_speller.paradigms.p300 import training
from bci_speller.paradigms.p300.gain import describe_change, levelled
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.model import Model
from bci_speller.paradigms.p300.retyping import Retyped, retype
from bci_speller.settings import Settings

_USUAL_GAP = 6  # flashes between targets, for judging one flash alone


@dataclass(frozen=True, eq=False)
class Scored:
    """Test flashes: their standardised scores, and which were said to be targets.

    Each letter has a trace of the belief through all its flashes, and was ``typed`` from as many
    as the speller wanted.
    """

    recording: FlashRecording
    test: EpochSet
    values: np.ndarray
    said: np.ndarray
    n_artifacts: int
    traces: list[BeliefTrace]
    typed: list[Retyped]
    warnings: tuple[str, ...]
    train: EpochSet  # without the letters that were `dropped`
    dropped: tuple[int, ...]
    accepted: bool
    model: Model  # of the calibration alone

    @property
    def separation(self) -> float:
        return self.model.evidence.separation


def score_letters(
    recording: FlashRecording,
    train: EpochSet,
    test: EpochSet,
    settings: Settings,
    estimator: BaseEstimator | None = None,
) -> Scored:
    """If the settings say to learn, each letter is learnt from after it has been scored.

    As in live typing, a change of gain is followed and a failed electrode is done without.
    """
    warnings: list[str] = [*recording.facts.get("warnings", ())]
    if recording.eeg is not None and settings.signal.adapt:
        train, earlier = levelled(train)
        test, later = levelled(test, like=train)
        warnings += map(describe_change, [*earlier, *later])
    try:
        train, first, dropped = training.train(train, settings, estimator)
    except TooLittleData as error:
        raise InputError(f"{recording.name} cannot be evaluated. {error}") from error
    if (layout := recording.layout) is None:  # no keys, and so nothing to stop for
        settings = settings.replace(stopping={"tune_threshold": False, "early_ms": 0})
    names, n_lines = first.ch_names, len(layout.lines) if layout else 1
    decoder = LiveDecoder(train.pick(names), names, settings, n_lines, False, estimator, first)
    values = np.empty(len(test))
    evidence = np.empty(len(test))
    traces = []
    typed = []
    for flashes in test.letters():
        letter = test[flashes].pick(names)
        failed = _failed_channels(letter)
        usable = decoder.do_without(failed)
        model = decoder.model if usable else first
        data = letter.pick(model.ch_names).data
        scores, noise = model.score(data), model.noise(data)
        if failed:
            outcome = "scored without them" if usable else "not scored, since too few are left"
            warnings.append(f"Letters during which {', '.join(failed)} had failed are {outcome}.")
            scores = scores if usable else np.nan * scores
        values[flashes] = model.evidence.standardise(scores)
        evidence[flashes] = model.evidence(scores, _USUAL_GAP)
        if layout:
            traces.append(
                model.evidence.trace(scores, letter.lit, recording.targets[letter.trial[0]], noise)
            )
            typed.append(retype(recording, letter, decoder))
            if settings.decoder.learn and usable:  # only now, and from its own decision
                believed = letter.lit[:, traces[-1].best[-1]]
                list(decoder.learn(replace(letter, is_target=believed, cued=~letter.cued)))
    return Scored(
        recording,
        test,
        np.nan_to_num(values, nan=first.evidence.separation / 2),  # which speaks for neither side
        evidence > -logit(train.is_target.mean()),
        int((np.isnan(values) & np.isfinite(test.data).any(axis=(1, 2))).sum()),
        traces,
        typed,
        tuple(warnings),
        train,
        dropped,
        training.is_acceptable(first, train),
        first,
    )


def _failed_channels(letter: EpochSet) -> list[str]:
    """Those that would cost the letter over a tenth of the flashes that have any EEG."""
    present = np.isfinite(letter.data).all(axis=2)
    present = present[present.any(axis=1)]
    return list(compress(letter.ch_names, present.sum(axis=0) < 0.9 * len(present)))
