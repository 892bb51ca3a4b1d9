"""What ``evaluate`` finds: for recordings of flashes, and for recordings of trials."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

import numpy as np

from bci_speller.engine.stopping import Performance


@dataclass(frozen=True)
class Idle:
    trials: int
    selections: int


@dataclass(frozen=True)
class Evaluation:
    """The figures of one recording. One without a matrix has an AUC alone."""

    name: str
    train_letters: int
    auc: float
    f_measure: float
    spoiled: dict[str, int]
    expected: str | None = None
    decoded: str | None = None
    accuracy_by_sequences: list[float] | None = None
    stopping: Performance | None = None
    labels: str = "cues"  # or "own selections", which flatter the decoder that made them
    warnings: tuple[str, ...] = ()
    calibration_accepted: bool = True  # whether the app would have gone on to type
    dropped_letters: tuple[int, ...] = ()  # of the calibration, as lost
    separation: float = 0.0  # of the calibration's held-out scores, in standard deviations
    right_when_sure: float | None = None  # of the selections at a posterior of 0.9 or more
    idle: Idle | None = None
    wrong_rate: float | None = None  # of the letters, which the live rule types wrongly


@dataclass(frozen=True)
class TrialEvaluation:
    """The figures of one recording of trials. docs/benchmarks.md has the protocols.

    Attributes
    ----------
    accuracy : float or None
        Over windows of ``window`` seconds, in trials that are not rest.
    stopping : dict or None
        ``accuracy`` and ``mean_seconds``, where the live rule decides when to stop.
    hit_rate, false_per_minute : float or None
        Trials that this rule answers rightly, and its answers during rest.
    expected, decoded : str
        One letter a class, for the trials that follow a calibration on the first ones.
    more : dict
        Figures that only this paradigm has.
    wrong_rate : float or None
        Trials that the live rule answers wrongly.
    """

    name: str
    paradigm: str
    decoder: str
    window: float
    accuracy: float | None
    stopping: dict[str, float] | None = None
    hit_rate: float | None = None
    false_per_minute: float | None = None
    calibration_accepted: bool = True
    expected: str = ""
    decoded: str = ""
    warnings: tuple[str, ...] = ()
    more: dict[str, float] = field(default_factory=dict)
    wrong_rate: float | None = None

    def as_row(self) -> dict[str, Any]:
        return {name: value for name, value in asdict(self).items() if name != "more"} | self.more


def mean_of_rows(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Average each number, and each table of numbers, over the rows that have it."""
    mean: dict[str, Any] = {}
    for name in dict.fromkeys(name for row in rows for name in row):
        values = [row[name] for row in rows if row.get(name) is not None]
        if not values:
            mean[name] = None
        elif isinstance(values[0], dict):
            mean[name] = mean_of_rows(values)
        elif isinstance(values[0], int | float):
            mean[name] = float(np.mean(values))
    return mean


def mean_of(evaluations: Sequence[Evaluation]) -> dict[str, object]:
    """Average each figure over the recordings that have it."""
    curves = [each.accuracy_by_sequences for each in evaluations if each.accuracy_by_sequences]
    stops = [asdict(each.stopping) for each in evaluations if each.stopping]
    by_sequences = [float(np.mean(values)) for values in zip(*curves, strict=False)]
    names = [field.name for field in fields(Performance)] if stops else []
    sure = [each.right_when_sure for each in evaluations if each.right_when_sure is not None]
    wrong = [each.wrong_rate for each in evaluations if each.wrong_rate is not None]
    idle = [each.idle for each in evaluations if each.idle]
    return {
        "auc": float(np.mean([each.auc for each in evaluations])),
        "f_measure": float(np.mean([each.f_measure for each in evaluations])),
        "accuracy_by_sequences": by_sequences or None,
        "stopping": {name: float(np.mean([stop[name] for stop in stops])) for name in names}
        or None,
        "calibration_accepted": float(np.mean([e.calibration_accepted for e in evaluations])),
        "separation": float(np.mean([each.separation for each in evaluations])),
        "right_when_sure": float(np.mean(sure)) if sure else None,
        "wrong_rate": float(np.mean(wrong)) if wrong else None,
        "idle": {
            "trials": float(np.mean([each.trials for each in idle])),
            "selections": float(np.mean([each.selections for each in idle])),
        }
        if idle
        else None,
    }
