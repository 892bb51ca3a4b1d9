"""Which frequencies and codes a display of a given refresh rate shows."""

from itertools import product

import numpy as np
from scipy.signal import max_len_seq

from bci_speller.eeg.filters import MAINS_HZ
from bci_speller.messages import Classes

N_TILES = 6

# From the most wanted. They avoid the alpha rhythm, and the 16 to 25 Hz that provoke most seizures.
_CANDIDATES_HZ = [*np.arange(11.6, 15.95, 0.1).round(1), *np.arange(8.8, 6.9, -0.1).round(1)]
_APART_HZ = 0.75
_HARMONICS_APART_HZ = 0.45
_FROM_MAINS_HZ = 1.2
_BITS_A_SECOND = 60


def frequencies_for(refresh_hz: float) -> Classes:
    """Six sines that no harmonic, mains frequency or alias of the frame rate could confuse."""
    chosen: list[float] = []
    for hz in map(float, _CANDIDATES_HZ):
        is_clear = abs(np.subtract.outer(_harmonics(hz), MAINS_HZ)).min() > _FROM_MAINS_HZ
        if is_clear and all(_are_distinct(hz, other, refresh_hz) for other in chosen):
            chosen.append(hz)
    return _sines(sorted(chosen[:N_TILES]), refresh_hz)


def boutanis_frequencies(refresh_hz: float) -> Classes:
    """His 20 to 30 Hz need a fast display. A slower one gets the same steps, lower down."""
    lowest = 20 if refresh_hz >= 100 else 13
    return _sines([lowest + 2.0 * n for n in range(N_TILES)], refresh_hz)


def _sines(frequencies: list[float], refresh_hz: float) -> Classes:
    names = tuple(f"{hz:g} Hz" for hz in frequencies)
    return Classes(names, tuple(frequencies), frame_rate=round(refresh_hz), delay=0.3)


def _harmonics(hz: float) -> np.ndarray:
    return hz * np.arange(1, 4)


def _are_distinct(hz: float, other: float, refresh_hz: float) -> bool:
    """A sine that is held for whole frames also gives light at the frame rate less its own."""
    distances = (
        abs(np.subtract.outer([*_harmonics(a), refresh_hz - a], _harmonics(b))).min()
        for a, b in ((hz, other), (other, hz))
    )
    return abs(hz - other) >= _APART_HZ and min(distances) >= _HARMONICS_APART_HZ


def frames_per_bit(refresh_hz: float) -> int:
    return max(1, round(refresh_hz / _BITS_A_SECOND))


def gold_codes(n_keys: int, refresh_hz: float) -> Classes:
    """Up to 63 Gold codes of 63 bits, modulated so that every flash lasts one bit or two."""
    first, second = (max_len_seq(6, taps=taps)[0] for taps in ([5], [5, 4, 1]))
    gold = [first ^ np.roll(second, shift) for shift in range(min(n_keys, len(second)))]
    codes = tuple("".join(str(bit ^ beat) for bit, beat in product(code, (0, 1))) for code in gold)
    names, step = tuple(str(n + 1) for n in range(len(codes))), frames_per_bit(refresh_hz)
    return Classes(names, codes=codes, frame_rate=round(refresh_hz), frames_per_bit=step)
