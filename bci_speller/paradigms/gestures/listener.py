"""One gesture is one answer, however long it is held, and none is read at its onset."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from bci_speller.eeg.trials import LabelledWindows, SignalWindow, repeats
from bci_speller.engine.listener import Answer, Listener, are_live, beats_guessing, confusion_of
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.messages import REST, Asked

WINDOW_S = 0.3
AGAINST_REST = 200.0  # the odds that a gesture was meant

_ONSET_S = 0.3  # in which a gesture is still forming, and is often taken for another
_BIN_S, _RELEASE_BINS = 0.1, 2  # of quiet, before the next gesture counts
_EARLIEST_S = -0.25  # a gesture that began sooner belongs to the last question
_MOST_WINDOWS = 3  # after which the likeliest gesture is taken, sure or not
_SURE = 0.9
_SPREAD = 2.0  # that a classifier's scores are brought to, so that any kind gives probabilities
_DISTINCT = 0.8  # of a gesture's held-out windows must be right, for it to be kept
_CAUSES = (
    later("Fewer than two gestures could be told apart. If one twitch is left, try a switch."),
    later(
        "The electrodes should lie in a ring round the thickest part of the forearm, on bare skin."
    ),
    later("The arm should rest on a support, and go limp between gestures."),
)


def windows_of(
    trials: LabelledWindows, step_s: float = WINDOW_S / 2
) -> tuple[np.ndarray, np.ndarray]:
    """Windows × channels × samples, and the trial that each is from."""
    size, step = round(WINDOW_S * trials.sfreq), round(step_s * trials.sfreq)
    usable = [window.between(trials.classes.delay * window.cued).data for window in trials.windows]
    places = [
        (n, at) for n, data in enumerate(usable) for at in range(0, data.shape[1] - size + 1, step)
    ]
    return np.array([usable[n][:, at : at + size] for n, at in places]), np.array(
        [n for n, _ in places], int
    )


class GestureListener(Listener):
    """``estimator`` is one of ``decoders.emg``."""

    step_s = _BIN_S
    longest_s = 2.5
    lead_s = 0.6
    seconds, wait_s = 2.0, 0.0

    def __init__(self, trials: LabelledWindows, estimator: Any) -> None:
        self._names, self.used = trials.classes.names, tuple(range(len(trials.classes)))
        data, origins = windows_of(trials)
        labels, cued = trials.labels[origins], np.array([w.cued for w in trials.windows])[origins]
        if set(labels[cued]) != {REST, *self.used}:
            raise TooLittleData(tr("Every gesture, and rest, needs at least one usable trial."))
        folds = _folds(trials, origins)
        scores = np.zeros((len(data), len(self.used) + 1))
        try:
            for fold in (0, 1):
                fitted = clone(estimator).fit(data[folds != fold], labels[folds != fold])
                scores[folds == fold] = fitted.decision_function(data[folds == fold])
            self._estimator = clone(estimator).fit(data, labels)
        except ValueError as error:
            raise TooLittleData(str(error)) from error
        self._scale = _scale_of(scores)
        self._held_out, self._labels = scores[cued], labels[cued]
        self._fit_onset(data, labels)
        self._judge()

    def classify(self, window: SignalWindow) -> int:
        return int(self._estimator.decision_function(window.data[np.newaxis]).argmax()) + REST

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        is_live = are_live(asked)
        if (onset := self._onset(window, is_live)) is None:
            return None
        held = window.between(onset + _ONSET_S)
        if not (
            parts := held.samples(len(held.clock) % round(WINDOW_S * held.sfreq)).tiled(WINDOW_S)
        ):
            return None
        return self._answer(held, np.array([part.data for part in parts]))

    def _answer(self, held: SignalWindow, windows: np.ndarray) -> Answer | None:
        """``windows`` is what has been ``held`` so far, cut to the classifier's length."""
        chances = self._chances(windows, self.used).mean(axis=0)
        if not self._is_ripe(chances, len(windows)):
            return None
        ratios = np.log(AGAINST_REST * self._likelihood(chances[1:]))
        return Answer(ratios, final=True, examples=((held, None),))

    def _chances(self, windows: np.ndarray, gestures: tuple[int, ...]) -> np.ndarray:
        """For each window, those of rest and of each of these gestures."""
        scores = self._estimator.decision_function(windows)[:, [0, *np.add(gestures, 1)]]
        return np.asarray(softmax(self._scale * scores, axis=1))

    @staticmethod
    def _is_ripe(chances: np.ndarray, n_windows: int) -> bool:
        """Whether it is a gesture, and nothing is to be gained by waiting."""
        return bool(chances.argmax() > 0 and (chances.max() >= _SURE or n_windows >= _MOST_WINDOWS))

    def _likelihood(self, gestures: np.ndarray) -> np.ndarray:
        """However sure the classifier is, it errs as it did in the calibration."""
        errs = self.confusion[:, gestures.argmax()]
        return np.asarray((gestures / gestures.sum() + errs / errs.sum()) / 2)

    def keep_distinct(self) -> None:
        while len(self.used) > 2 and self.confusion.diagonal().min() < _DISTINCT:
            self.used = tuple(np.delete(self.used, self.confusion.diagonal().argmin()).tolist())
            self._judge()
        if dropped := [tr(name) for n, name in enumerate(self._names) if n not in self.used]:
            self.notes = (
                tr("Left out, since they are not distinct: {names}.", names=", ".join(dropped)),
            )
        if self.confusion.diagonal().min() < _DISTINCT - 0.1:
            self.causes = tuple(map(tr, _CAUSES))

    def _judge(self) -> None:
        asked = np.isin(self._labels, self.used)
        meant = np.searchsorted(self.used, self._labels[asked])
        heard = self._held_out[asked][:, [0, *np.add(self.used, 1)]].argmax(axis=1) + REST
        self.confusion = confusion_of(meant, heard, len(self.used))
        # Windows overlap, and those of one trial are alike: four count as one.
        is_real = beats_guessing(int((meant == heard).sum()) // 4, len(meant) // 4, len(self.used))
        self.causes = () if is_real else tuple(map(tr, _CAUSES))

    def _fit_onset(self, data: np.ndarray, labels: np.ndarray) -> None:
        """A muscle is at work well below the weakest gesture, so that a tired one still counts."""
        power = np.mean(data[..., : data.shape[2] // 3] ** 2, axis=2)
        self._rest_power = np.median(power[labels == REST], axis=0) + 1e-4 * power.mean()
        loudness = self._loudness(power)
        weakest = min(np.median(loudness[labels == label]) for label in self.used)
        self._at_work = max(np.quantile(loudness[labels == REST], 0.9), 0.3 * weakest, 0.5)

    def _loudness(self, power: np.ndarray) -> np.ndarray:
        """The logarithm of how far each row of ``power`` (× channels) is over that of rest."""
        return np.asarray(np.log((power / self._rest_power).mean(axis=1) + 1e-30))

    def _quiet(self, power: np.ndarray) -> np.ndarray:
        """In which of these bins (× channels) no muscle is at work."""
        return np.asarray(self._loudness(power) < self._at_work)

    def _onset(self, window: SignalWindow, is_live: bool) -> float | None:
        """When the gesture that is being held began, if that was during this question."""
        size = round(_BIN_S * window.sfreq)
        window = window.samples(len(window.clock) % size)
        power = np.mean(window.data.reshape(len(window.data), -1, size) ** 2, axis=2)
        quiet = self._quiet(power.T)
        if len(quiet) < _RELEASE_BINS or quiet[-1]:
            return None
        released = np.flatnonzero(
            np.convolve(quiet, np.ones(_RELEASE_BINS), "valid") == _RELEASE_BINS
        )
        if not len(released):  # a recorded trial has nothing before its start
            is_whole = not is_live and window.clock[0] > -1e-6 and window.end < self.longest_s
            return 0.0 if is_whole and window.clock[0] < _BIN_S else None
        onset = float(window.clock[(released[-1] + _RELEASE_BINS) * size])
        return onset if onset >= _EARLIEST_S else None


def _scale_of(scores: np.ndarray) -> float:
    """The factor that turns a classifier's held-out scores into modest log-likelihoods."""
    leads = np.diff(np.sort(scores)[:, -2:])  # of the best class over the second
    are_votes = leads.max() < 2  # as an SVM's are, and not log-likelihoods, which are too sure
    return max(1.0, 2 * _SPREAD / (float(np.median(leads)) or 1.0)) if are_votes else 1 / _SPREAD


def _folds(trials: LabelledWindows, origins: np.ndarray) -> np.ndarray:
    """Every other trial of each class; or, where a class has only one, its two halves."""
    labels = trials.labels
    is_only = np.array([(labels[np.unique(origins)] == label).sum() == 1 for label in labels])
    place = np.arange(len(origins)) - origins.searchsorted(origins)
    return np.where(
        is_only[origins], 2 * place // np.bincount(origins)[origins], repeats(labels)[origins] % 2
    )
