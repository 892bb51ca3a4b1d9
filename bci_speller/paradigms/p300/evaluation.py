"""How well a decoder does on a recording, in its recorded order (docs/benchmarks.md)."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.metrics import f1_score

from bci_speller.decoders.eyes import EyeCleaner
from bci_speller.decoders.folds import RingSplit
from bci_speller.decoders.transfer import pool, sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import IDLE
from bci_speller.engine.plans import STANDARD_LETTERS
from bci_speller.engine.stopping import BeliefTrace
from bci_speller.errors import InputError
from bci_speller.paradigms.figures import Evaluation, Idle
from bci_speller.paradigms.p300.evidence import auc, beats_chance
from bci_speller.paradigms.p300.idling import idle_trials, retype_with_idling
from bci_speller.paradigms.p300.retyping import performance_of
from bci_speller.paradigms.p300.scoring import Scored, score_letters
from bci_speller.settings import Settings

_STOPPED_EARLY = (
    "Typing stopped each letter's flashes once it was sure, perhaps with help from the language. "
    "They may be too few without that, so the stopping figures can be low. A report has the speed "
    "as it was typed."
)


def split(
    recording: FlashRecording, settings: Settings, train_letters: int | None
) -> tuple[EpochSet, EpochSet]:
    """Cut a recording into its calibration, which comes first, and its test flashes.

    Idle trials are in neither.
    """
    if recording.calibration and train_letters is None and recording.markers:
        train, features = recording.calibration
        return train.with_channels_of(recording.cut(features))
    epochs = attended(recording, settings)
    letters = np.unique(epochs.trial)
    n_letters = len(letters)
    if n_letters < 3:
        raise InputError(
            f"{recording.name} has {n_letters} letter(s) of flashes. At least 3 are needed: "
            "2 to train on and 1 to test."
        )
    if train_letters is None or recording.layout is None:
        spare = 1 if recording.layout else n_letters // 3
        train_letters = min(train_letters or STANDARD_LETTERS, n_letters - spare)
    if not 2 <= train_letters < n_letters:
        raise InputError(
            f"{recording.name} has {n_letters} letters, so --train-letters must be from 2 to "
            f"{n_letters - 1}, not {train_letters}. Leave the flag out to let each file choose."
        )
    calibrating = epochs.trial < letters[train_letters]
    return epochs[calibrating], epochs[~calibrating]


def evaluate(
    recording: FlashRecording,
    settings: Settings,
    train_letters: int | None = None,
    estimator: BaseEstimator | None = None,
    others: Sequence[EpochSet] = (),
    eyes: bool = False,
    ring: tuple[int, int] | None = None,
) -> Evaluation:
    """Calibrate on the first letters, and score all the later ones.

    ``others`` are other people's epochs to start from, and ``eyes`` removes eye artifacts. With a
    ``ring`` of (p, q), every letter is scored in turn, by p/q cross-validation.
    """
    folds = (
        _ring(recording, settings, *ring) if ring else [split(recording, settings, train_letters)]
    )
    scored = [
        score_letters(recording, prepared(train, others, eyes), test, settings, estimator)
        for train, test in folds
    ]
    if not ring:
        scored = [with_idle_trials(scored[0], settings, estimator)]
    return summary(recording.name, len(folds[0][0].letters()), scored, folds[0][1].spoiled)


def prepared(train: EpochSet, others: Sequence[EpochSet], eyes: bool) -> EpochSet:
    """The cued epochs, with what ``evaluate`` was asked to add to them."""
    train = train[train.cued]
    if others:
        train = replace(train, borrowed=pool(_sharing_channels(train, others)))
    if eyes:
        train = replace(train, cleaning=EyeCleaner(train.ch_names).fit(train.data).cleaning_)
    return train


def with_idle_trials(scored: Scored, settings: Settings, estimator: BaseEstimator | None) -> Scored:
    recording = scored.recording
    if not (recording.layout and idle_trials(recording)):
        return scored
    typed = retype_with_idling(
        recording, scored.train, scored.test, settings, estimator, scored.model
    )
    return replace(scored, typed=typed)


def summary(
    name: str, n_letters: int, scored: Sequence[Scored], spoiled: Mapping[str, int]
) -> Evaluation:
    """Pool some folds, or some days, of a person who calibrated on ``n_letters``."""
    is_target = np.concatenate([each.test.is_target for each in scored])
    if is_target.all() or not is_target.any():
        raise InputError(f"{name} needs both targets and non-targets after calibration.")
    area = auc(np.concatenate([each.values for each in scored]), is_target)
    warnings = [warning for each in scored for warning in each.warnings]
    if any(each.recording.calibration for each in scored):
        warnings.append(_STOPPED_EARLY)
    if beats_chance(1 - area, is_target):
        warnings.append("Targets score below the other flashes: the signal may be upside down.")
    result = Evaluation(
        name,
        n_letters,
        area,
        float(f1_score(is_target, np.concatenate([each.said for each in scored]))),
        dict(Counter(spoiled) + Counter(artifact=sum(each.n_artifacts for each in scored))),
        warnings=(*dict.fromkeys(warnings),),
        calibration_accepted=all(each.accepted for each in scored),
        dropped_letters=scored[0].dropped,
        separation=float(np.mean([each.separation for each in scored])),
    )
    return _with_letters(result, scored)


def _with_letters(result: Evaluation, scored: Sequence[Scored]) -> Evaluation:
    spelt = [(each.recording.layout, each.traces) for each in scored if each.recording.layout]
    if not spelt:
        return result
    layout, traces = spelt[0][0], [trace for each in scored for trace in each.traces]
    typed = [letter for each in scored for letter in each.typed if letter.target != IDLE]
    idle = [trial for each in scored for trial in each.typed if trial.target == IDLE]
    sure = [each.is_right for each in typed if each.selection and each.selection.probability >= 0.9]
    self_labelled = any(each.recording.self_labelled for each in scored)
    return replace(
        result,
        expected="".join(keys.spell(trace.target for trace in part) for keys, part in spelt),
        decoded="".join(keys.spell(trace.best[-1] for trace in part) for keys, part in spelt),
        accuracy_by_sequences=accuracy_by_sequences(traces, len(layout.lines)),
        stopping=performance_of(typed, len(layout.keys)),
        right_when_sure=float(np.mean(sure)) if sure else None,
        wrong_rate=float(np.mean([each.is_wrong for each in typed])),
        idle=Idle(len(idle), sum(each.is_wrong for each in idle)) if idle else None,
        labels="own selections" if self_labelled else "cues",
    )


def accuracy_by_sequences(traces: Sequence[BeliefTrace], n_lines: int) -> list[float]:
    ends = range(n_lines, max(len(trace.best) for trace in traces) + 1, n_lines)
    return [float(np.mean([trace.is_right(end) for trace in traces])) for end in ends]


def _ring(
    recording: FlashRecording, settings: Settings, p: int, q: int
) -> list[tuple[EpochSet, EpochSet]]:
    epochs = attended(recording, settings)
    try:
        folds = list(RingSplit(p, q).split(epochs.data, groups=epochs.trial))
    except ValueError as error:
        raise InputError(f"{recording.name}: {error}.") from error
    return [(epochs[train], epochs[test]) for train, test in folds]


def attended(recording: FlashRecording, settings: Settings) -> EpochSet:
    """The epochs of all trials but the idle ones."""
    if problem := recording.obstacle():
        raise InputError(problem)
    epochs = recording.cut(settings.features)
    return epochs[~np.isin(epochs.trial, idle_trials(recording))]


def _sharing_channels(own: EpochSet, others: Sequence[EpochSet]) -> list[EpochSet]:
    if not (alike := sharing_montage(own.ch_names, own.data.shape[2], others)):
        raise InputError(
            f"No other recording has the channels {', '.join(own.ch_names)} to start from."
        )
    return alike
