"""The Python interface. docs/api.md has examples; nothing outside this module is public."""

from collections.abc import Sequence
from os import PathLike, fspath
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from bci_speller.decoders.cca import CCA, FilterBankCCA, WhitenedCCA
from bci_speller.decoders.csp import CSP, CSSSP, FBCSP
from bci_speller.decoders.emg import GestureICA, GestureSVM, TangentLDA
from bci_speller.decoders.eyes import EyeCleaner
from bci_speller.decoders.folds import RingSplit
from bci_speller.decoders.lda import SeparableLDA, ShrinkageLDA, ToeplitzLDA, XdawnLDA
from bci_speller.decoders.multiclass import ForAUC
from bci_speller.decoders.overlapped import OLDA, OPCALDA, EnsembleSWLDA
from bci_speller.decoders.reconvolution import ReconvolutionCCA
from bci_speller.decoders.separation import SeparationEnsemble, SourceSeparation
from bci_speller.decoders.svm import RbfSVM
from bci_speller.decoders.trca import TDCA, EnsembleTRCA
from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError, SpellerError
from bci_speller.formats.export import to_mne
from bci_speller.formats.file_map import MarkerMap, plain_values
from bci_speller.formats.finding import find_runs
from bci_speller.formats.from_mne import recording_from_mne
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import Evaluation, TrialEvaluation
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.simulation.example import write_example
from bci_speller.storage.config import Layers, overlaid
from bci_speller.storage.days import days_of
from bci_speller.storage.toml import validate

__all__ = [
    "CCA",
    "CSP",
    "CSSSP",
    "FBCSP",
    "OLDA",
    "OPCALDA",
    "TDCA",
    "EnsembleSWLDA",
    "EnsembleTRCA",
    "Evaluation",
    "EyeCleaner",
    "FilterBankCCA",
    "ForAUC",
    "GestureICA",
    "GestureSVM",
    "InputError",
    "RbfSVM",
    "ReconvolutionCCA",
    "Recording",
    "RingSplit",
    "SeparableLDA",
    "SeparationEnsemble",
    "ShrinkageLDA",
    "SourceSeparation",
    "SpellerError",
    "TangentLDA",
    "ToeplitzLDA",
    "TrialEvaluation",
    "WhitenedCCA",
    "XdawnLDA",
    "epochs",
    "evaluate",
    "from_mne",
    "load",
    "to_mne",
    "write_example",
]


def load(*paths: str | PathLike[str], answers: str = "", **markers: Any) -> Recording:
    """Read a recording, or several as one person's runs. ``markers`` are the keys of a map file.

    For trials: ``load(path, paradigm="imagery", classes={"left": 769, "right": 770}, trial=4)``.
    """
    given = validate(MarkerMap, plain_values(markers), "load") if markers else None
    if not (paths and all(isinstance(path, str | PathLike) for path in paths)):
        raise InputError("Give load one path or several, each by itself, as in load(*paths).")
    return read_recording(
        find_runs(*(fspath(path) for path in paths)), Reading(given, answers, "load")
    )


def from_mne(data: Any, *, preset: str = "default", **markers: Any) -> Recording:
    """Take MNE's ``Raw`` or ``Epochs``, in volts. ``markers`` are as for ``load``.

    The events of ``Epochs`` are their own classes, unless ``classes`` names others. Epochs of
    flashes are not filtered again: they are only cropped and averaged into ``preset``'s bins.
    """
    given = validate(MarkerMap, plain_values(markers), "from_mne")
    return recording_from_mne(data, given, Layers(preset).load(saved=False).features)


