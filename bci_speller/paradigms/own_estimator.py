"""Scoring the user's own classifier on the folds and the windows of a paradigm's protocol."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import beats_guessing
from bci_speller.errors import InputError, TooLittleData
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.paradigms.trial_scoring import Folds, Scorer, warnings_of
from bci_speller.paradigms.trial_tally import Tally


def score_estimator(
    recording: Recording, trials: LabelledWindows, scorer: Scorer, scoring: Scoring
) -> TrialEvaluation:
    try:
        if not len(trials):
            raise TooLittleData("It has no usable trial.")
        n_first = scoring.train_letters
        folds = [scorer.split(trials, n_first)] if n_first else scorer.folds(trials)
    except TooLittleData as error:
        raise InputError(f"{recording.name} cannot be evaluated. {error}") from error
    return _score(recording, folds, scorer, scoring, scoring.window or scorer.usual_window(trials))


def score_on_later_days(
    recording: Recording,
    first: LabelledWindows,
    mornings: Sequence[LabelledWindows],
    scorer: Scorer,
    scoring: Scoring,
) -> TrialEvaluation:
    """With the channels that work on every day."""
    shared = [name for name in first.ch_names if all(name in day.ch_names for day in mornings)]
    if not shared:
        raise InputError(f"The days of {recording.name} share no channel. Name them alike.")
    later = [w for day in mornings for w in day.pick(shared).at_rate(first.sfreq).windows]
    fold = (first := first.pick(shared), first.having(later))
    return _score(recording, [fold], scorer, scoring, scoring.window or scorer.usual_window(first))


def _score(
    recording: Recording, folds: Folds, scorer: Scorer, scoring: Scoring, seconds: float
) -> TrialEvaluation:
    """It gets windows × channels × samples. The figures of the live rule are left empty."""
    tally = Tally()
    first = folds[0][0]
    estimator = scoring.estimator
    assert estimator is not None
    for train, test in folds:
        taught = [
            replace(window, label=label)
            for window in _windows(train, scorer, seconds)
            if (label := scorer.taught_as(window.label)) is not None
        ]
        scored = _windows(test, scorer, seconds)
        if len(labels := {window.label for window in taught}) < 2:
            raise InputError(
                f"Where it is trained on, {recording.name} has windows of {seconds:g} s of "
                f"{len(labels)} class(es), and two are needed. Give a shorter window, or a "
                "recording with more trials."
            )
        if scored:
            fitted = clone(estimator).fit(_stacked(taught), np.array([w.label for w in taught]))
            tally.windows += zip(scored, map(int, fitted.predict(_stacked(scored))), strict=True)
    counts = partial(scorer.counts, trials=first)
    if (accuracy := tally.accuracy(counts)) is None:
        raise InputError(
            f"Where it is scored, {recording.name} has no answer that lasts {seconds:g} s. Give a "
            "shorter window, or a recording with more trials."
        )
    # The windows of one trial are alike, so only trials count as evidence.
    answered = [trial.label for _, test in folds for trial in test.windows if counts(trial)]
    n_classes = max(2, len(set(answered)))
    return TrialEvaluation(
        recording.name,
        recording.paradigm,
        _name(estimator),
        seconds,
        accuracy,
        calibration_accepted=beats_guessing(
            round(accuracy * len(answered)), len(answered), n_classes
        ),
        warnings=warnings_of(recording),
        more=scorer.more(tally.windows, first),
    )


def _name(estimator: BaseEstimator) -> str:
    return _name(estimator[-1]) if isinstance(estimator, Pipeline) else type(estimator).__name__


def _windows(trials: LabelledWindows, scorer: Scorer, seconds: float) -> list[SignalWindow]:
    return [part for trial in trials.windows for part in scorer.windows(trial, trials, seconds)]


def _stacked(windows: list[SignalWindow]) -> np.ndarray:
    return np.array([window.data for window in windows])
