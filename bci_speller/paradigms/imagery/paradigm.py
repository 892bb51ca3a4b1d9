"""Typing by motor imagery, as the rest of the program sees it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.svm import SVC

from bci_speller.decoders.csp import CSP, CSSSP, FBCSP
from bci_speller.eeg.filters import Band
from bci_speller.eeg.trials import LabelledWindows, SignalWindow, TrialTable, block_starts
from bci_speller.engine.cued import Cue
from bci_speller.engine.listener import Listener
from bci_speller.errors import TooLittleData
from bci_speller.i18n import later, tr
from bci_speller.keys import Layout
from bci_speller.messages import REST, Classes
from bci_speller.paradigms.base import Drawing, Guide
from bci_speller.paradigms.imagery.following import ShiftFollowingListener
from bci_speller.paradigms.imagery.listener import (
    LEAST_TRIALS,
    TRIAL_S,
    ImageryListener,
    whole_trials,
)
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.responder import AnsweringResponder, Head, Responder
from bci_speller.paradigms.trial_scoring import Folds, Scorer
from bci_speller.settings import Settings

_MU_UV = 11.0  # the rhythm of a resting hand
_BLOCKING = 0.65  # the share of it that imagery takes away
_HANDS = ((0.4, 0.0), (-0.4, 0.0))  # each is moved by the opposite side of the brain


@dataclass(frozen=True)
class _ImageryScorer(Scorer):
    """Each run by all the runs before it, once those are enough, with one window a trial."""

    def n_training(self, trials: TrialTable) -> int:
        ends = block_starts(trials.block)
        usual = int(ends[-1]) if len(ends) else len(trials.label) // 2
        needed = _n_needed(trials.label)
        return needed if usual < needed < len(trials.label) else usual

    def folds(self, trials: LabelledWindows) -> Folds:
        blocks = np.array([window.block for window in trials.windows])
        by_run = [
            (
                self.parted(trials, (blocks < n).tolist())[0],
                self.parted(trials, (blocks == n).tolist())[0],
            )
            for n in np.unique(blocks)[1:]
        ]
        if enough := [(train, test) for train, test in by_run if _is_enough(train)]:
            return enough
        for n_training in range(len(trials) // 2, len(trials)):
            fold = self.split(trials, n_training)
            if len(trials.classes) != 2 or _is_enough(fold[0]):  # the fit names a wrong number
                return [fold]
        left, right = _counts(trials)
        raise TooLittleData(
            f"It has {left} whole trial(s) of one side and {right} of the other. The first "
            f"{LEAST_TRIALS} of each are trained on, and more must follow them, to be scored."
        )

    def usual_window(self, trials: LabelledWindows) -> float:
        usual = float(np.median([w.end for w in trials.windows if w.label != REST] or [TRIAL_S]))
        usable = min(TRIAL_S, usual) - trials.classes.delay + 1 / trials.sfreq
        return float(np.floor(10 * usable) / 10)

    def windows(
        self, trial: SignalWindow, trials: LabelledWindows, seconds: float
    ) -> list[SignalWindow]:
        size = round(seconds * trials.sfreq)
        usable = trial.between(trials.classes.delay - 1 / trials.sfreq)
        return [usable.samples(0, size)] if len(usable.clock) >= size else []


def _counts(trials: LabelledWindows) -> tuple[int, int]:
    labels = [window.label for window in whole_trials(trials)]
    return labels.count(0), labels.count(1)


def _is_enough(trials: LabelledWindows) -> bool:
    return min(_counts(trials)) >= LEAST_TRIALS


def _n_needed(labels: np.ndarray) -> int:
    """How many of the first trials it takes to have enough of each side; if ever, else more."""
    of_rarer = np.minimum(np.cumsum(labels == 0), np.cumsum(labels == 1))
    return int(of_rarer.searchsorted(LEAST_TRIALS)) + 1


class _MuRhythm(AnsweringResponder):
    def __init__(self, head: Head) -> None:
        super().__init__(head)
        self._sections = signal.butter(1, (9.5, 13.5), "bandpass", fs=head.sfreq, output="sos")
        self._gain = _MU_UV / np.linalg.norm(
            signal.sosfilt(self._sections, signal.unit_impulse(2000))
        )
        self._state = np.zeros((len(self._sections), len(_HANDS), 2))

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        white = self.head.rng.standard_normal((len(times), len(_HANDS))).T
        rhythms, self._state = signal.sosfilt(self._sections, white, zi=self._state)
        if self.group is not None:
            blocking = 1 - (1 - _BLOCKING) ** self.head.attention
            rhythms[self.group] *= 1 - blocking * self.is_answering(times - 0.3)
        fields = np.column_stack([self.head.near(site, 0.25) for site in _HANDS])
        return np.asarray(eeg + self._gain * fields @ rhythms)


def _arrow(side: int) -> Drawing:
    """Small and central, so that the eyes stay still."""
    tip, back = 0.5 + 0.2 * side, 0.5 + 0.07 * side
    return (0.05, ((1 - tip, 0.4), (tip, 0.4))), (0.05, ((back, 0.27), (tip, 0.4), (back, 0.53)))


def _estimator(trials: LabelledWindows, decoder: str) -> Pipeline:
    features, classifier = decoder.split("-")
    filters = {"csp": CSP(), "csssp": CSSSP(), "fbcsp": FBCSP(trials.sfreq, 8, 32)}
    classifiers = {"lda": LinearDiscriminantAnalysis("lsqr", "auto"), "svm": SVC(kernel="linear")}
    return make_pipeline(filters[features], classifiers[classifier])


class Imagery(QuestionParadigm):
    guide = Guide(
        later("Imagined movement of the hands"),
        calibrating=(
            later(
                "When the screen says so, imagine squeezing your left or your right hand, again "
                "and again."
            ),
            later(
                "Imagine how it feels. Do not move, and keep your eyes on the middle of the screen."
            ),
            later(
                "Later a bar shows which side the speller sees. Try to make it grow the right way."
            ),
            later("Most people cannot do this at first. That is nobody's fault."),
        ),
        typing=(
            later("Look at your key, and imagine squeezing the hand that its arrow points to."),
            later("The arrows change every few seconds. Go on until your key is chosen."),
        ),
        prompt=later("Imagine squeezing the hand that your key's arrow points to"),
        wake_prompt=later("Asleep. Follow the arrow under “wake”."),
        best_four=("C3", "C4", "CP3", "CP4"),
        placing=later(
            "Imagined movement shows on each side, between the ear and the top of the head."
        ),
        electrodes=("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz"),
        drawings={"left": _arrow(-1), "right": _arrow(1)},
    )
    band, look = Band(8.0, 30.0, 4), "marks"
    decoders = ("csssp-lda", "csssp-svm", "csp-lda", "csp-svm", "fbcsp-lda", "fbcsp-svm")
    classic = "csp-lda"
    scorer = _ImageryScorer()

    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        return Classes((later("left"), later("right")), delay=0.5)

    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        texts = {0: tr("Imagine the left hand"), 1: tr("Imagine the right hand"), REST: tr("Rest")}
        cued = np.concatenate([rng.permutation([0, 0, 1, 1, REST]) for _ in range(8)]).tolist()
        practised = rng.permutation([0, 1] * 6).tolist()
        return [
            *(Cue(label, TRIAL_S, 2, texts[label]) for label in cued),
            *(Cue(label, TRIAL_S, 2, texts[label], has_feedback=True) for label in practised),
        ]

    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        return ImageryListener(trials, _estimator(trials, decoder))

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        if settings.signal.follow:
            return ShiftFollowingListener(trials, _estimator(trials, decoder))
        return self.fit(trials, decoder)

    def responder(self, head: Head) -> Responder:
        return _MuRhythm(head)
