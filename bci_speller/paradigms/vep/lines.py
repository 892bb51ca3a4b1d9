"""Steady lines in the spectrum, as from an appliance. Unlike a response, they need no flicker."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
from scipy.fft import next_fast_len, rfft
from scipy.special import i0e

from bci_speller.decoders.demodulation import Demodulator
from bci_speller.eeg.trials import SignalWindow

_REMEMBERED = 6  # pauses
_RESOLUTION_HZ, _REACH_HZ = 0.06, 1.0  # of the search around each harmonic
_BURSTS = 3.0  # beyond this log-likelihood ratio a pause counts ever less, since alpha has bursts
_STANDS_OUT = 10.0  # the power of a peak, beyond that of noise, at which it could give an answer
_STEADY = 10.0  # the evidence at which such a peak is taken for a line
_DRIFT_S = 2.0  # within which a line keeps its size and phase


@dataclass(frozen=True)
class Line:
    """``evidence`` is the log-likelihood ratio of its having been there in the last pauses."""

    hz: float
    evidence: float


class LineFinder:
    """Asks of the peak near each harmonic whether the pauses had it too, at that size and place.

    Only what is new since the calibration counts, since the rest is part of the known noise.
    """

    def __init__(self, demodulator: Demodulator) -> None:
        self._demodulator, waves = demodulator, demodulator.waves
        self._n_points = next_fast_len(round(waves.sfreq / _RESOLUTION_HZ), real=True)
        self._bin_hz = waves.sfreq / self._n_points
        hz = np.outer(waves.frequencies, np.arange(waves.n_harmonics) + 1)
        is_heard = waves.references(np.zeros(1))[:, : waves.n_harmonics, 0] != 0
        around = np.add.outer(hz[is_heard], np.arange(-_REACH_HZ, _REACH_HZ, self._bin_hz))
        self._bins = (around / self._bin_hz).round().astype(int).clip(0, self._n_points // 2)
        self._whitening = np.linalg.inv(np.linalg.cholesky(demodulator.noise_[is_heard]))
        self._pauses: deque[tuple[np.ndarray, float]] = deque(maxlen=_REMEMBERED)  # the last first

    def note_pause(self, data: np.ndarray) -> None:
        """Take in channels × samples from while nothing flickered."""
        self._pauses.appendleft(self._spectra(data))

    def lines_in(self, data: np.ndarray) -> list[Line]:
        if not (self._pauses and len(self._bins)):
            return []
        spectra, gain = self._spectra(data)
        harmonics, powers = np.arange(len(spectra)), (abs(spectra) ** 2).sum(axis=1)
        peaks = powers.argmax(axis=1)
        power = powers[harmonics, peaks] + 1e-12
        patterns = spectra[harmonics, :, peaks] / np.sqrt(power)[:, np.newaxis]
        size = np.sqrt(np.maximum(power - len(data), 0) / gain)
        ratios = []
        for pause, its_gain in self._pauses:
            found = abs((patterns.conj() * pause[harmonics, :, peaks]).sum(axis=1))
            expected = size * np.sqrt(its_gain)
            match = 2 * found * expected
            ratios.append(match + np.log(i0e(match)) - expected**2)
        tempered = _BURSTS * np.sign(ratios) * np.log1p(np.abs(ratios) / _BURSTS)
        evidence = tempered.cumsum(axis=0).max(axis=0)  # it may have begun at any of them
        is_peak = (peaks > 0) & (peaks < powers.shape[1] - 1) & (power > len(data) + _STANDS_OUT)
        lines: list[Line] = []
        for n in sorted(np.flatnonzero(is_peak & (evidence > _STEADY)), key=lambda n: -power[n]):
            hz = float(self._bins[n, peaks[n]] * self._bin_hz)
            if all(abs(hz - line.hz) > 2 * _RESOLUTION_HZ for line in lines):
                lines.append(Line(hz, float(evidence[n])))
        return lines

    def _spectra(self, data: np.ndarray) -> tuple[np.ndarray, float]:
        """Harmonics × components × bins, in which noise has a variance of 1; and their gain.

        That is the power of a line with a size of 1.
        """
        white = self._demodulator.whiten(data)
        near = rfft(white, self._n_points)[:, self._bins].swapaxes(0, 1)
        spectra = self._whitening @ near / np.sqrt(white.shape[1])
        # Noise that has grown is louder at most harmonics, and a line at one.
        loudness = max(1.0, float(np.median((abs(spectra) ** 2).mean(axis=(1, 2)))))
        return spectra / np.sqrt(loudness), white.shape[1] / loudness


def without(lines: list[Line], window: SignalWindow) -> SignalWindow:
    """The window with these lines regressed out."""
    if not lines:
        return window
    times = np.arange(len(window.clock)) / window.sfreq
    turns = np.exp(2j * np.pi * np.outer([line.hz for line in lines], times))
    drifts = np.vander(np.linspace(-1, 1, len(times)), 1 + int(window.seconds / _DRIFT_S)).T
    waves = (np.vstack([turns.real, turns.imag])[:, np.newaxis] * drifts).reshape(-1, len(times))
    # Differences keep the slow waves, which are far larger, from leaking into the fit.
    sizes = np.linalg.lstsq(np.diff(waves).T, np.diff(window.data).T)[0]
    return replace(window, data=window.data - sizes.T @ waves)
