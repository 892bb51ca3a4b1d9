"""Linear discriminants that differ in how they estimate the covariance of the noise."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve
from sklearn.covariance import ledoit_wolf

from bci_speller.decoders.covariance import channel_covariance, channel_whitener, inverse_root
from bci_speller.decoders.linear import LinearDecoder

_SHRINKAGE, _FADING = 0.6, 2.0


class _Discriminant(LinearDecoder):
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        data, is_target = self._validate(X, y)
        epochs = data.reshape(len(data), data.shape[1] if data.ndim > 2 else 1, -1)
        self.coef_ = self._weights(epochs, is_target).ravel()
        self.intercept_ = -float(_means(epochs, is_target).mean(axis=0).ravel() @ self.coef_)
        return self

    def _weights(self, epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
        """Return channels × times."""
        raise NotImplementedError


def _means(
    epochs: np.ndarray, is_target: np.ndarray, weight: np.ndarray | float = 1.0
) -> np.ndarray:
    """The mean non-target and the mean target."""
    member = np.array([~is_target, is_target]) * weight
    return np.tensordot(member / member.sum(axis=1, keepdims=True), epochs, 1)


def _regular(covariance: np.ndarray) -> np.ndarray:
    ridge = 1e-8 * covariance.diagonal().mean() or 1.0
    return np.asarray(covariance + ridge * np.eye(len(covariance)))


def _solve(covariance: np.ndarray, difference: np.ndarray) -> np.ndarray:
    regular = _regular(covariance)
    return np.asarray(solve(regular, difference.ravel(), assume_a="pos")).reshape(difference.shape)


class ShrinkageLDA(_Discriminant):
    """LDA on whitened channels, with the covariance shrunk as Ledoit and Wolf advise."""

    def _weights(self, epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
        spatial = self._spatial_filters(epochs, is_target)
        filtered = spatial @ epochs
        means = _means(filtered, is_target)
        noise = (filtered - means[is_target.astype(int)]).reshape(len(epochs), -1)
        covariance = self._structure(ledoit_wolf(noise, assume_centered=True)[0], len(spatial))
        return np.asarray(spatial.T @ _solve(covariance, means[1] - means[0]))

    def _spatial_filters(self, epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
        return channel_whitener(epochs)

    def _structure(self, covariance: np.ndarray, n_channels: int) -> np.ndarray:
        return covariance


class ToeplitzLDA(ShrinkageLDA):
    """Shrinkage LDA that takes the noise as stationary (Sosulski and Tangermann 2022).

    The covariance of two samples then depends on their lag alone, and is tapered with it.
    """

    def _structure(self, covariance: np.ndarray, n_channels: int) -> np.ndarray:
        n_times = len(covariance) // n_channels
        blocks = covariance.reshape(n_channels, n_times, n_channels, n_times)
        lags = range(1 - n_times, n_times)
        by_lag = np.array([blocks.trace(lag, axis1=1, axis2=3) for lag in lags]) / n_times
        lag = np.arange(n_times) - np.arange(n_times)[:, np.newaxis] + n_times - 1
        return np.asarray(by_lag[lag].transpose(2, 0, 3, 1).reshape(covariance.shape))


class XdawnLDA(ShrinkageLDA):
    """Shrinkage LDA on the ``n_filters`` spatial filters with the strongest response to noise.

    These are the filters of xDAWN (Rivet et al. 2009), with the mean difference between targets
    and non-targets as the response.
    """

    def __init__(self, n_filters: int = 4) -> None:
        self.n_filters = n_filters

    def _spatial_filters(self, epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
        whitener, (other, target) = channel_whitener(epochs), _means(epochs, is_target)
        directions = np.linalg.svd(whitener @ (target - other), full_matrices=False)[0]
        return np.asarray(directions[:, : self.n_filters].T @ whitener)


class SeparableLDA(_Discriminant):
    """LDA for few flashes, built on three things that are nearly true of EEG.

    The noise's covariance is close to a product of one over channels and one over times, so the
    sample covariance is shrunk towards that product. Some epochs are far larger than others, so
    those weigh less. And the response has few sources, so its weak components are faded out.

    Parameters
    ----------
    shrinkage : float
        1 uses the product alone, and 0 the sample covariance alone.
    fading : float
        A component of the response is halved at √fading times the largest that noise would give.
    """

    def __init__(self, shrinkage: float = _SHRINKAGE, fading: float = _FADING) -> None:
        self.shrinkage = shrinkage
        self.fading = fading

    def _weights(self, epochs: np.ndarray, is_target: np.ndarray) -> np.ndarray:
        noise = SeparableNoise.fit(epochs, is_target, self.shrinkage)
        other, target = _means(epochs, is_target, noise.weight)
        response = noise.spatial @ (target - other) @ noise.temporal
        response = noise.faded(response, is_target, self.fading)
        return np.asarray(noise.spatial @ _solve(noise.covariance, response) @ noise.temporal)


@dataclass(frozen=True, eq=False)
class SeparableNoise:
    """What ``SeparableLDA`` knows of the noise.

    ``spatial @ epoch @ temporal`` is nearly white, and has ``covariance`` with ``variance`` as its
    mean diagonal. Each flash has a ``weight``, which is lower for a large one.
    """

    spatial: np.ndarray
    temporal: np.ndarray
    weight: np.ndarray
    covariance: np.ndarray
    variance: float

    @classmethod
    def fit(
        cls,
        epochs: np.ndarray,
        is_target: np.ndarray,
        shrinkage: float = _SHRINKAGE,
        among: np.ndarray | slice = slice(None),
    ) -> Self:
        """Every flash is given a weight, but only those ``among`` these shape the covariance."""
        n_flashes, _, n_times = epochs.shape
        weight, temporal = np.ones(n_flashes), np.eye(n_times)
        for _ in range(3):
            means = _means(epochs, is_target, weight)
            noise, root = epochs - means[is_target.astype(int)], np.sqrt(weight)[:, None, None]
            spatial = inverse_root(channel_covariance((root * _along_time(noise, temporal))[among]))
            noise = spatial @ noise
            rows = (root * noise)[among].reshape(-1, n_times)
            temporal = inverse_root(rows.T @ rows / len(rows), ridge=0.01)
            noise = _along_time(noise, temporal).reshape(n_flashes, -1)
            size = np.square(noise).mean(axis=1)
            weight = 1.5 / (0.5 + size / (np.median(size) or 1.0))

        noise = (noise * np.sqrt(weight)[:, np.newaxis])[among]
        covariance = noise.T @ noise / len(noise)
        variance = covariance.diagonal().mean()
        covariance += shrinkage * (variance * np.eye(len(covariance)) - covariance)
        return cls(spatial, temporal, weight, covariance, variance)

    def precision(self) -> np.ndarray:
        return np.linalg.inv(_regular(self.covariance))

    def faded(
        self, response: np.ndarray, is_target: np.ndarray, fading: float = _FADING
    ) -> np.ndarray:
        """A whitened mean response, less the components that noise alone could have given."""
        left, sizes, right = np.linalg.svd(response, full_matrices=False)
        error = self.variance * (1 / is_target.sum() + 1 / (~is_target).sum())
        by_chance = error * np.sqrt(response.shape).sum() ** 2
        sizes *= sizes**2 / (sizes**2 + (fading * by_chance or 1.0))
        return np.asarray(left * sizes @ right)


def _along_time(epochs: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    return (epochs.reshape(-1, len(matrix)) @ matrix).reshape(epochs.shape)