def epochs(
    recording: Recording, preset: str = "default", window: float | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return flashes × channels × times, whether each is a target, and its letter's number.

    They are filtered and cut as they would be live. Spoiled ones are left out. A recording of
    trials gives the windows that ``evaluate`` scores, each one's class (-1 for rest), and its
    block.
    """
    if isinstance(paradigm := paradigm_named(recording.paradigm), QuestionParadigm):
        trials, scorer = paradigm.cut(recording), paradigm.scorer
        seconds = window or scorer.usual_window(trials)
        found = [part for w in trials.windows for part in scorer.windows(w, trials, seconds)]
        data, labels, blocks = ([getattr(w, k) for w in found] for k in ("data", "label", "block"))
        return np.array(data), np.array(labels), np.array(blocks)
    cut = of_flashes(recording).cut(Layers(preset).load(saved=False).features).unspoiled()
    return cut.data, cut.is_target, cut.trial


def evaluate(
    recording: Recording | Sequence[Recording],
    estimator: BaseEstimator | str | None = None,
    *,
    train_letters: int | None = None,
    threshold: float = 0.9,
    flatten: bool = True,
    preset: str = "default",
    window: float | None = None,
    next_day: bool = False,
    check: bool = False,
) -> Evaluation | TrialEvaluation:
    """Do what ``bci-speller evaluate`` does, with any scikit-learn classifier, or a decoder's name.

    It gets flashes or windows × features; or without ``flatten``, × channels × times. One that
    begins with an estimator of this package, MNE or pyRiemann always gets the latter. With
    ``next_day``, ``recording`` has several sittings, or is a list with a recording for each day;
    ``check`` labels each later day's first round.
    """
    days = _days(recording, next_day)
    if check and not next_day:
        raise InputError("check labels the start of each later day. Add next_day=True.")
    if next_day and train_letters:
        raise InputError("next_day calibrates on all of the first day. Leave train_letters out.")
    first = days[0]
    has_trials = first.holds == "trials"
    if obstacle := next(filter(None, (day.obstacle() for day in days)), ""):
        raise InputError(obstacle)
    changes: dict[str, dict[str, Any]] = {
        "stopping": {"threshold": threshold, "tune_threshold": False},
        "decoder": {"learn": False},
    }
    if isinstance(estimator, str):
        table, key = ("questions", "decoder") if has_trials else ("decoder", "name")
        changes.setdefault(table, {})[key], estimator = estimator, None
    if estimator is not None:
        _check_estimator(estimator, has_trials, check)
        if flatten and not _takes_epochs(estimator):
            estimator = make_pipeline(FunctionTransformer(_flatten), estimator)
    settings = overlaid(Layers(preset).for_recording(first.paradigm), changes, "evaluate")
    paradigm = paradigm_named(first.paradigm)
    scoring = Scoring(train_letters, estimator, window=window)
    if next_day:
        return paradigm.next_day(days, settings, scoring, check)
    return paradigm.evaluate(first, settings, scoring)


def _days(given: Recording | Sequence[Recording], next_day: bool) -> list[Recording]:
    recordings = list(given) if next_day and isinstance(given, list | tuple) else [given]
    loaded = [each for each in recordings if isinstance(each, Recording)]
    if not loaded or len(loaded) < len(recordings):
        raise InputError(f"evaluate needs a Recording, not {given!r}. Use load() first.")
    return days_of(loaded) if next_day else loaded


def _check_estimator(estimator: Any, has_trials: bool, check: bool) -> None:
    needed = ["get_params", "fit", "predict"] if has_trials else ["get_params", "fit"]
    if isinstance(estimator, type) or not all(hasattr(estimator, name) for name in needed):
        raise InputError(
            f"{estimator!r} is no scikit-learn classifier. Give one, such as LogisticRegression(); "
            "a transformer goes before one, in make_pipeline."
        )
    if check and has_trials:
        raise InputError("Only the speller's own decoders learn from a check. Leave check out.")


def _takes_epochs(estimator: BaseEstimator) -> bool:
    while isinstance(estimator, Pipeline):
        estimator = estimator[0]
    return type(estimator).__module__.partition(".")[0] in ("bci_speller", "mne", "pyriemann")


def _flatten(data: np.ndarray) -> np.ndarray:
    return data.reshape(len(data), -1)
