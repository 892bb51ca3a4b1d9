"""How likely any stretch of EEG is to follow each frequency, from one pass over it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import eigh

from bci_speller.decoders.cca import FrequencyDecoder

_N_LAGS, _N_COMPONENTS = 4, 2
_FITTED_BLOCKS = 8  # in each stretch on which the noise and the response are measured
_SHRINKAGE = 0.1  # of the noise's covariance, towards white
_RIDGE = 1e-6


@dataclass(frozen=True, eq=False)
class RunningSums:
    """A window's demodulated components, added up block by block from 0.

    Attributes
    ----------
    sums : complex ndarray, shape (blocks + 1, classes, components)
        Noise adds a variance of 1 for each unit of weight.
    weights : ndarray, shape (blocks + 1,)
    powers : ndarray, shape (classes, components)
        Of the response in one block, against that noise.
    """

    sums: np.ndarray
    weights: np.ndarray
    powers: np.ndarray

    def ratios(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Stretches × classes: log-likelihood ratios, for a Gaussian response of any phase."""
        sums = self.sums[ends] - self.sums[starts]
        gains = np.multiply.outer(self.weights[ends] - self.weights[starts], self.powers)
        ratios = (sums.real**2 + sums.imag**2) * self.powers / (1 + gains) - np.log1p(gains)
        return np.asarray(ratios.sum(axis=-1))


class Demodulator:
    """Whitens the EEG, and turns each harmonic into a phasor for each block of ``size`` samples.

    Unlike a canonical correlation, phasors add up. So the thousands of stretches that a window
    holds cost little more than the window. ``data`` is channels × samples throughout, and
    ``clock`` is as for a ``FrequencyDecoder``.

    Attributes
    ----------
    noise_ : ndarray, shape (classes, harmonics, channels, channels)
        The covariance of a whitened block's phasors, while the person looks at something else.
    """

    def __init__(self, waves: FrequencyDecoder, size: int) -> None:
        self.waves, self.size = waves, size

    def fit(self, trials: Sequence[tuple[np.ndarray, np.ndarray]], labels: np.ndarray) -> Self:
        """Each trial is its data and its clock. Any label that is no class is of rest."""
        self._fit_whitening([data for data, _ in trials])
        spectra, owners = [], []
        for trial, label in zip(trials, labels, strict=True):
            phasors, weights = self._phasors(*trial)
            for at in range(0, max(1, len(weights) - _FITTED_BLOCKS + 1), _FITTED_BLOCKS // 2):
                span = slice(at, at + _FITTED_BLOCKS)
                spectra.append(phasors[span].sum(axis=0) / np.sqrt(weights[span].sum()))
                owners.append(label)
        classes = range(len(self.waves.frequencies))
        is_own, found = np.equal.outer(classes, owners), np.array(spectra)
        noise = np.array([_covariance(found[~is_own[n], n]) for n in classes])
        level = np.trace(noise, axis1=-2, axis2=-1)[..., None, None] / noise.shape[-1]
        white = (_SHRINKAGE * level + _RIDGE) * np.eye(noise.shape[-1])
        self.noise_ = (1 - _SHRINKAGE) * noise + white
        tried = [n for n in classes if is_own[n].any()]
        own = {n: _covariance(found[is_own[n], n]) - noise[n] for n in tried}
        pooled = np.mean(list(own.values()), axis=0)
        responses = np.array([(own.get(n, pooled) + pooled) / 2 for n in classes])
        self._fit_filters(np.where(level > 0, responses, 0))  # a harmonic may have no reference
        return self

    def whiten(self, data: np.ndarray) -> np.ndarray:
        """What the last few samples do not predict. The first few are left out."""
        return np.asarray(self._whitening @ _with_past(data))

    def running_sums(self, data: np.ndarray, clock: np.ndarray, kept: list[int]) -> RunningSums:
        """For the classes that are ``kept``. The last block ends with the data."""
        phasors, weights = self._phasors(data, clock)
        components = np.einsum("bkhc,khcm->bkhm", phasors[:, kept], self._filters[kept])
        sums = components.reshape(len(weights), len(kept), -1).cumsum(axis=0)
        return RunningSums(
            np.pad(sums, [(1, 0), (0, 0), (0, 0)]),
            np.pad(weights.cumsum(), (1, 0)),
            self._powers[kept].reshape(len(kept), -1),
        )

    def _phasors(self, data: np.ndarray, clock: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Blocks × classes × harmonics × channels, and their weights: loud blocks count less."""
        white = self.whiten(data)
        n_blocks = white.shape[1] // self.size
        blocks = white[:, -n_blocks * self.size :].reshape(len(white), n_blocks, -1).swapaxes(0, 1)
        cosines, sines = np.split(self.waves.references(clock[-n_blocks * self.size :]), 2, axis=1)
        turns = (cosines - 1j * sines).reshape(-1, n_blocks, self.size).swapaxes(0, 1)
        weights = 1 / np.maximum((blocks**2).mean(axis=(1, 2)), 1)
        phasors = (turns @ blocks.mT) * weights[:, np.newaxis, np.newaxis] / np.sqrt(self.size)
        return phasors.reshape(n_blocks, *cosines.shape[:2], len(white)), weights

    def _fit_whitening(self, trials: list[np.ndarray]) -> None:
        """A vector autoregression, to which a noisy trial counts no more than another."""
        n_channels, stacks = len(trials[0]), [_with_past(data) for data in trials]
        products = sum(rows @ rows.T / (np.mean(rows**2) + 1e-30) for rows in stacks)
        products += (_RIDGE * np.diagonal(products).mean() + 1e-30) * np.eye(len(stacks[0]))
        whitening = np.linalg.inv(np.linalg.cholesky(products))[-n_channels:]
        usual = np.median([np.mean((whitening @ rows) ** 2) for rows in stacks])
        self._whitening = whitening / np.sqrt(usual + 1e-300)

    def _fit_filters(self, responses: np.ndarray) -> None:
        *shape, n_channels, _ = responses.shape
        n_kept = min(_N_COMPONENTS, n_channels)
        self._filters = np.zeros((*shape, n_channels, n_kept))
        self._powers = np.zeros((*shape, n_kept))
        for place in np.ndindex(*shape):
            powers, filters = eigh(responses[place], self.noise_[place])
            self._filters[place] = filters[:, -n_kept:]
            self._powers[place] = powers[-n_kept:].clip(0) / _FITTED_BLOCKS


def _with_past(data: np.ndarray) -> np.ndarray:
    """The channels at each lag, the oldest first, as rows."""
    lagged = sliding_window_view(data, data.shape[1] - _N_LAGS, axis=1)
    return lagged.swapaxes(0, 1).reshape(-1, lagged.shape[-1])


def _covariance(phasors: np.ndarray) -> np.ndarray:
    """Harmonics × channels × channels, from stretches × harmonics × channels."""
    return np.asarray(np.einsum("shc,shd->hcd", phasors, phasors.conj()).real / len(phasors))
