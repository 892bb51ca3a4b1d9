"""Code-modulated VEPs: one response to each kind of flash predicts the EEG of any code."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.linalg import eigh
from sklearn.utils.validation import check_is_fitted

from bci_speller.decoders.multiclass import MulticlassDecoder

_RIDGE = 1e-6
_NOISE_FLOOR = 0.02
_FEWEST_FOR_NOISE = 20  # samples' worth of trust in the calibration's level of noise
_QUIETEST = 0.8  # of that level: the quiet may be only the lack of a response


class ReconvolutionCCA(MulticlassDecoder):
    """Thielen et al.'s (2021) model, with the noise whitened so that scores are log-likelihoods.

    ``X`` has shape (trials, channels, samples), each from the start of the flicker, and ``y``
    counts along ``codes``. Codes that were never trained on can be told apart too.

    Parameters
    ----------
    codes : array of 0 and 1, shape (classes, bits)
        They repeat. A flash lasts one bit, or longer.
    samples_per_bit : int
    n_response, n_lags : int
        Samples in the response to a flash, and in the memory of the noise.

    Attributes
    ----------
    filter_ : ndarray, shape (channels,)
    responses_ : ndarray, shape (3, n_response)
        To a short flash, a long one, and the start of the flicker.
    """

    def __init__(
        self, codes: ArrayLike, samples_per_bit: int = 2, n_response: int = 36, n_lags: int = 10
    ) -> None:
        self.codes = codes
        self.samples_per_bit = samples_per_bit
        self.n_response = n_response
        self.n_lags = n_lags

    def fit(self, X: Sequence[np.ndarray] | np.ndarray, y: ArrayLike) -> Self:
        """Trials may differ in length. Samples that are NaN are left out."""
        events = self._events()
        self.classes_, self._period = np.arange(len(events)), events.shape[-1] // 2
        padded = np.pad(events, [(0, 0), (0, 0), (self.n_response - 1, 0)])
        lagged = sliding_window_view(padded, self.n_response, axis=-1)[..., ::-1]
        parts = []
        for trial, label in zip(X, np.asarray(y), strict=True):
            design = lagged[label][:, self._places(np.arange(trial.shape[1]))]
            parts.append(np.vstack([trial, design.transpose(0, 2, 1).reshape(-1, trial.shape[1])]))
        n_channels, self.whitening_ = len(X[0]), np.ones(1)
        for _ in range(2):  # the second pass weighs each frequency by its noise
            self._correlate([_filtered(self.whitening_, part) for part in parts], n_channels)
            weights = np.r_[self.filter_, -self.responses_.ravel()]
            self.whitening_, self.noise_ = _autoregression(
                [weights @ part for part in parts], self.n_lags
            )
        templates = np.einsum("cetr,er->ct", lagged, self.responses_)
        self.templates_ = _filtered(self.whitening_, templates)
        return self

    def class_scores(self, X: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        """Trials × classes: log-likelihood ratios against no response."""
        return np.array([self.scores_of_endings(trial, 0, np.zeros(1, int))[0] for trial in X])

    def predict(self, X: Sequence[np.ndarray] | np.ndarray) -> np.ndarray:
        return np.asarray(self.class_scores(X).argmax(axis=1))

    def scores_of_endings(self, data: np.ndarray, first: int, starts: np.ndarray) -> np.ndarray:
        """Starts × classes: the ratios, were the code looked at from each of these samples on.

        ``data`` is channels × samples, and begins ``first`` samples after the flicker.
        """
        check_is_fitted(self)
        heard = _filtered(self.whitening_, self.filter_ @ data)
        expected = self.templates_[:, self._places(first + np.arange(len(heard)))]
        is_known = np.isfinite(heard)
        heard, expected = np.where(is_known, heard, 0), expected * is_known
        rows = np.vstack([is_known, heard**2, expected * (heard - expected / 2)])
        count, power, *fits = rows[:, ::-1].cumsum(axis=1)[:, ::-1][:, starts]
        # A noisy stretch tells less, and a quiet one more.
        unexplained = power - 2 * np.max([*fits, np.zeros_like(power)], axis=0)
        noise = (unexplained + _FEWEST_FOR_NOISE * self.noise_) / (count + _FEWEST_FOR_NOISE)
        return np.asarray((np.array(fits) / noise).T)

    def scores_of_blocks(
        self, data: np.ndarray, first: int, size: int, most_lag: int = 0
    ) -> np.ndarray:
        """Lags × blocks × classes: ratios that add up over time, for blocks of ``size`` samples.

        The last block ends with ``data``, which is as for ``scores_of_endings``. The response is
        taken to come from ``most_lag`` samples early to as many late.
        """
        check_is_fitted(self)
        heard = _filtered(self.whitening_, self.filter_ @ data)
        n_missing = -len(heard) % size
        counts = np.diff(np.arange(-n_missing, len(heard) + 1, size).clip(0))
        blocks = np.pad(heard, (n_missing, 0)).reshape(-1, size)
        steps = first + np.arange(-n_missing - most_lag, len(heard) + most_lag)
        expected = (self.templates_[:, self._places(steps.clip(0))] * (steps >= 0)).T

        # Each block, at each lag, within the stretch of the templates that it can reach.
        reach = size + 2 * most_lag
        placed = sliding_window_view(np.pad(blocks, [(0, 0), (2 * most_lag,) * 2]), reach, axis=1)
        match = placed.copy() @ sliding_window_view(expected, reach, axis=0)[::size].mT
        energy = np.pad((expected**2).cumsum(axis=0), [(1, 0), (0, 0)])
        ends = size * np.arange(1, len(blocks) + 1) + np.arange(2 * most_lag, -1, -1)[:, np.newaxis]
        fits = match.swapaxes(0, 1) - (energy[ends] - energy[ends - counts]) / 2
        return np.asarray(fits / self._noise_of(blocks, counts)[:, np.newaxis])

    def _noise_of(self, blocks: np.ndarray, counts: np.ndarray) -> np.ndarray:
        """The calibration's, times how much louder than it each block and its neighbours are."""
        usual = self.noise_ + np.mean(self.templates_**2)
        power, count = (np.convolve(x, np.ones(3))[1:-1] for x in ((blocks**2).sum(axis=1), counts))
        loudness = (power / usual + _FEWEST_FOR_NOISE) / (count + _FEWEST_FOR_NOISE)
        return np.asarray(self.noise_ * np.maximum(loudness, _QUIETEST))

    def _events(self) -> np.ndarray:
        """Classes × kinds × samples, of the first round and then of any later one."""
        codes = np.asarray(self.codes, dtype=bool)
        n_bits, lit = codes.shape[1], np.pad(np.tile(codes, 3), [(0, 0), (1, 0)])
        before, now, after = (lit[:, n : n + 2 * n_bits] for n in range(3))
        events = np.zeros((len(codes), 3, 2 * n_bits * self.samples_per_bit))
        events[:, 0, :: self.samples_per_bit] = now & ~before & ~after
        events[:, 1, :: self.samples_per_bit] = now & ~before & after
        events[:, 2, 0] = 1
        return events

    def _places(self, samples: np.ndarray) -> np.ndarray:
        return np.where(samples < self._period, samples, self._period + samples % self._period)

    def _correlate(self, parts: list[np.ndarray], n_channels: int) -> None:
        """Find the sum of channels that the events predict best, and how they do."""
        rows = np.hstack(parts)
        rows = rows[:, np.isfinite(rows).all(axis=0)]
        products = rows @ rows.T
        of_eeg, of_events = products[:n_channels, :n_channels], products[n_channels:, n_channels:]
        across = products[n_channels:, :n_channels]
        ridge = 1e-3 * of_events.diagonal().mean() * np.eye(len(of_events))
        responses = np.linalg.solve(of_events + ridge, across)
        of_eeg = of_eeg + (_RIDGE * of_eeg.diagonal().mean() + 1e-30) * np.eye(n_channels)
        self.filter_ = eigh(across.T @ responses, of_eeg)[1][:, -1] * np.sqrt(rows.shape[1])
        self.responses_ = (responses @ self.filter_).reshape(3, -1)


def _filtered(taps: np.ndarray, rows: np.ndarray) -> np.ndarray:
    result = taps[0] * rows
    for lag, tap in enumerate(taps[1:], start=1):
        result[..., lag:] += tap * rows[..., :-lag]
    return np.asarray(result)


def _autoregression(residuals: list[np.ndarray], n_lags: int) -> tuple[np.ndarray, float]:
    """The taps that whiten these, and the variance that is left."""
    long_enough = (each for each in residuals if len(each) > n_lags)
    rows = np.vstack([sliding_window_view(r, n_lags + 1) for r in long_enough])
    rows = rows[np.isfinite(rows).all(axis=1), ::-1]
    products = rows.T @ rows
    # Bands that a filter has emptied must not be blown up, so white noise is taken to lie under
    # all.
    products += _NOISE_FLOOR * products[0, 0] * np.eye(n_lags + 1)
    taps = np.r_[1, -np.linalg.solve(products[1:, 1:], products[1:, 0])]
    return taps, float(np.mean((rows @ taps) ** 2))
