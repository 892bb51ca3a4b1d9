"""Keeps programs working that were written when ``Recording`` had the fields of both its kinds."""

from abc import ABCMeta
from dataclasses import fields
from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

_ARGUMENTS = (
    *("name", "ch_names", "sfreq", "markers", "is_target", "layout", "targets", "eeg", "times"),
    *("run_start", "epochs", "calibration", "self_labelled", "facts", "trials"),
    "calibration_trials",
)
_OF_THE_OTHER_KIND = {
    **dict.fromkeys(("layout", "epochs", "calibration", "trials", "calibration_trials")),
    **{"markers": (), "targets": (), "unlabelled": 0, "is_target": np.empty(0, bool)},
}


class _MakesEitherKind(ABCMeta):
    def __call__(cls, *arguments: Any, **named: Any) -> Any:
        if AsReleased not in cls.__bases__:
            return super().__call__(*arguments, **named)
        named |= dict(zip(_ARGUMENTS, arguments, strict=False))
        if named.get("trials"):
            kind = import_module("bci_speller.eeg.trial_recording").TrialRecording
        else:
            kind = import_module("bci_speller.eeg.flash_recording").FlashRecording
        foreign = set(_OF_THE_OTHER_KIND) - {each.name for each in fields(kind)}
        return kind(**{name: value for name, value in named.items() if name not in foreign})


class AsReleased(metaclass=_MakesEitherKind):
    """``Recording(…)`` makes the kind that fits, and the other kind's fields read as empty."""

    if not TYPE_CHECKING:  # so that this package cannot lean on it unnoticed

        def __getattr__(self, name: str) -> Any:
            if name in _OF_THE_OTHER_KIND:
                return _OF_THE_OTHER_KIND[name]
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
