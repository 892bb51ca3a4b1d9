"""Streams that call themselves EEG or EMG, and are something computed from it."""

import numpy as np

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr

RAW_SIGNAL = later(
    "Have its program send the raw signal. In the OpenBCI GUI, set the stream's data type to "
    "TimeSeriesRaw."
)
_RAW_EMG = later(
    "Have its program send the raw EMG. A Myo does that at 200 Hz, in the mode that is called raw "
    "or filtered, and not in its 50 Hz mode."
)

_LEAST_RATE = 60.0  # well under the least allowed, since a stall in the warm-up lowers the count
_LEAST_ROUGHNESS = 0.08
_MOST_SKEW = 0.4  # rectified noise has 1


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


def check_is_emg(name: str, data: np.ndarray, rate: float) -> None:
    """The same for EMG, of which armbands can also send only the envelope."""
    if rate < _LEAST_RATE:
        raise too_slow_for_emg(name, rate)
    # Raw EMG from an unsigned converter is never negative either, but is even about its middle.
    if _are_spectra(data, rate) and np.nanmedian(_skews(data)) > _MOST_SKEW:
        problem = tr("{name} sends rectified EMG, or its envelope.", name=name)
        raise InputError(f"{problem} {tr(_RAW_EMG)}")


def too_slow_for_emg(name: str, rate: float) -> InputError:
    problem = tr(
        "{name} sends only {rate:.0f} values a second, too few for EMG.", name=name, rate=rate
    )
    return InputError(f"{problem} {tr(_RAW_EMG)}")


def _skews(data: np.ndarray) -> np.ndarray:
    centred = data - data.mean(axis=1, keepdims=True)
    return np.asarray((centred**3).mean(axis=1) / (centred.std(axis=1) ** 3 + 1e-30))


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
