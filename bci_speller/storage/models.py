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

from bci_speller.eeg.epoch_set import PER_FLASH, EpochSet
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.messages import StreamInfo
from bci_speller.settings import FeatureSettings, StimulusSettings
from bci_speller.storage.arrays import unpack_arrays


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

    def needs_rescaling(self, info: StreamInfo) -> bool:
        """Whether a stream's unit may differ from this one's, because either was guessed."""
        return self.about.scale_guessed or info.scale_guessed


def write_calibration(file: BinaryIO, calibration: Calibration) -> None:
    epochs = calibration.epochs
    arrays = {
        name: getattr(epochs, name)
        for name in (*PER_FLASH, "ch_names", "borrowed", "cleaning", "rest")
    }
    present = {name: array for name, array in arrays.items() if array is not None}
    np.savez(file, allow_pickle=False, about=calibration.about.model_dump_json(), **present)


def read_calibration(file: BinaryIO, path: Path) -> Calibration:
    try:
        arrays = unpack_arrays(file)
        about = About.model_validate_json(str(arrays["about"]))
        ch_names, borrowed = tuple(arrays["ch_names"].astype(str).tolist()), arrays.get("borrowed")
        if (cleaning := arrays.get("cleaning")) is not None:
            cleaning = cleaning.reshape(len(ch_names), len(ch_names))
        data, lit, is_target, trial, cued = (arrays[name] for name in PER_FLASH)
        rest = arrays.get("rest")
        flashes, features = (len(lit),), (len(ch_names), about.features.n_bins)
        shapes = [data.shape, is_target.shape, trial.shape, cued.shape]
        if (
            shapes != [flashes + features, *[flashes] * 3]
            or getattr(borrowed, "shape", features) != features
            or (rest is not None and rest.shape[1:] != features)
        ):
            raise ValueError("its arrays do not fit together")
        epochs = EpochSet(data, lit, is_target, trial, cued, ch_names, {}, borrowed, cleaning, rest)
    except (InputError, KeyError, ValueError, TypeError) as error:
        raise InputError(
            tr(
                "The model {path} is damaged, or comes from a newer version. It is left as it is.",
                path=path,
            )
        ) from error
    return Calibration(about, epochs)
