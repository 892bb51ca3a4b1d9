"""Which gesture a short window of forearm EMG shows.

``X`` has shape (windows, channels, samples), and the label -1 is rest.
"""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import linear_sum_assignment
from scipy.special import expit
from scipy.stats import skew
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from bci_speller.messages import REST

_TINY = 1e-30
_LEAST_LOUD = 1.8  # times the power of rest, for a faint gesture
_FIRM_LEAD = 10.0  # the log odds that a gesture is made as firmly as in the calibration
_SHRINKAGE, _WEAK_SHRINKAGE = 0.05, 0.2


def _windows(X: ArrayLike) -> np.ndarray:
    if (data := np.asarray(X, dtype=np.float64)).ndim != 3:
        raise ValueError(f"X has shape {data.shape}, not windows × channels × samples.")
    return data


def _matrix_function(matrices: np.ndarray, power: float | None = None) -> np.ndarray:
    """The logarithm of each symmetric matrix, or else a power of it."""
    values, vectors = np.linalg.eigh(matrices)
    values = np.maximum(values, _TINY)
    values = np.log(values) if power is None else values**power
    return np.asarray(vectors * values[..., np.newaxis, :] @ vectors.mT)


def _lda(features: np.ndarray, labels: np.ndarray, shrinkage: float) -> Pipeline:
    """``labels`` count from 0, and are taken to be equally likely."""
    even = np.full(labels.max() + 1, 1 / (labels.max() + 1))
    lda = LinearDiscriminantAnalysis("lsqr", shrinkage, even)
    return make_pipeline(StandardScaler(), lda).fit(features, labels)


def _scores(lda: Pipeline, features: np.ndarray) -> np.ndarray:
    """As its ``decision_function``, without the checks that take most of a live decision."""
    scaler, last = lda[0], lda[1]
    return np.asarray((features - scaler.mean_) / scaler.scale_ @ last.coef_.T + last.intercept_)


def _hudgins(data: np.ndarray, floor: float) -> np.ndarray:
    """Hudgins et al.'s (1993) features of each channel, and the logarithms of the first two.

    They are the mean absolute value, waveform length, zero crossings and changes of slope.
    """
    both = (data, np.diff(data))
    sizes = np.hstack([abs(each).mean(axis=2) for each in both])
    crossings = [(each[..., 1:] * each[..., :-1] < 0).mean(axis=2) for each in both]
    return np.hstack([sizes, *crossings, np.log(sizes + floor)])


class TangentLDA(ClassifierMixin, BaseEstimator):
    """Shrinkage LDA on the tangent space of the covariance, with each channel's size and roughness.

    Its scores are averaged with those of an LDA on Hudgins' features. A tired muscle gives the
    same pattern more faintly, so a third LDA also knows copies of each gesture that are scaled by
    ``weakenings``, with rest added to keep the noise as it was. It decides the windows that it
    clearly takes for such a copy. Those that the first two take for rest get ``rest_lead``.
    """

    def __init__(
        self, weakenings: tuple[float, ...] = (0.6, 0.35, 0.2), rest_lead: float = 50.0
    ) -> None:
        self.weakenings = weakenings
        self.rest_lead = rest_lead

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        data, labels = _windows(X), np.asarray(y)
        self.classes_, places = np.unique(labels, return_inverse=True)
        if self.classes_[0] != REST or len(self.classes_) < 3:
            raise ValueError("y must have rest, which is -1, and two or more gestures.")
        self.floor_ = 1e-4 * float(np.mean(data**2)) + _TINY
        values, vectors = np.linalg.eigh(_matrix_function(self._covariances(data)).mean(axis=0))
        self.whitening_ = vectors * np.exp(-values / 2) @ vectors.T
        active = data[places > 0]
        noise = np.resize(data[places == 0], active.shape)
        copies = [gain * active + np.sqrt(1 - gain**2) * noise for gain in self.weakenings]
        features = self._features(np.concatenate([data, *copies]))
        n_gestures = len(self.classes_) - 1
        levels = (places[places > 0] + n_gestures * (n + 1) for n in range(len(copies)))
        self.rest_power_ = np.median(np.mean(data[places == 0] ** 2, axis=2), axis=0) + self.floor_
        self.quiet_ = max(_LEAST_LOUD, float(np.quantile(self._loudness(data[places == 0]), 0.98)))
        self.as_made_ = _lda(features[: len(data)], places, _SHRINKAGE)
        self.by_hudgins_ = _lda(_hudgins(data, self.floor_**0.5), places, _SHRINKAGE)
        self.by_force_ = _lda(features, np.concatenate([places, *levels]), _WEAK_SHRINKAGE)
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        """Windows × classes: log-likelihoods, up to a constant for each window."""
        check_is_fitted(self)
        features = self._features(data := _windows(X))
        by_hudgins = _scores(self.by_hudgins_, _hudgins(data, self.floor_**0.5))
        as_made = (_scores(self.as_made_, features) + by_hudgins) / 2
        is_gesture = as_made.argmax(axis=1) > 0
        clusters = _scores(self.by_force_, features)
        by_force = clusters[:, 1:].reshape(len(features), -1, len(self.classes_) - 1)
        rest = clusters[:, 0] + self.rest_lead * ~is_gesture  # restless rest looks like a faint one
        faint = np.column_stack([rest, np.logaddexp.reduce(by_force, axis=1)])
        is_quiet = self._loudness(data) < self.quiet_
        faint[is_quiet, 0] = faint[is_quiet].max(axis=1) + self.rest_lead
        best_by_force = by_force.max(axis=2)
        is_firm = best_by_force[:, 0] + _FIRM_LEAD >= best_by_force.max(axis=1)
        return np.where((is_gesture & is_firm)[:, np.newaxis], as_made, faint)

    def predict(self, X: ArrayLike) -> np.ndarray:
        return np.asarray(self.classes_[self.decision_function(X).argmax(axis=1)])

    def _covariances(self, data: np.ndarray) -> np.ndarray:
        return np.asarray(data @ data.mT / data.shape[2] + self.floor_ * np.eye(data.shape[1]))

    def _loudness(self, data: np.ndarray) -> np.ndarray:
        """How many times its power at rest each window has, over the channels."""
        return np.asarray((np.mean(data**2, axis=2) / self.rest_power_).mean(axis=1))

    def _features(self, data: np.ndarray) -> np.ndarray:
        covariances = self._covariances(data)
        tangent = _matrix_function(self.whitening_ @ covariances @ self.whitening_)
        power = np.trace(covariances, axis1=1, axis2=2)[:, np.newaxis, np.newaxis]
        pattern = _matrix_function(covariances / power, 0.5)  # the same at any force
        rows, columns = np.triu_indices(data.shape[1])
        sizes = [np.log(abs(np.diff(data, n)).mean(axis=2) + self.floor_**0.5) for n in range(3)]
        shares = np.exp(sizes[0]) / np.exp(sizes[0]).sum(axis=1, keepdims=True)
        matrices = [each[:, rows, columns] for each in (tangent, pattern)]
        return np.hstack([*matrices, sizes[0], *np.diff(sizes, axis=0), shares])


