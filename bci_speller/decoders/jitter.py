"""A response whose latency varies from flash to flash, as it does in ALS (Zisk et al. 2021).

Epochs are flashes × channels × times, and latencies are in bins. Bins of a signal that was
low-passed lose little by being interpolated, so stored epochs need no finer ones.
"""

from typing import Self

import numpy as np
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin

from bci_speller.decoders.lda import SeparableNoise
from bci_speller.decoders.linear import decide, fit_copy

# As shares of an epoch. In one of 700 ms they are 40 ms and 20 ms.
_FIRST_GUESS, _NEGLIGIBLE = 0.057, 0.0286
_LEAST_SEPARATION = 0.35  # with less, the epochs cannot correct the first guess
_LATENCIES = np.linspace(-3, 3, 13)  # that are tried, in spreads
_ROUNDS = 8
_RIDGE = 0.1  # undoing the blur of an average would else blow up its noise
_LOBES = 4  # of the Lanczos kernel


def latency_spread(epochs: np.ndarray, is_target: np.ndarray) -> float:
    """The standard deviation of the targets' latency; 0 if allowing for it would gain nothing."""
    n_times = epochs.shape[2]
    response = WanderingResponse(epochs, is_target, _FIRST_GUESS * n_times, is_known=False)
    matters = response.separation > _LEAST_SEPARATION and response.spread > _NEGLIGIBLE * n_times
    return response.spread if matters else 0.0


class WanderingResponse:
    """One waveform at a Gaussian latency, in Gaussian noise, fitted by expectation-maximisation.

    Unless the ``spread`` of that latency ``is_known``, it is only the first guess.

    Attributes
    ----------
    delays : ndarray, shape (latencies, times, times)
        ``epoch @ delays[n]`` is the epoch, later by the nth latency.
    log_prior : ndarray, shape (latencies,)
    posterior : ndarray, shape (targets, latencies)
    background : ndarray, shape (channels, times)
        The mean non-target, which does not wander.
    separation : float
        Of targets from non-targets, were the latency known, in standard deviations.
    """

    def __init__(
        self, epochs: np.ndarray, is_target: np.ndarray, spread: float, is_known: bool = True
    ) -> None:
        noise = SeparableNoise.fit(epochs, is_target, among=~is_target)  # jitter is no noise
        self.spread, self._latencies = spread, spread * _LATENCIES
        self.delays = _delays(epochs.shape[2], self._latencies)
        self.background = np.average(epochs[~is_target], axis=0, weights=noise.weight[~is_target])
        targets = noise.spatial @ (epochs[is_target] - self.background) @ noise.temporal
        weight = noise.weight[is_target, np.newaxis]
        delays = np.linalg.solve(noise.temporal, self.delays @ noise.temporal)  # once whitened
        precision = noise.precision()

        self._set_prior()
        self.posterior = np.tile(np.exp(self.log_prior), (len(targets), 1))
        for _ in range(_ROUNDS + 1):
            response = noise.faded(_response(targets, weight * self.posterior, delays), is_target)
            delayed = (response @ delays).reshape(len(delays), -1)
            filters = delayed @ precision
            energy = (filters * delayed).sum(axis=1)
            ratios = targets.reshape(len(targets), -1) @ filters.T - energy / 2
            self.posterior = softmax(weight * ratios + self.log_prior, axis=1)
            if not is_known:
                self.spread = float(np.sqrt(np.mean(self.posterior @ self._latencies**2)))
                self._set_prior()

        filters = noise.spatial @ filters.reshape(-1, *response.shape) @ noise.temporal
        self._filters, self._offsets = filters.reshape(len(delays), -1), energy / 2
        self.separation = float(np.sqrt(energy[len(energy) // 2]))

    def log_ratios(self, epochs: np.ndarray) -> np.ndarray:
        """Flashes × latencies: the log-likelihood of a target there, against a non-target."""
        centred = (epochs - self.background).reshape(len(epochs), -1)
        return np.asarray(centred @ self._filters.T - self._offsets)

    def _set_prior(self) -> None:
        self.log_prior = log_softmax(-0.5 * (self._latencies / max(self.spread, 1e-3)) ** 2)


class JitterTolerant(ClassifierMixin, BaseEstimator):
    """Makes any decoder allow for a latency whose standard deviation is ``spread`` bins.

    The decoder is fitted to targets that have been aligned, and scores each epoch at 13 latencies.
    Its likelihood ratio, averaged over those, is pooled with that of the ``WanderingResponse``.
    """

    def __init__(self, estimator: BaseEstimator, spread: float) -> None:
        self.estimator = estimator
        self.spread = spread

    def fit(self, X: np.ndarray, y: np.ndarray, groups: np.ndarray | None = None) -> Self:
        self.response_ = response = WanderingResponse(X, y, self.spread)
        advances = np.tensordot(response.posterior, response.delays[::-1], 1)
        aligned = X.copy()
        aligned[y] = response.background + (X[y] - response.background) @ advances
        self.estimator_ = fit_copy(self.estimator, aligned, y, groups)
        others = self._at_each_latency(X[~y])
        self.centres_, self.widths_ = others.mean(axis=0), others.std(axis=0).clip(1e-30)
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        response = self.response_
        z = (self._at_each_latency(X) - self.centres_) / self.widths_
        opinions = np.array([response.separation * z, response.log_ratios(X)])
        return np.asarray(np.logaddexp.reduce(opinions + response.log_prior, axis=2).mean(axis=0))

    def _at_each_latency(self, X: np.ndarray) -> np.ndarray:
        """The decoder's scores, as flashes × latencies."""
        background = self.response_.background
        rows = (X - background).reshape(-1, X.shape[2])
        advanced = (rows @ self.response_.delays[::-1]).reshape(-1, *background.shape) + background
        return decide(self.estimator_, advanced).reshape(-1, len(X)).T


def _delays(n_times: int, latencies: np.ndarray) -> np.ndarray:
    times = np.arange(n_times)
    distance = times - times[:, np.newaxis] - latencies[:, np.newaxis, np.newaxis]
    kernel = np.sinc(distance) * np.sinc(distance / _LOBES)
    return np.where(abs(distance) < _LOBES, kernel, 0.0)


def _response(targets: np.ndarray, shares: np.ndarray, delays: np.ndarray) -> np.ndarray:
    """The waveform of least squares, given each target's share at each latency."""
    backwards = delays.transpose(0, 2, 1)
    total = (np.tensordot(shares.T, targets, 1) @ backwards).sum(axis=0)
    blur = np.tensordot(shares.sum(axis=0), delays @ backwards, 1)
    blur += _RIDGE * shares.sum() * np.eye(len(blur))
    return np.asarray((1 + _RIDGE) * total @ np.linalg.inv(blur))
