"""A person's model on disk.

What is stored is the calibration's labelled epochs, and the decoder is fitted to them whenever
typing starts. So no estimator is ever serialised, any decoder can use any stored model, and
losing an electrode is only another fit.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Literal

import numpy as np
from pydantic import BaseModel

from bci_speller.eeg.recording import EpochSet
from bci_speller.errors import InputError
from bci_speller.settings import FeatureSettings, StimulusSettings
from bci_speller.storage.npz import unpack_arrays


class About(BaseModel, frozen=True):
    """How a calibration was made."""

    version: Literal[1] = 1
    created: str
    source: str
    features: FeatureSettings
    stimulus: StimulusSettings
    delay_ms: float
    scale_guessed: bool


@dataclass(frozen=True, eq=False)
class Calibration:
    about: About
    epochs: EpochSet


def write_calibration(file: BinaryIO, calibration: Calibration) -> None:
    epochs = calibration.epochs
    np.savez(
        file,
        about=calibration.about.model_dump_json(),
        epochs=epochs.data,
        lit=epochs.lit,
        is_target=epochs.is_target,
        trial=epochs.trial,
        channels=epochs.ch_names,
    )


def read_calibration(file: BinaryIO, path: Path) -> Calibration:
    try:
        arrays = unpack_arrays(file, path)
        about = About.model_validate_json(str(arrays["about"]))
        epochs = EpochSet(
            arrays["epochs"].astype(np.float32),
            arrays["lit"].astype(bool),
            arrays["is_target"].astype(bool),
            arrays["trial"].astype(int),
            tuple(arrays["channels"].astype(str).tolist()),
        )
        shape = (len(epochs.lit), len(epochs.ch_names), about.features.n_bins)
        if (
            epochs.data.shape != shape
            or not epochs.trial.shape == epochs.is_target.shape == shape[:1]
        ):
            raise ValueError("its arrays do not fit together")
    except (InputError, KeyError, ValueError, TypeError) as error:
        raise InputError(
            f"The model {path} is damaged, or comes from a newer version. It is left as it is."
        ) from error
    return Calibration(about, epochs)
