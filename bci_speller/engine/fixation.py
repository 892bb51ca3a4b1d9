"""Whether the eyes have come to rest, told from the electrodes nearest to them."""

from collections.abc import Sequence

import numpy as np

from bci_speller.eeg.buffer import SignalBuffer
from bci_speller.eeg.montage import position

LONGEST_WAIT_S = 8.0  # restless eyes must not stop the typing

_BIN_S = 0.05
_STILL_BINS = 10
_MEMORY_S = 10.0
_MOVING = 2.0  # times the swing of a quiet half second


def is_fixating(signal: SignalBuffer, ch_names: Sequence[str]) -> bool:
    """Whether the last half second has no blink or glance, by the measure of the last ten."""
    forward = np.array([(position(name) or (0, 0))[1] for name in ch_names])
    size = max(1, round(_BIN_S * signal.sfreq))
    data = signal.ring.data[forward >= forward.max() - 0.25, -round(_MEMORY_S * signal.sfreq) :]
    if not (n_stretches := data.shape[1] // (size * _STILL_BINS)):
        return False
    stretches = data[:, -n_stretches * size * _STILL_BINS :].reshape(
        len(data), -1, _STILL_BINS, size
    )
    swings = np.ptp(np.nan_to_num(stretches).mean(axis=3), axis=2).max(axis=0)
    return bool(swings[-1] <= _MOVING * np.quantile(swings, 0.3))
