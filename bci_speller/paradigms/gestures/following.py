"""Gestures under a band that may have been turned or flipped since the calibration."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax
from sklearn.base import clone

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener
from bci_speller.i18n import later
from bci_speller.messages import REST
from bci_speller.paradigms.gestures.listener import AGAINST_REST, GestureListener, windows_of
from bci_speller.paradigms.gestures.tracker import NONE, UNMOVED, Pattern, PlacementTracker

_NEGLIGIBLE = 1e-3  # the chance of a state that the classifier is not asked about
_MISREAD = 0.01  # added to the classifier's chances under a moved band, where it is too sure
_AGREED = 0.75  # the chance of the states that read a gesture alike, for it to be answered
_RISE = 4.0  # times the power, from rest to a gesture
_DENSE_STEP_S = 0.02  # between the windows that are cut from a labelled gesture
_IN_PLACE = 0.98  # the chance at which the band is taken to lie as it was calibrated
_TOLD = 0.9  # a weight from which a gesture counts as labelled
_LEAST_TOLD = 2  # gestures: one may look the same under a flip
_ENOUGH_UNTOLD = 12  # answers, after which a check would add nothing to what typing has shown


@dataclass(frozen=True, eq=False, kw_only=True)
class _Gesture(Answer):
    """An answer with its signal. It ``is_in_doubt`` if likely placements read it differently."""

    held: SignalWindow
    pattern: Pattern
    is_in_doubt: bool


@dataclass(frozen=True, eq=False)
class _Reading:
    """What some windows are.

    Attributes
    ----------
    rest : float
        The chance that they are no gesture.
    states, gestures : ndarray, shapes (states,) and (states, gestures)
        If they are one: the chance of each state, and under each state that of each gesture.
    """

    pattern: Pattern
    rest: float
    states: np.ndarray
    gestures: np.ndarray

    @property
    def chances(self) -> np.ndarray:
        """Of rest, and of each gesture."""
        return np.array([self.rest, *(1 - self.rest) * self.states @ self.gestures])


class FollowingListener(GestureListener):
    """Reads each gesture under every placement, and weighs those by their chances.

    The classifier is given the pods in the order that puts them back. Under a moved band, the
    tracker's patterns of today have a say too, and a check's gestures are learnt. That lasts only
    for the run: the stored model learns only from a band that is in its place.
    """

    advice_on_strays = later(
        "The gestures do not fit the questions. Look for spasms or distress. Put the armband back "
        "as it was in the calibration, the same way up, or calibrate again."
    )

    def __init__(self, trials: LabelledWindows, estimator: Any) -> None:
        super().__init__(trials, estimator)
        ring = trials.recorded_names or trials.ch_names
        self._pods = np.array([ring.index(name) for name in trials.ch_names])
        data, origins = windows_of(trials)
        labels = trials.labels[origins]
        made = labels != REST
        self._tracker = PlacementTracker(data[made], labels[made], self._pods, len(ring))
        self._told: dict[int, bool] = {}  # for each labelled gesture, whether it was read rightly
        self._calibration = trials
        self.wants_check = True
        self._todays: list[SignalWindow] = []  # labelled, and yet to be learnt

    def classify(self, window: SignalWindow) -> int:
        reading = self._read(window.data[np.newaxis], tuple(range(len(self._names))))
        return int(reading.chances.argmax()) + REST

    def clear_group(self, answer: Answer, weights: np.ndarray, threshold: float) -> int | None:
        if isinstance(answer, _Gesture) and answer.is_in_doubt:
            return None
        return super().clear_group(answer, weights, threshold)

    def heard(self, answer: Answer, weights: np.ndarray) -> None:
        if not isinstance(answer, _Gesture):
            return
        by_class = np.zeros(len(self._names))
        by_class[list(self.used)] = weights
        self._tracker.update(answer.pattern, by_class)
        if weights.max() >= _TOLD:
            self._told[int(by_class.argmax())] = bool(weights.argmax() == answer.ratios.argmax())
            if self.wants_check:
                self._todays.append(replace(answer.held, label=int(by_class.argmax()), cued=False))
        self.wants_check = self._needs_labels()
        if self._todays and not self.wants_check:
            if not self._is_in_place(self._tracker.chances):
                self._learn_todays()
            self._todays = []

    def take_over(self, earlier: Listener) -> None:
        if isinstance(earlier, FollowingListener):
            self._tracker, self._told = earlier._tracker, earlier._told
            self.wants_check = self._needs_labels()

    def _needs_labels(self) -> bool:
        """Two gestures show that the band is in its place. If it is not, each is learnt anew."""
        if self._tracker.chances[NONE] > 0.5:
            return True
        if self._tracker.n_heard >= _ENOUGH_UNTOLD:
            return False
        if self._is_in_place(self._tracker.chances) and all(self._told.values()):
            return len(self._told) < _LEAST_TOLD
        return not set(self.used) <= set(self._told)

    def _is_in_place(self, states: np.ndarray) -> bool:
        is_home = [not (each.turn or each.is_flipped) for each in self._tracker.placements]
        return bool(states[:NONE][is_home].sum() >= _IN_PLACE)

    def _quiet(self, power: np.ndarray) -> np.ndarray:
        """Under a turn that is not known yet, rest itself may seem loud.

        Then a bin is quiet if it is so with the pods matched by rank, and far below the last one.
        """
        quiet = super()._quiet(power[:, self._rows_back()])
        if quiet.any() or not len(power):
            return quiet
        by_rank = np.sort(power)[:, self._rest_power.argsort().argsort()]
        totals = power.sum(axis=1)
        return np.asarray(super()._quiet(by_rank) & (_RISE * totals < totals[-1]))

    def _rows_back(self) -> np.ndarray:
        """The order that puts the pods back, from where they most likely are."""
        likeliest = self._tracker.placements[self._tracker.chances[:NONE].argmax()]
        return likeliest.to_whole_pods().rows_back(self._pods)

    def _learn_todays(self) -> None:
        """Fit the classifier again, with the labelled gestures too. No stored model gets them."""
        calibration, today = self._calibration, self._calibration.having(self._todays)
        data, origins = windows_of(calibration)
        more, more_origins = windows_of(today, _DENSE_STEP_S)
        self._estimator = clone(self._estimator).fit(
            np.concatenate([data, more[:, self._rows_back()]]),
            np.concatenate([calibration.labels[origins], today.labels[more_origins]]),
        )

    def _answer(self, held: SignalWindow, windows: np.ndarray) -> Answer | None:
        reading = self._read(windows, self.used)
        if not self._is_ripe(reading.chances, len(windows)):
            return None
        placed, gestures = reading.states[:NONE], reading.gestures[:NONE]
        likelihood = placed @ np.array([self._likelihood(each) for each in gestures])
        unplaced = max(float(reading.states[NONE]), 1e-12)
        ratios = np.log(AGAINST_REST * likelihood + unplaced)  # an unknown one counts as no answer
        return _Gesture(
            ratios,
            final=True,
            examples=((held, None),) if self._is_in_place(reading.states) else (),
            strays=np.log([np.exp(ratios).mean(), AGAINST_REST * unplaced]),
            held=held,
            pattern=reading.pattern,
            is_in_doubt=bool(placed[gestures.argmax(axis=1) == ratios.argmax()].sum() < _AGREED),
        )

    def _read(self, windows: np.ndarray, gestures: tuple[int, ...]) -> _Reading:
        """Rest says nothing of the placement, so it is judged by what was known before."""
        pattern, before = self._tracker.pattern_of(windows, self._pods), self._tracker.chances
        joint = self._tracker.log_joint(pattern)[:, gestures]
        states, by_state = softmax(joint).sum(axis=1), softmax(joint, axis=1)
        by_state[NONE] = 1 / len(gestures)
        likely = [UNMOVED, *np.flatnonzero(np.maximum(before, states)[1:NONE] > _NEGLIGIBLE) + 1]
        classified = self._classified(windows, gestures, likely)
        for state, chances in zip(likely, classified[:, 1:] + 1e-300, strict=True):
            chances /= chances.sum()
            if state != UNMOVED:
                chances = (chances + _MISREAD) * by_state[state]
            by_state[state] = chances / chances.sum()
        rest = np.average(classified[:, 0], weights=before[likely] + 1e-12)
        return _Reading(pattern, float(rest), states, by_state)

    def _classified(
        self, windows: np.ndarray, gestures: tuple[int, ...], states: list[int]
    ) -> np.ndarray:
        """For each of these states, the classifier's chances of rest and of each gesture."""
        placements = [self._tracker.placements[state].to_whole_pods() for state in states]
        distinct = list(dict.fromkeys(placements))
        put_back = np.concatenate([windows[:, each.rows_back(self._pods)] for each in distinct])
        chances = self._chances(put_back, gestures).reshape(len(distinct), len(windows), -1)
        return np.asarray(chances.mean(axis=1)[[distinct.index(each) for each in placements]])
