"""SSVEP decoders that learn a template of each target, and so can tell phases apart."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh
from sklearn.utils.validation import check_is_fitted

from bci_speller.decoders.cca import CCA, filter_bank
from bci_speller.decoders.multiclass import MulticlassDecoder

_RIDGE = 1e-6


class _TemplateDecoder(MulticlassDecoder):
    """``X`` has shape (trials, channels, samples), each from the same moment of its flicker.

    ``y`` counts along ``frequencies``. Trials to be scored may be shorter than those fitted.
    """

    def __init__(self, frequencies: Sequence[float], sfreq: float, n_bands: int = 3) -> None:
        self.frequencies = frequencies
        self.sfreq = sfreq
        self.n_bands = n_bands

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        self.classes_, labels = np.unique(np.asarray(y), return_inverse=True)
        self.filters_, self.templates_ = [], []
        for _, band in self._bands(X):
            means = np.array([band[labels == n].mean(axis=0) for n in range(len(self.classes_))])
            self.filters_.append(filters := self._spatial_filters(band, labels, means))
            self.templates_.append(self._templates(filters.T @ means))
        return self

    def class_scores(self, X: ArrayLike) -> np.ndarray:
        """Trials × classes: correlations with the templates, summed over the bands."""
        check_is_fitted(self)
        total = np.zeros(())
        for (weight, band), *fitted in zip(
            self._bands(X), self.filters_, self.templates_, strict=True
        ):
            filters, templates = fitted
            length = min(band.shape[-1], templates.shape[-1])
            total = total + weight * self._match(
                filters.T @ band[..., :length], templates[..., :length]
            )
        return total

    def predict(self, X: ArrayLike) -> np.ndarray:
        return np.asarray(self.classes_[self.class_scores(X).argmax(axis=1)])

    def _bands(self, X: ArrayLike) -> list[tuple[float, np.ndarray]]:
        data = np.asarray(X, dtype=np.float64)
        if data.ndim != 3:
            raise ValueError(f"X has shape {data.shape}, not trials × channels × samples.")
        return filter_bank(data, self.sfreq, min(self.frequencies), self.n_bands)

    def _spatial_filters(
        self, data: np.ndarray, labels: np.ndarray, means: np.ndarray
    ) -> np.ndarray:
        raise NotImplementedError

    def _templates(self, means: np.ndarray) -> np.ndarray:
        return means

    def _match(self, trials: np.ndarray, templates: np.ndarray) -> np.ndarray:
        trials, templates = (each.reshape(len(each), -1) for each in (trials, templates))
        sizes = np.outer(np.linalg.norm(trials, axis=1), np.linalg.norm(templates, axis=1))
        return np.asarray(trials @ templates.T / np.maximum(sizes, 1e-300))


def _scatter(trials: np.ndarray) -> np.ndarray:
    return np.asarray((trials @ trials.mT).mean(axis=0))


def _strongest(signal: np.ndarray, noise: np.ndarray, count: int) -> np.ndarray:
    """Channels × filters, with the highest ratio of the one covariance to the other."""
    noise = noise + (_RIDGE * noise.diagonal().mean() + 1e-30) * np.eye(len(noise))
    return np.asarray(eigh(signal, noise)[1][:, ::-1][:, :count])


class EnsembleTRCA(_TemplateDecoder):
    """Each target's most reproducible component, all used together (Nakanishi et al. 2018)."""

    def _spatial_filters(
        self, data: np.ndarray, labels: np.ndarray, means: np.ndarray
    ) -> np.ndarray:
        own = (data[labels == n] for n in range(len(means)))
        return np.hstack(
            [_strongest(m @ m.T, _scatter(x), 1) for m, x in zip(means, own, strict=True)]
        )


class TDCA(_TemplateDecoder):
    """Task-discriminant component analysis (Liu et al. 2021).

    Channels are joined by ``n_delays`` delayed copies, and templates by their projection on their
    own sines. One set of ``n_components`` filters then parts all targets.
    """

    def __init__(
        self,
        frequencies: Sequence[float],
        sfreq: float,
        n_bands: int = 3,
        n_delays: int = 4,
        n_components: int = 4,
    ) -> None:
        super().__init__(frequencies, sfreq, n_bands)
        self.n_delays = n_delays
        self.n_components = n_components

    def _bands(self, X: ArrayLike) -> list[tuple[float, np.ndarray]]:
        def delayed(band: np.ndarray) -> np.ndarray:
            padded, length = np.pad(band, [(0, 0), (0, 0), (0, self.n_delays)]), band.shape[-1]
            return np.hstack([padded[..., n : n + length] for n in range(self.n_delays + 1)])

        return [(weight, delayed(band)) for weight, band in super()._bands(X)]

    def _spatial_filters(
        self, data: np.ndarray, labels: np.ndarray, means: np.ndarray
    ) -> np.ndarray:
        both = np.concatenate([means - means.mean(axis=0), means @ self._sines(means)], axis=-1)
        return _strongest(_scatter(both), _scatter(data - means[labels]), self.n_components)

    def _templates(self, means: np.ndarray) -> np.ndarray:
        sines = self._sines(means)
        return np.asarray(means + means @ sines @ sines.mT)

    def _sines(self, means: np.ndarray) -> np.ndarray:
        """Classes × samples × an orthonormal basis of each one's harmonics."""
        frequencies = np.asarray(self.frequencies)[self.classes_].tolist()
        waves = CCA(frequencies, self.sfreq, 4).references(np.arange(means.shape[-1]) / self.sfreq)
        basis, sizes, _ = np.linalg.svd(waves.mT, full_matrices=False)
        return np.asarray(basis * (sizes > 1e-6)[:, np.newaxis])
