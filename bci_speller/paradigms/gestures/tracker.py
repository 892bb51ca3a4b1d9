"""Where the band lies today, as a hidden state that each gesture tells something of.

A gesture's *pattern* is the logarithm of each pod's amplitude, less their mean. The states are the
band as it was calibrated, each turn and flip of it, and "none of these". Each state has a Kalman
filter for today's patterns, which starts from the calibration's as that state would show them. So
a state is judged by how well it foretold each gesture, and needs no labels.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.special import logsumexp, softmax

from bci_speller.paradigms.gestures.placements import Placement, placements_of

UNMOVED, NONE = 0, -1  # the first state, and the last

_AS_CALIBRATED, _NONE_OF_THESE = 0.5, 0.01  # the prior, at the start of a run
_SLIPS = 0.002  # the chance, at each answer, that the band has moved since the last
_NEVER = -1e3  # a log-chance
# Standard deviations of a pattern at one pod: what all gestures share, and each one's own.
_SPREADS_UNMOVED, _SPREADS_MOVED = (0.08, 0.14), (0.15, 0.18)
_DRIFT = 0.02  # from one answer to the next
_LEAST_NOISE = 0.12
_CONTRAST = 0.25  # by which a pattern is flatter or steeper, as with less or more force
_FADING = 0.6  # further noise, for each unit by which a gesture is fainter than in the calibration
_TAILS = 5.0  # Student's degrees of freedom


@dataclass(frozen=True, eq=False)
class Pattern:
    """One gesture: its ``values`` at the ``pods`` that work, and their variance."""

    values: np.ndarray
    pods: np.ndarray
    noise: float


@dataclass(frozen=True, eq=False)
class _Filters:
    """
    Attributes
    ----------
    log_chances : ndarray, shape (states,)
    means : ndarray, shape (states, gestures, pods)
    covariances : ndarray, shape (states, gestures, gestures)
        Of the means, alike at each pod.
    """

    log_chances: np.ndarray
    means: np.ndarray
    covariances: np.ndarray

    def errors(self, pattern: Pattern) -> np.ndarray:
        return _centred(pattern.values - self.means[..., pattern.pods])

    def log_joint(self, pattern: Pattern) -> np.ndarray:
        errors, shapes = self.errors(pattern), _CONTRAST * _centred(self.means[..., pattern.pods])
        variance = self.covariances.diagonal(axis1=1, axis2=2) + pattern.noise
        along_shape = variance + (shapes**2).sum(axis=2)
        squares = (errors**2).sum(axis=2) - (errors * shapes).sum(axis=2) ** 2 / along_shape
        n_free = len(pattern.pods) - 1
        log_volume = (n_free - 1) * np.log(variance) + np.log(along_shape)
        misfit = (_TAILS + n_free) * np.log1p(squares / variance / _TAILS)
        return np.asarray(self.log_chances[:, np.newaxis] - (log_volume + misfit) / 2)

    def updated(self, pattern: Pattern, weights: np.ndarray) -> Self:
        """Each state takes the pattern for the gesture that is likeliest under it."""
        joint = self.log_joint(pattern) + np.log(weights + 1e-300)
        states, gestures = np.arange(len(joint)), joint.argmax(axis=1)
        shared = self.covariances[states, gestures]
        sureness = softmax(joint, axis=1).max(axis=1)
        gains = shared / (shared[states, gestures] + pattern.noise / sureness**2)[:, np.newaxis]
        errors, means = self.errors(pattern)[states, gestures], self.means.copy()
        means[..., pattern.pods] += gains[..., np.newaxis] * errors[:, np.newaxis]
        covariances = self.covariances - gains[..., np.newaxis] * shared[:, np.newaxis]
        covariances += _DRIFT**2 * np.eye(len(weights))
        return type(self)(logsumexp(joint, axis=1), means, covariances)


class PlacementTracker:
    """
    Parameters
    ----------
    windows, labels : ndarray, shapes (windows, len(pods), samples) and (windows,)
        Of the calibration's gestures, which count from 0.
    pods : ndarray of int
        The places in the ring, of ``n_pods``, that these windows have.

    Attributes
    ----------
    placements : list of Placement
        One for each state but the last.
    n_heard : int
        The gestures that it has been updated with.
    """

    def __init__(
        self, windows: np.ndarray, labels: np.ndarray, pods: np.ndarray, n_pods: int
    ) -> None:
        levels = _log_amplitudes(windows)
        patterns, self._faintest = _centred(levels), np.quantile(levels.max(axis=1), 0.1)
        means = np.array([patterns[labels == n].mean(axis=0) for n in range(labels.max() + 1)])
        self._noise = max(_LEAST_NOISE**2, float(np.median((patterns - means[labels]).var(axis=1))))
        self.n_heard = 0
        moved, chances = placements_of(n_pods)
        self.placements = [Placement(n_pods), *moved]
        expected = [placement.expected(means, pods) for placement in self.placements]
        anything = (_SPREADS_MOVED[0], float(np.hypot(means.std(), _SPREADS_MOVED[1])))
        spreads = [_SPREADS_UNMOVED, *[_SPREADS_MOVED] * len(moved), anything]
        self._now = _Filters(
            np.log(
                [_AS_CALIBRATED, *(1 - _AS_CALIBRATED - _NONE_OF_THESE) * chances, _NONE_OF_THESE]
            ),
            np.array([*expected, np.zeros_like(expected[0])]),
            np.array([shared**2 + own**2 * np.eye(len(means)) for shared, own in spreads]),
        )
        log_chances = self._now.log_chances + np.log(_SLIPS)
        log_chances[UNMOVED] = _NEVER  # a band that is put back is not just as it was
        self._slipped = replace(self._now, log_chances=log_chances)

    @property
    def chances(self) -> np.ndarray:
        return np.asarray(np.exp(self._now.log_chances))

    def pattern_of(self, windows: np.ndarray, pods: np.ndarray) -> Pattern:
        """A gesture that is fainter than the calibration's says less of where the band is."""
        levels = _log_amplitudes(windows).mean(axis=0)
        faintness = max(0.0, float(self._faintest - levels.max()))
        return Pattern(_centred(levels), pods, self._noise + (_FADING * faintness) ** 2)

    def log_joint(self, pattern: Pattern) -> np.ndarray:
        """States × gestures: the log-chance of the state and the pattern, given the gesture."""
        stayed, slipped = (each.log_joint(pattern) for each in self._branches())
        return np.asarray(np.logaddexp(stayed, slipped))

    def update(self, pattern: Pattern, weights: np.ndarray) -> None:
        """``weights`` says how likely each gesture was, before its pattern was seen."""
        stayed, slipped = (each.updated(pattern, weights) for each in self._branches())
        self.n_heard += 1
        log_chances = np.logaddexp(stayed.log_chances, slipped.log_chances)
        is_new = (slipped.log_chances > stayed.log_chances)[:, np.newaxis, np.newaxis]
        self._now = _Filters(
            log_chances - logsumexp(log_chances),
            np.where(is_new, slipped.means, stayed.means),
            np.where(is_new, slipped.covariances, stayed.covariances),
        )

    def _branches(self) -> tuple[_Filters, _Filters]:
        """The band has stayed since the last answer; or it has moved, and all starts afresh."""
        return self._now, self._slipped


def _log_amplitudes(data: np.ndarray) -> np.ndarray:
    """Windows × pods, from windows × pods × samples."""
    power = np.mean(data**2, axis=-1)
    return np.asarray(np.log(power + 1e-4 * power.mean(axis=-1, keepdims=True) + 1e-30) / 2)


def _centred(values: np.ndarray) -> np.ndarray:
    return np.asarray(values - values.mean(axis=-1, keepdims=True))
