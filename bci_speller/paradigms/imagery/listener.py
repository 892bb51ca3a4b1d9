"""Left or right, from the rhythms over the motor cortex."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from bci_speller.eeg.trials import LabelledWindows, SignalWindow, class_sizes, repeats
from bci_speller.engine.listener import Answer, Listener, are_live, beats_guessing, confusion_of
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.messages import REST, Asked

TRIAL_S = 4.0
LEAST_TRIALS = 5  # of each side, to fit to

_NEAR_THE_EYES = re.compile(r"(?i)(fp|af|eog|f[7-9]|f10|ft)")
_N_FOLDS = 5
_LEAST_RIGHT = 0.65
_BOUND = 3.0  # of one answer's log-likelihood ratio
_LAPSES = 0.25  # of answers look like rest: imagery comes and goes
# The rhythms shift from one sitting to the next. At first the calibration's middle counts for
# this many answers, and in the end each new one for this share.
_MIDDLE_COUNTS_FOR, _LEAST_DRIFT_RATE = 8, 0.02
_SHORTEST_S = 0.5
_CAUSES = (
    later(
        "Left and right could not be told apart this time. That is so for most people at first, "
        "and says nothing about their mind or their effort."
    ),
    later(
        "It can come with practice over some days. Imagine how the movement feels, and not how it"
        " looks."
    ),
    later(
        "Check the electrodes C3 and C4, above the ears. Meanwhile another way to select may serve."
    ),
)


def whole_trials(trials: LabelledWindows) -> list[SignalWindow]:
    """The usable part of each trial that was not cut short."""
    windows = [w.between(trials.classes.delay, TRIAL_S) for w in trials.windows]
    usual = np.median([len(w.clock) for w in windows if w.label != REST] or [0])
    return [window for window in windows if len(window.clock) >= max(0.95 * usual, 2)]


class ImageryListener(Listener):
    """Held-out scores of left, right and rest are taken for three bells, with rest in the middle.

    Eye movements must not pass for imagery. They are slow, and the signal has been filtered to
    8–30 Hz; and the electrodes nearest the eyes are left out.
    """

    used = (0, 1)
    longest_s = TRIAL_S
    waits = False
    least_evidence = np.inf  # what comes before a trial's end is only feedback

    def __init__(self, trials: LabelledWindows, estimator: Any) -> None:
        self._delay, self._sfreq = trials.classes.delay, trials.sfreq
        self._drift, self._n_heard = 0.0, 0
        self._rows = [n for n, name in enumerate(trials.ch_names) if not _NEAR_THE_EYES.match(name)]
        windows = whole_trials(trials)
        labels = np.array([window.label for window in windows], dtype=int)
        if len(self._rows) < 2:
            raise TooLittleData(
                tr("This needs two or more electrodes away from the eyes, such as C3 and C4.")
            )
        if len(trials.classes) != 2:
            raise TooLittleData(
                tr(
                    "Imagery tells two classes apart, beside rest, but there are {n}. Name two.",
                    n=len(trials.classes),
                )
            )
        if min((labels == n).sum() for n in self.used) < LEAST_TRIALS:
            raise TooLittleData(
                tr("At least five trials of the left and five of the right are needed.")
            )
        length = min(len(window.clock) for window in windows)
        data = np.array([window.data[self._rows, :length] for window in windows])
        self.seconds = round(self._delay + length / trials.sfreq, 1)

        moving, scores = labels != REST, np.zeros(len(labels))
        # Neighbouring trials are alike, so each fold is a stretch of each class's trials.
        ranks = repeats(labels) / class_sizes(labels)
        for fold in range(_N_FOLDS):
            held = (ranks * _N_FOLDS).astype(int) == fold
            fitted = clone(estimator).fit(data[moving & ~held], labels[moving & ~held])
            scores[held] = fitted.decision_function(data[held])
        self._estimator = clone(estimator).fit(data[moving], labels[moving])
        self._size = float(np.median(abs(scores))) or 1.0
        scores = self._squashed(scores)
        left, right = (scores[labels == n].mean() for n in self.used)
        self._means = np.array([left, right, (left + right) / 2])
        errors = scores - self._means[labels]
        spread = float(np.std(errors[moving])) or 1.0
        at_rest = np.sqrt(np.mean(errors[~moving] ** 2)) if not moving.all() else 1.5 * spread
        self._spreads = np.array([spread, spread, max(spread, at_rest)])
        self.against_rest = (1 - _LAPSES) * float(
            np.mean(
                [
                    self._ratios(self._bells(s))[n]
                    for s, n in zip(scores[moving], labels[moving], strict=True)
                ]
            )
        )
        heard = (scores[moving] > 0).astype(int)
        self.confusion = confusion_of(labels[moving], heard, 2)
        n_right = int((heard == labels[moving]).sum())
        if not beats_guessing(n_right, len(heard), 2) or n_right < _LEAST_RIGHT * len(heard):
            self.causes = tuple(map(tr, _CAUSES))

    def classify(self, window: SignalWindow) -> int:
        return int(self._score(window) > 0)

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        is_over, usable = window.end >= self.seconds - 0.06, window.between(self._delay)
        if usable.seconds < _SHORTEST_S:
            return Answer(np.zeros(2), final=True) if is_over else None
        share = min(1.0, usable.seconds / (self.seconds - self._delay))  # less signal tells less
        return self._answer(self._score(usable) - self._drift, share, is_over, asked)

    def _answer(self, score: float, share: float, is_over: bool, asked: Sequence[Asked]) -> Answer:
        bells = self._bells(score)
        if is_over and are_live(asked):
            self._follow_drift(score)
        return Answer(share * self._ratios(bells), final=is_over)

    def _follow_drift(self, score: float) -> None:
        """Left and right are asked for about equally, so scores average out at their middle.

        That needs no labels (Vidaurre et al. 2011).
        """
        self._n_heard += 1
        rate = max(_LEAST_DRIFT_RATE, 1 / (_MIDDLE_COUNTS_FOR + self._n_heard))
        self._drift += rate * (score - self._means[REST])

    def _bells(self, score: float) -> np.ndarray:
        """The likelihoods of left, right and rest."""
        z = (score - self._means) / self._spreads
        return np.asarray(np.exp(-0.5 * z**2) / self._spreads + 1e-300)

    @staticmethod
    def _ratios(bells: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(_LAPSES + (1 - _LAPSES) * bells[:2] / bells[2]).clip(max=_BOUND))

    def _score(self, window: SignalWindow) -> float:
        return float(
            self._squashed(self._estimator.decision_function(window.data[np.newaxis, self._rows]))[
                0
            ]
        )

    def _squashed(self, scores: np.ndarray) -> np.ndarray:
        """A fit to few trials gives a few wild scores."""
        return np.asarray(np.arcsinh(scores / self._size))
