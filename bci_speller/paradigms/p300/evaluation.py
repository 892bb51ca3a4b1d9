"""How well a decoder does on a recording, in its recorded order (docs/benchmarks.md)."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.special import logit
from sklearn.base import BaseEstimator
from sklearn.metrics import f1_score

from bci_speller.decoders.eyes import EyeCleaner
from bci_speller.decoders.folds import RingSplit
from bci_speller.decoders.transfer import pool, sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.recording import Recording
from bci_speller.engine.plans import STANDARD_LETTERS
from bci_speller.engine.stopping import BeliefTrace, StoppingRule, Timing, measure
from bci_speller.errors import InputError, TooLittleData
from bci_speller.paradigms.figures import Evaluation
from bci_speller.paradigms.p300 import training
from bci_speller.paradigms.p300.evidence import auc, beats_chance
from bci_speller.paradigms.p300.gain import describe_change, levelled
from bci_speller.paradigms.p300.idling import by_live_rule, idle_trials
from bci_speller.paradigms.p300.learning import Learner
from bci_speller.paradigms.p300.training import stopping_rule
from bci_speller.settings import Settings

_USUAL_GAP = 6  # flashes between targets, for judging one flash alone


def split(
    recording: Recording, settings: Settings, train_letters: int | None
) -> tuple[EpochSet, EpochSet]:
    """Cut a recording into its calibration, which comes first, and its test flashes.

    Idle trials are in neither.
    """
    if recording.calibration and train_letters is None and recording.markers:
        train, features = recording.calibration
        return train.with_channels_of(recording.cut(features))
    epochs = _cut(recording, settings)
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
    recording: Recording,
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
    scored = []
    for train, test in folds:
        train = train[train.cued]
        if others:
            train = replace(train, borrowed=pool(_sharing_channels(train, others)))
        if eyes:
            train = replace(train, cleaning=EyeCleaner(train.ch_names).fit(train.data).cleaning_)
        scored.append(score_letters(recording, train, test, settings, estimator))
    is_target = np.concatenate([test.is_target for _, test in folds])
    if is_target.all() or not is_target.any():
        raise InputError(f"{recording.name} needs both targets and non-targets after calibration.")
    values, said = (
        np.concatenate([getattr(each, k) for each in scored]) for k in ("values", "said")
    )
    spoiled = Counter(folds[0][1].spoiled) + Counter(
        artifact=sum(each.n_artifacts for each in scored)
    )
    f_measure = float(f1_score(is_target, said))
    area, n_letters = auc(values, is_target), len(folds[0][0].letters())
    warnings = [*recording.facts.get("warnings", ()), *(w for s in scored for w in s.warnings)]
    if beats_chance(1 - area, is_target):
        warnings.append("Targets score below the other flashes: the signal may be upside down.")
    result = Evaluation(
        recording.name,
        n_letters,
        area,
        f_measure,
        dict(spoiled),
        warnings=(*dict.fromkeys(warnings),),
        calibration_accepted=all(each.accepted for each in scored),
        dropped_letters=scored[0].dropped,
        separation=float(np.mean([each.separation for each in scored])),
    )
    if (layout := recording.layout) is None:
        return result
    traces = [trace for each in scored for trace in each.traces]
    stops = [trace.stop(scored[0].rule) for trace in traces]
    sure = [c.is_right(n) for c, n in zip(traces, stops, strict=True) if c.confidence[n - 1] >= 0.9]
    result = replace(
        result,
        expected=layout.spell(trace.target for trace in traces),
        decoded=layout.spell(trace.best[-1] for trace in traces),
        accuracy_by_sequences=accuracy_by_sequences(traces, len(layout.lines)),
        stopping=measure(traces, scored[0].rule, Timing()),
        right_when_sure=float(np.mean(sure)) if sure else None,
        labels="own selections" if recording.self_labelled else "cues",
    )
    if idle_trials(recording) and not ring:
        stopping, idle = by_live_rule(recording, scored[0].train, folds[0][1], settings, estimator)
        result = replace(result, stopping=stopping, idle=idle)
    return result


@dataclass(frozen=True, eq=False)
class Scored:
    """Test flashes: their standardised scores, and which were said to be targets."""

    values: np.ndarray
    said: np.ndarray
    n_artifacts: int
    traces: list[BeliefTrace]
    rule: StoppingRule
    warnings: tuple[str, ...]
    train: EpochSet  # without the letters that were `dropped`
    dropped: tuple[int, ...]
    accepted: bool
    separation: float


def score_letters(
    recording: Recording,
    train: EpochSet,
    test: EpochSet,
    settings: Settings,
    estimator: BaseEstimator | None = None,
) -> Scored:
    """If the settings say to learn, each letter is learnt from after it has been scored.

    As in live typing, a change of gain is followed and a failed electrode is done without.
    """
    warnings: list[str] = []
    if recording.eeg is not None and settings.signal.adapt:
        train, earlier = levelled(train)
        test, later = levelled(test, like=train)
        warnings += map(describe_change, [*earlier, *later])
    try:
        train, model, dropped = training.train(train, settings, estimator)
        learner = Learner(train, settings.decoder, estimator)
        learner.start_from(model)
    except TooLittleData as error:
        raise InputError(f"{recording.name} cannot be evaluated. {error}") from error
    first, layout = learner.model, recording.layout
    values, evidence, traces = np.empty(len(test)), np.empty(len(test)), []
    for flashes in test.letters():
        letter = test[flashes]
        failed = _failed_channels(letter, first.ch_names)
        usable = learner.do_with([name for name in first.ch_names if name not in failed])
        model = learner.model if usable else first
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
            if settings.decoder.learn and usable:  # only now, and from its own decision
                believed = letter.lit[:, traces[-1].best[-1]]
                learner.learn(replace(letter, is_target=believed, cued=~letter.cued))
    rule = (
        stopping_rule(first, train, settings, len(layout.lines))
        if layout
        else StoppingRule(1, 1, 1)
    )
    return Scored(
        np.nan_to_num(values, nan=first.evidence.separation / 2),  # which speaks for neither side
        evidence > -logit(train.is_target.mean()),
        int((np.isnan(values) & np.isfinite(test.data).any(axis=(1, 2))).sum()),
        traces,
        rule,
        tuple(warnings),
        train,
        dropped,
        training.is_acceptable(first, train),
        first.evidence.separation,
    )


def _failed_channels(letter: EpochSet, names: Sequence[str]) -> list[str]:
    """Those that would cost the letter over a tenth of the flashes that have any EEG."""
    present = np.isfinite(letter.pick(names).data).all(axis=2)
    present = present[present.any(axis=1)]
    return list(compress(names, present.sum(axis=0) < 0.9 * len(present)))


def accuracy_by_sequences(traces: Sequence[BeliefTrace], n_lines: int) -> list[float]:
    ends = range(n_lines, max(len(trace.best) for trace in traces) + 1, n_lines)
    return [float(np.mean([trace.is_right(end) for trace in traces])) for end in ends]


def _ring(
    recording: Recording, settings: Settings, p: int, q: int
) -> list[tuple[EpochSet, EpochSet]]:
    epochs = _cut(recording, settings)
    try:
        folds = list(RingSplit(p, q).split(epochs.data, groups=epochs.trial))
    except ValueError as error:
        raise InputError(f"{recording.name}: {error}.") from error
    return [(epochs[train], epochs[test]) for train, test in folds]


def _cut(recording: Recording, settings: Settings) -> EpochSet:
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