def infomax(samples: np.ndarray, n_steps: int = 400) -> np.ndarray:
    """Components × channels, by Bell's and Sejnowski's rule with the natural gradient."""
    centred = samples - samples.mean(axis=0)
    sphering = _matrix_function(centred.T @ centred / len(centred), -0.5)
    white, unit = centred @ sphering, np.eye(len(sphering))
    unmixing, bias = unit.copy(), np.zeros(len(unit))
    for _ in range(n_steps):
        sources = white @ unmixing.T
        slope = 1 - 2 * expit(sources + bias)
        unmixing = unmixing + 0.2 * (unit + slope.T @ sources / len(white)) @ unmixing
        bias = bias + slope.mean(axis=0)
    return np.asarray(unmixing @ sphering)


class GestureICA(ClassifierMixin, BaseEstimator):
    """Boutani's (2014) ICA alone: the component furthest over its threshold wins, and none is rest.

    Windows are rectified, averaged and unmixed. Each gesture gets the component that is most often
    over its threshold in it, and a threshold is exceeded for as long as one gesture was asked for.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        envelopes, labels = abs(_windows(X)).mean(axis=2), np.asarray(y)
        self.classes_ = np.union1d(labels, [REST])
        if len(gestures := self.classes_[1:]) > envelopes.shape[1]:
            raise ValueError("ICA needs at least as many channels as gestures.")
        unmixing = infomax(envelopes)
        unmixing *= np.sign(skew(envelopes @ unmixing.T))[:, np.newaxis]
        sources = envelopes @ unmixing.T
        thresholds = np.quantile(sources, 1 - np.mean(labels != REST) / len(gestures), axis=0)
        over = np.array(
            [(sources[labels == label] > thresholds).mean(axis=0) for label in gestures]
        )
        own = linear_sum_assignment(-over)[1]
        means = np.array(
            [sources[labels == label, n].mean() for label, n in zip(gestures, own, strict=True)]
        )
        self.unmixing_, self.sizes_ = unmixing[own], np.where(means, means, 1.0)
        self.thresholds_ = thresholds[own]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Windows × gestures: each component, as a share of its mean in its own gesture."""
        check_is_fitted(self)
        return np.asarray(abs(_windows(X)).mean(axis=2) @ self.unmixing_.T / self.sizes_)

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        return np.pad(self.transform(X) * self.sizes_ - self.thresholds_, [(0, 0), (1, 0)])

    def predict(self, X: ArrayLike) -> np.ndarray:
        return np.asarray(self.classes_[self.decision_function(X).argmax(axis=1)])


class GestureSVM(GestureICA):
    """Boutani's ICA, followed by the votes of one-against-one RBF machines.

    ``others`` has other people's ``transform``ed windows, with the label as a last column. The
    machines are then trained on those alone.
    """

    def __init__(self, others: np.ndarray | None = None) -> None:
        self.others = others

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        super().fit(X, y)
        table = np.column_stack([self.transform(X), y]) if self.others is None else self.others
        self.svm_ = SVC(C=2.0**15, gamma=2.0**-10).fit(table[:, :-1], table[:, -1].astype(int))
        self.classes_ = self.svm_.classes_
        return self

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        votes = self.svm_.decision_function(self.transform(X))
        return np.asarray(np.column_stack([-votes, votes]) if votes.ndim == 1 else votes)
