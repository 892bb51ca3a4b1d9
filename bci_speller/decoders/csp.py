"""Common spatial patterns, and two ways to learn the frequency band with them (after Sano).

These are transformers: ``X`` has shape (trials, channels, samples), of two classes, and each
trial becomes the logarithms of its filters' shares of the variance. A classifier follows.
"""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal
from scipy.linalg import eigh
from scipy.optimize import minimize
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.feature_selection import mutual_info_classif
from sklearn.utils.validation import check_is_fitted

_RIDGE = 1e-9


def _two_classes(X: ArrayLike, y: ArrayLike) -> list[np.ndarray]:
    """Each class's trials, every one scaled to a total variance of 1."""
    data, labels = np.asarray(X, dtype=np.float64), np.asarray(y)
    if data.ndim != 3 or len(classes := np.unique(labels)) != 2:
        raise ValueError("X must be trials × channels × samples, and y must have two classes.")
    data = data / np.maximum(np.linalg.norm(data, axis=(1, 2), keepdims=True), 1e-300)
    return [data[labels == each] for each in classes]


def _patterns(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first class's share of each filter's variance, rising, and the filters as rows."""
    both = first + second
    shares, filters = eigh(first, both + _RIDGE * np.trace(both) * np.eye(len(both)))
    return shares, filters.T


def _log_shares(sources: np.ndarray) -> np.ndarray:
    variances = np.mean(sources**2, axis=-1) + 1e-300
    return np.asarray(np.log(variances / variances.sum(axis=1, keepdims=True)))


class CSP(TransformerMixin, BaseEstimator):
    """Keeps ``n_pairs`` filters from each end of Σ₁w = λ(Σ₁ + Σ₂)w.

    Attributes
    ----------
    filters_ : ndarray, shape (2 × n_pairs, channels)
    """

    def __init__(self, n_pairs: int = 2) -> None:
        self.n_pairs = n_pairs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        filters = _patterns(*((each @ each.mT).mean(axis=0) for each in _two_classes(X, y)))[1]
        self.filters_ = np.vstack([filters[: self.n_pairs], filters[::-1][: self.n_pairs]])
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return _log_shares(self.filters_ @ np.asarray(X))


class CSSSP(TransformerMixin, BaseEstimator):
    """Also learns, for each class, a sparse FIR filter of ``n_taps`` (Dornhege et al. 2006).

    ``sparsity`` is alpha, the price of the taps' sizes.

    Attributes
    ----------
    taps_ : ndarray, shape (2, n_taps)
    filters_ : ndarray, shape (2, n_pairs, channels)
    """

    def __init__(self, n_pairs: int = 2, n_taps: int = 16, sparsity: float = 0.5) -> None:
        self.n_pairs = n_pairs
        self.n_taps = n_taps
        self.sparsity = sparsity

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        first, second = map(self._lagged_covariances, _two_classes(X, y))
        found = [self._best(own, other) for own, other in ((first, second), (second, first))]
        self.taps_, self.filters_ = map(np.array, zip(*found, strict=True))
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        pairs = zip(self.taps_, self.filters_, strict=True)
        return _log_shares(np.hstack([signal.lfilter(b, 1, w @ np.asarray(X)) for b, w in pairs]))

    def _lagged_covariances(self, trials: np.ndarray) -> np.ndarray:
        length = trials.shape[-1]
        lagged = np.array(
            [
                (trials[..., : length - lag] @ trials[..., lag:].mT).mean(axis=0)
                for lag in range(self.n_taps)
            ]
        )
        lagged[0] /= 2
        return np.asarray(lagged + lagged.mT)

    def _best(self, own: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Search over the taps. For given ones, the best filter is an eigenvector."""
        lags = abs(np.subtract.outer(range(self.n_taps), range(self.n_taps)))
        price = self.sparsity / self.n_taps

        def patterns(taps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            autocorrelation = np.correlate(taps, taps, "full")[len(taps) - 1 :]
            return _patterns(*(np.tensordot(autocorrelation, each, 1) for each in (own, other)))

        def cost(free: np.ndarray) -> tuple[float, np.ndarray]:
            shares, filters = patterns(taps := np.r_[1, free])
            share, best = shares[-1], filters[-1]
            by_lag = (own - share * (own + other)) @ best @ best  # the share's slope, in each lag
            slope = (by_lag[lags] * (1 + (lags == 0))) @ taps
            sizes = np.sqrt(free**2 + 1e-6)  # a smooth |b|
            return price * sizes.sum() - share, price * free / sizes - slope[1:]

        start = np.zeros(self.n_taps - 1)
        taps = np.r_[
            1, minimize(cost, start, jac=True, method="L-BFGS-B", options={"maxiter": 40}).x
        ]
        return taps, patterns(taps)[1][::-1][: self.n_pairs]


class FBCSP(TransformerMixin, BaseEstimator):
    """CSP in each 4 Hz band, keeping the ``n_features`` that tell most (Ang et al. 2008)."""

    def __init__(
        self,
        sfreq: float,
        low_hz: int = 4,
        high_hz: int = 40,
        n_pairs: int = 2,
        n_features: int = 4,
    ) -> None:
        self.sfreq = sfreq
        self.low_hz = low_hz
        self.high_hz = high_hz
        self.n_pairs = n_pairs
        self.n_features = n_features

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        bands = self._bands(X)
        self.csps_ = [CSP(self.n_pairs).fit(band, y) for band in bands]
        telling = mutual_info_classif(self._features(bands), y, random_state=0)
        self.kept_ = np.argsort(-telling, kind="stable")[: self.n_features]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return self._features(self._bands(X))[:, self.kept_]

    def _bands(self, X: ArrayLike) -> list[np.ndarray]:
        edges = [
            (hz, hz + 4) for hz in range(self.low_hz, self.high_hz, 4) if hz + 4 < self.sfreq / 2
        ]
        padding = min(21, np.shape(X)[-1] - 1)  # scipy's own, if the trials are long enough
        filters = (
            signal.butter(3, each, "bandpass", fs=self.sfreq, output="sos") for each in edges
        )
        return [signal.sosfiltfilt(sections, X, padlen=padding) for sections in filters]

    def _features(self, bands: list[np.ndarray]) -> np.ndarray:
        return np.hstack([csp.transform(band) for csp, band in zip(self.csps_, bands, strict=True)])
