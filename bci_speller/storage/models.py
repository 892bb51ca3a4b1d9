"""A person's model on disk.

What is stored is the calibration's labelled epochs, and the decoder is fitted to them whenever
typing starts. So no estimator is ever serialised, any decoder can use any stored model, and
losing an electrode is only another fit.
"""

from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from pydantic import TypeAdapter

from bci_speller.eeg.epoch_set import PER_FLASH, EpochSet
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.plans import About, Calibration
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.messages import Classes
from bci_speller.storage.arrays import unpack_arrays

_PER_WINDOW = ("label", "block", "effort", "cued")
_CLASSES = TypeAdapter(Classes)


def write_calibration(file: BinaryIO, calibration: Calibration) -> None:
    epochs = calibration.epochs
    arrays = _of_epochs(epochs) if isinstance(epochs, EpochSet) else _of_trials(epochs)
    np.savez(file, allow_pickle=False, about=calibration.about.model_dump_json(), **arrays)


def _of_epochs(epochs: EpochSet) -> dict[str, Any]:
    names = (*PER_FLASH, "ch_names", "borrowed", "cleaning", "rest")
    return {name: array for name in names if (array := getattr(epochs, name)) is not None}


def _of_trials(trials: LabelledWindows) -> dict[str, Any]:
    return {
        "classes": _CLASSES.dump_json(trials.classes).decode(),
        "ch_names": trials.ch_names,
        "sfreq": trials.sfreq,
        "data": np.hstack([window.data for window in trials.windows]).astype(np.float32),
        "clock": np.hstack([window.clock for window in trials.windows]),
        "length": [len(window.clock) for window in trials.windows],
        **{name: [getattr(window, name) for window in trials.windows] for name in _PER_WINDOW},
        **({} if trials.borrowed is None else {"borrowed": trials.borrowed}),
    }


def read_calibration(file: BinaryIO, path: Path) -> Calibration:
    try:
        arrays = unpack_arrays(file)
        about = About.model_validate_json(str(arrays["about"]))
        ch_names = tuple(arrays["ch_names"].astype(str).tolist())
        epochs = (
            _trials(arrays, ch_names) if "clock" in arrays else _epochs(arrays, ch_names, about)
        )
    except (InputError, LookupError, ValueError, TypeError) as error:
        raise InputError(
            tr(
                "The model {path} is damaged, or comes from a newer version. It is left as it is.",
                path=path,
            )
        ) from error
    return Calibration(about, epochs)


def _epochs(arrays: dict[str, np.ndarray], ch_names: tuple[str, ...], about: About) -> EpochSet:
    borrowed, rest = arrays.get("borrowed"), arrays.get("rest")
    if (cleaning := arrays.get("cleaning")) is not None:
        cleaning = cleaning.reshape(len(ch_names), len(ch_names))
    data, lit, is_target, trial, cued = (arrays[name] for name in PER_FLASH)
    flashes, features = (len(lit),), (len(ch_names), about.features.n_bins)
    shapes = [data.shape, is_target.shape, trial.shape, cued.shape]
    if (
        shapes != [flashes + features, *[flashes] * 3]
        or getattr(borrowed, "shape", features) != features
        or (rest is not None and rest.shape[1:] != features)
    ):
        raise ValueError("its arrays do not fit together")
    return EpochSet(data, lit, is_target, trial, cued, ch_names, {}, borrowed, cleaning, rest)


def _trials(arrays: dict[str, np.ndarray], ch_names: tuple[str, ...]) -> LabelledWindows:
    classes, sfreq = _CLASSES.validate_json(str(arrays["classes"])), float(arrays["sfreq"])
    ends = arrays["length"].cumsum()
    fits = (
        arrays["data"].shape == (len(ch_names), *arrays["clock"].shape) == (len(ch_names), ends[-1])
    )
    if not (fits and sfreq > 0 and arrays["label"].max() < len(classes)):
        raise ValueError("its arrays do not fit together")
    data, clocks = (np.split(arrays[name], ends[:-1], axis=-1) for name in ("data", "clock"))
    rows = zip(data, clocks, *(arrays[name].tolist() for name in _PER_WINDOW), strict=True)
    windows = tuple(SignalWindow(samples, clock, sfreq, *more) for samples, clock, *more in rows)
    return LabelledWindows(classes, ch_names, sfreq, windows, arrays.get("borrowed"))
