"""How well a decoder does on a recording, in its recorded order (docs/benchmarks.md)."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.decoders.evidence import auc
from bci_speller.decoders.model import TooLittleData
from bci_speller.decoders.transfer import pool, sharing_montage
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.selection.stopping import Performance, Timing, measure
from bci_speller.session.learning import Learner
from bci_speller.session.training import stopping_rule
from bci_speller.settings import Settings

STANDARD_LETTERS = 5


@dataclass(frozen=True)
class Evaluation:
    """The figures of one recording. One without a matrix has an AUC alone."""

    name: str
    train_letters: int
    auc: float
    spoiled: dict[str, int]
    expected: str | None = None
    decoded: str | None = None
    accuracy_by_sequences: list[float] | None = None
    stopping: Performance | None = None
    labels: str = "cues"  # or "own selections", which flatter the decoder that made them


def split(
    recording: Recording, settings: Settings, train_letters: int | None
) -> tuple[EpochSet, EpochSet]:
    """Cut a recording into its calibration, which comes first, and its test flashes."""
    if recording.calibration and train_letters is None:
        train, features = recording.calibration
        return train.with_channels_of(recording.cut(features))
    epochs = recording.cut(settings.features)
    n_letters = len(np.unique(epochs.trial))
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
    return epochs[epochs.trial < train_letters], epochs[epochs.trial >= train_letters]


def evaluate(
    recording: Recording,
    settings: Settings,
    train_letters: int | None = None,
    estimator: BaseEstimator | None = None,
    others: Sequence[EpochSet] = (),
) -> Evaluation:
    """Calibrate on the first letters, and score all the later ones.

    ``others`` are other people's epochs to start from. If the settings say to learn, each letter
    is learnt from after it has been scored.
    """
    train, test = split(recording, settings, train_letters)
    n_train = len(train.letters())
    if test.is_target.all() or not test.is_target.any():
        raise InputError(f"{recording.name} needs both targets and non-targets after calibration.")
    if others:
        train = replace(train, borrowed=pool(_sharing_channels(train, others)))
    train = train[train.cued]
    learner = Learner(train, settings.decoder, estimator)
    try:
        learner.use_channels(list(train.ch_names))
    except TooLittleData as error:
        raise InputError(f"{recording.name} cannot be evaluated. {error}") from error
    model, layout = learner.model, recording.layout
    expected = recording.targets[test.trial[0] :]
    scores, courses = np.empty(len(test)), []
    for number, flashes in enumerate(test.letters()):
        letter, now = test[flashes], learner.model
        raw = now.score(letter.pick(now.ch_names).data)
        scores[flashes] = now.evidence.standardise(raw)
        if layout:
            courses.append(now.evidence.course(raw, letter.lit, expected[number]))
            if settings.decoder.learn:  # only now, and from its own decision
                believed = letter.lit[:, courses[-1].best[-1]]
                learner.learn(replace(letter, is_target=believed, cued=~letter.cued))
    # A spoiled flash still counts, as the score that speaks for neither side.
    area = auc(np.nan_to_num(scores, nan=model.evidence.separation / 2), test.is_target)
    spoiled = dict(test.spoiled)
    if artifacts := int((np.isnan(scores) & np.isfinite(test.data).any(axis=(1, 2))).sum()):
        spoiled["artifact"] = artifacts
    if layout is None:
        return Evaluation(recording.name, n_train, area, spoiled)

    n_lines = len(layout.lines)
    by_sequences = [
        float(np.mean([course.is_right(n_flashes) for course in courses]))
        for n_flashes in range(n_lines, max(len(each.best) for each in courses) + 1, n_lines)
    ]
    stopping = measure(courses, stopping_rule(model, train, settings, n_lines), Timing())
    return Evaluation(
        recording.name,
        n_train,
        area,
        spoiled,
        layout.spell(expected),
        layout.spell(course.best[-1] for course in courses),
        by_sequences,
        stopping,
        "own selections" if recording.calibration else "cues",
    )


def _sharing_channels(own: EpochSet, others: Sequence[EpochSet]) -> list[EpochSet]:
    if not (alike := sharing_montage(own.ch_names, own.data.shape[2], others)):
        raise InputError(
            f"No other recording has the channels {', '.join(own.ch_names)} to start from."
        )
    return alike


def mean_of(evaluations: Sequence[Evaluation]) -> dict[str, object]:
    """Average each figure over the recordings that have it."""
    curves = [each.accuracy_by_sequences for each in evaluations if each.accuracy_by_sequences]
    stops = [asdict(each.stopping) for each in evaluations if each.stopping]
    by_sequences = [float(np.mean(values)) for values in zip(*curves, strict=False)]
    names = [field.name for field in fields(Performance)] if stops else []
    return {
        "auc": float(np.mean([each.auc for each in evaluations])),
        "accuracy_by_sequences": by_sequences or None,
        "stopping": {name: float(np.mean([stop[name] for stop in stops])) for name in names}
        or None,
    }
