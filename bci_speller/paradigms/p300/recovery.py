"""The brain needs time between targets: a key flashed twice running gives half the response."""

import numpy as np

from bci_speller.eeg.flashes import RESTED

_LOST = 0.55  # of the response, to a target that directly follows another
_RECOVERING = 2.6  # flashes, in which that loss falls by a factor of e
_RECOVERY = 1 - _LOST * np.exp(-(np.arange(2 * RESTED) - 1) / _RECOVERING)  # for each gap


def recovery(gap: np.ndarray) -> np.ndarray:
    """The response ``gap`` flashes after the previous target, as a share of a rested one."""
    return np.asarray(_RECOVERY.take(gap, mode="clip"))
