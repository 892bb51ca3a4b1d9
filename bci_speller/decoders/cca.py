"""Which of some frequencies a window of EEG follows. None of these needs training."""

from collections.abc import Iterable, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal
from scipy.linalg import eigh

from bci_speller.decoders.multiclass import MulticlassDecoder
from bci_speller.eeg.filters import MAINS_HZ

_CLEAR_OF_MAINS_HZ = 0.6
_LEAST_TRUST = 0.3  # in a sum of channels that showed no response, since a cap may shift
_RIDGE = 1e-9  # of a covariance's mean diagonal, for channels that are sums of others


class FrequencyDecoder(MulticlassDecoder):
    """``X`` has shape (windows, channels, samples), and class n flickers at ``frequencies[n]`` Hz.

    ``scores`` takes one window with a ``clock``: the stimulus's own time at each sample, in
    seconds, which allows for dropped frames.
    """

    def __init__(self, frequencies: Sequence[float], sfreq: float, n_harmonics: int = 3) -> None:
        self.frequencies = frequencies
        self.sfreq = sfreq
        self.n_harmonics = n_harmonics

    def fit(self, X: Iterable[np.ndarray] | None = None, y: ArrayLike | None = None) -> Self:
        self.classes_ = np.arange(len(self.frequencies))
        if y is not None and not np.isin(y, self.classes_).all():
            raise ValueError(f"y must count along the frequencies, from 0 to {self.classes_[-1]}.")
        return self

    def class_scores(self, X: ArrayLike) -> np.ndarray:
        windows = np.asarray(X, dtype=np.float64)
        if windows.ndim != 3:
            raise ValueError(f"X has shape {windows.shape}, not windows × channels × samples.")
        clock = np.arange(windows.shape[2]) / self.sfreq
        return np.array([self.scores(window, clock) for window in windows])

    def predict(self, X: ArrayLike) -> np.ndarray:
        return np.asarray(self.class_scores(X).argmax(axis=1))

    def scores(self, data: np.ndarray, clock: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def references(self, clock: np.ndarray) -> np.ndarray:
        """Classes × sines and cosines × samples. Harmonics at the mains, or too high, are zero."""
        hz = np.outer(self.frequencies, np.arange(self.n_harmonics) + 1)
        is_hum = (abs(hz[..., np.newaxis] - MAINS_HZ) < _CLEAR_OF_MAINS_HZ).any(axis=-1)
        turns = np.exp(2j * np.pi * np.outer(self.frequencies, clock))
        waves = np.cumprod(np.repeat(turns[:, np.newaxis], self.n_harmonics, axis=1), axis=1)
        waves *= (~is_hum & (hz < 0.45 * self.sfreq))[..., np.newaxis]
        return np.concatenate([waves.real, waves.imag], axis=1)


def _ridged(covariance: np.ndarray) -> np.ndarray:
    size = np.trace(covariance, axis1=-2, axis2=-1)[..., None, None] / covariance.shape[-1]
    return np.asarray(covariance + (_RIDGE * size + 1e-30) * np.eye(covariance.shape[-1]))


def _whitened(of_eeg: np.ndarray, across: np.ndarray, of_waves: np.ndarray) -> np.ndarray:
    """Correlations, as channels × waves, once each side is white. All may be stacks."""
    whiten_eeg = np.linalg.inv(np.linalg.cholesky(_ridged(of_eeg)))
    whiten_waves = np.linalg.inv(np.linalg.cholesky(_ridged(of_waves)))
    return np.asarray(whiten_eeg @ across @ whiten_waves.mT)


def _squared_correlation(white: np.ndarray) -> np.ndarray:
    """The first canonical one."""
    return np.asarray(np.linalg.eigvalsh(white.mT @ white)[..., -1].clip(0, 1 - 1e-9))


class CCA(FrequencyDecoder):
    """The canonical correlation of the channels with each frequency's sines (Lin et al. 2007)."""

    def scores(self, data: np.ndarray, clock: np.ndarray) -> np.ndarray:
        return np.sqrt(self._squared(data, self.references(clock)))

    def _squared(self, data: np.ndarray, waves: np.ndarray) -> np.ndarray:
        data, waves = (each - each.mean(axis=-1, keepdims=True) for each in (data, waves))
        return _squared_correlation(_whitened(data @ data.T, data @ waves.mT, waves @ waves.mT))


class FilterBankCCA(CCA):
    """CCA in bands that start at each harmonic of the lowest frequency (Chen et al. 2015)."""

    def scores(self, data: np.ndarray, clock: np.ndarray) -> np.ndarray:
        waves, bands = self.references(clock), filter_bank(data, self.sfreq, min(self.frequencies))
        return np.asarray(sum(weight * self._squared(band, waves) for weight, band in bands))


def filter_bank(
    data: np.ndarray, sfreq: float, lowest_hz: float, n_bands: int = 3
) -> list[tuple[float, np.ndarray]]:
    """Each band's weight, which falls as Chen et al. found, and ``data`` (time last) in it."""
    bands = []
    for number in range(1, n_bands + 1):
        if (edge := max(number * lowest_hz - 2, lowest_hz / 2)) < 0.4 * sfreq:
            sections = signal.butter(3, edge, "highpass", fs=sfreq, output="sos")
            padding = min(data.shape[-1] - 1, round(sfreq / 4))
            bands.append((number**-1.25 + 0.25, signal.sosfiltfilt(sections, data, padlen=padding)))
    return bands


class WhitenedCCA(FrequencyDecoder):
    """CCA once the last ``n_lags`` samples of all channels are regressed out of both sides.

    The score, −n log(1 − ρ²), is then twice a log-likelihood ratio against autoregressive noise.
    It needs no training. Given trials, of any lengths, it learns which sums of channels carry
    each frequency, and trusts the others less.
    """

    def __init__(
        self, frequencies: Sequence[float], sfreq: float, n_harmonics: int = 3, n_lags: int = 4
    ) -> None:
        super().__init__(frequencies, sfreq, n_harmonics)
        self.n_lags = n_lags

    def fit(self, X: Iterable[np.ndarray] | None = None, y: ArrayLike | None = None) -> Self:
        super().fit(X, y)
        self.components_: tuple[np.ndarray, np.ndarray] | None = None
        if X is None or y is None:
            return self
        labels = np.asarray(y)
        noises = []
        responses = []
        for trial, label in zip(X, labels, strict=True):
            clock, whole = np.arange(trial.shape[1]) / self.sfreq, np.array([trial.shape[1]])
            of_eeg, across, of_waves = (each[0] for each in self._covariances(trial, clock, whole))
            size = np.trace(of_eeg[0]) + 1e-30  # so that a noisy trial counts no more than others
            noises.append(of_eeg[0] / size / len(clock))
            followed = across[label] @ np.linalg.solve(_ridged(of_waves[label]), across[label].T)
            responses.append(followed / size)
        noise, pooled = _ridged(np.mean(noises, axis=0)), np.mean(responses, axis=0)
        bases, weights = [], []
        for label in self.classes_:
            own = np.array(responses)[labels == label].mean(axis=0) if label in labels else pooled
            powers, basis = eigh((own + pooled) / 2, noise)
            by_chance = 2 * self.n_harmonics
            signal_share = np.maximum(1 - by_chance / np.maximum(powers[::-1], 1e-30), 1e-6)
            bases.append(basis[:, ::-1])
            weights.append(
                _LEAST_TRUST + (1 - _LEAST_TRUST) * (signal_share / signal_share[0]) ** 2
            )
        self.components_ = np.array(bases), np.sqrt(weights)[..., np.newaxis]
        return self

    def scores(self, data: np.ndarray, clock: np.ndarray) -> np.ndarray:
        return np.asarray(self.scores_of_endings(data, clock, np.array([len(clock)]))[0])

    def scores_of_endings(
        self, data: np.ndarray, clock: np.ndarray, lengths: np.ndarray
    ) -> np.ndarray:
        """Lengths × classes: the scores of the last so many samples, for rising ``lengths``."""
        of_eeg, across, of_waves = self._covariances(data, clock, lengths)
        if components := getattr(self, "components_", None):
            basis, weight = components
            white = weight * _whitened(basis.mT @ of_eeg @ basis, basis.mT @ across, of_waves)
        else:
            white = _whitened(of_eeg, across, of_waves)
        n_free = np.minimum(lengths, len(clock) - self.n_lags) - self.n_lags * len(data) - 1
        return np.asarray(-np.maximum(n_free, 1)[:, None] * np.log1p(-_squared_correlation(white)))

    def _covariances(
        self, data: np.ndarray, clock: np.ndarray, lengths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Of the EEG, across, and of the waves, with the past taken out. By length and class."""
        n_channels = len(data)
        n_classes = len(self.frequencies)
        lags = self.n_lags
        past = [data[:, lags - lag : -lag] for lag in range(1, lags + 1)]
        waves = self.references(clock[lags:]).reshape(-1, len(clock) - lags)
        rows = np.vstack([*past, np.ones(waves.shape[1]), data[:, lags:], waves])[:, ::-1]
        counts = np.minimum(lengths, rows.shape[1])
        products = np.cumsum([part @ part.T for part in np.hsplit(rows, counts)[:-1]], axis=0)

        known = lags * n_channels + 1
        with_past = products[:, :known, known:]
        explained = with_past.mT @ np.linalg.solve(_ridged(products[:, :known, :known]), with_past)
        left = products[:, known:, known:] - explained
        shape = (len(lengths), -1, n_classes, 2 * self.n_harmonics)
        across = left[:, :n_channels, n_channels:].reshape(shape).swapaxes(1, 2)
        pairs = left[:, n_channels:, n_channels:].reshape(len(lengths), *shape[2:], *shape[2:])
        return left[:, None, :n_channels, :n_channels], across, np.einsum("lkakb->lkab", pairs)


class PeriodAmplitude(FrequencyDecoder):
    """Boutani's (2014) amplitude: band-pass at ±1 Hz, average over periods, take peak to trough."""

    def scores(self, data: np.ndarray, clock: np.ndarray) -> np.ndarray:
        amplitudes = []
        for hz in self.frequencies:
            edges = (max(hz - 1, hz / 2), min(hz + 1, 0.499 * self.sfreq))
            sections = signal.butter(2, edges, "bandpass", fs=self.sfreq, output="sos")
            band = signal.sosfiltfilt(sections, data.mean(axis=0), padlen=len(clock) - 1)
            n_periods = max(1, int((clock[-1] - clock[0]) * hz))
            phases = np.arange(n_periods)[:, np.newaxis] + np.linspace(0, 1, 32, endpoint=False)
            amplitudes.append(np.ptp(np.interp(clock[0] + phases / hz, clock, band).mean(axis=0)))
        return np.array(amplitudes)
