"""The causal band-pass that calibration, typing and evaluation all use."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal

from bci_speller.settings import FeatureSettings

MAINS_HZ = (50.0, 60.0)

_NOTCH_WIDTH_HZ = 2.0


@dataclass(frozen=True)
class Band:
    """The edges of a Butterworth band-pass, and the frequencies of mains hum to take out."""

    highpass_hz: float
    lowpass_hz: float
    order: int = 2
    notches_hz: tuple[float, ...] = ()

    @classmethod
    def of(cls, features: FeatureSettings) -> Self:
        return cls(features.highpass_hz, features.lowpass_hz, features.filter_order)

    def sections(self, sfreq: float) -> np.ndarray:
        """Second-order sections. What the rate cannot hold is left out."""
        top = min(self.lowpass_hz, 0.45 * sfreq)
        edges = (min(self.highpass_hz, top / 2), top)
        passing = signal.butter(self.order, edges, "bandpass", fs=sfreq, output="sos")
        held = [hz for hz in self.notches_hz if hz < 0.48 * sfreq]
        notches = [np.r_[signal.iirnotch(hz, hz / _NOTCH_WIDTH_HZ, sfreq)] for hz in held]
        return np.vstack([passing, *notches])


class CausalFilter:
    """A Butterworth band-pass whose output does not depend on how the input is chunked.

    Each channel starts as if it had always been at its first sample's level, so that an
    offset of thousands of µV rings nothing. A sample that is not finite comes out as NaN and
    leaves the filter intact.
    """

    def __init__(self, sfreq: float, band: Band) -> None:
        self._sos = band.sections(sfreq)
        self._unit_state = signal.sosfilt_zi(self._sos)[:, np.newaxis, :]
        self._state = np.empty(0)
        self._level: np.ndarray | None = None  # each channel's last finite sample

    def restart(self) -> None:
        self._level = None

    def __call__(self, data: np.ndarray) -> np.ndarray:
        data = np.asarray(data, dtype=np.float64)
        finite = np.isfinite(data)
        if self._level is None:
            self._level = np.full(len(data), np.nan)
            self._state = np.zeros((len(self._sos), len(data), 2))
        for channel in np.flatnonzero(np.isnan(self._level) & finite.any(axis=1)):
            self._level[channel] = data[channel, finite[channel].argmax()]
            self._state[:, channel] = self._unit_state[:, 0] * self._level[channel]
        if not finite.all():
            data = _hold_last(data, finite, self._level)
        self._level = data[:, -1].copy()
        filtered, self._state = signal.sosfilt(self._sos, data, zi=self._state)
        filtered[~finite] = np.nan
        return filtered


def _hold_last(data: np.ndarray, finite: np.ndarray, level: np.ndarray) -> np.ndarray:
    """Replace each bad sample by the last good one before it."""
    source = np.maximum.accumulate(np.where(finite, np.arange(1, data.shape[1] + 1), 0), axis=1)
    return np.take_along_axis(np.column_stack([level, data]), source, axis=1)
