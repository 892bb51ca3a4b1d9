"""Streams that call themselves EEG, and are something computed from it."""

import numpy as np

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr

RAW_SIGNAL = later(
    "Have its program send the raw signal. In the OpenBCI GUI, set the stream's data type to "
    "TimeSeriesRaw."
)

_LEAST_RATE = 60.0  # well under the least allowed, since a stall in the warm-up lowers the count
_LEAST_ROUGHNESS = 0.08


def check_is_eeg(name: str, data: np.ndarray, rate: float) -> None:
    """Refuse the first seconds of a stream, channels × samples, if they cannot be EEG."""
    if _are_spectra(data, rate):
        problem = tr("{name} sends spectra or band powers, and not EEG.", name=name)
    elif rate < _LEAST_RATE:
        problem = tr(
            "{name} sends only {rate:.0f} values a second, too few for EEG.", name=name, rate=rate
        )
    else:
        return
    raise InputError(f"{problem} {tr(RAW_SIGNAL)}")


def _are_spectra(data: np.ndarray, rate: float) -> bool:
    """Amplitudes and powers are never negative, and change by much of their own size.

    EEG that is never negative lies on an offset, and changes by very little of that, unless
    mains hum fills the converter's range.
    """
    data = data[np.isfinite(data).all(axis=1) & (np.ptp(data, axis=1) > 0)]
    if len(data) < 3 or data.min() < 0:
        return False
    level = np.median(data, axis=1)
    rough = np.median(abs(np.diff(data)), axis=1) > _LEAST_ROUGHNESS * level
    power = abs(np.fft.rfft(data - data.mean(axis=1, keepdims=True))) ** 2
    hz = np.fft.rfftfreq(data.shape[1], 1 / rate)
    humming = power[:, (hz > 45) & (hz < 65)].sum(axis=1) > 0.7 * power.sum(axis=1)
    return bool(np.mean(rough & ~humming) > 0.7)
