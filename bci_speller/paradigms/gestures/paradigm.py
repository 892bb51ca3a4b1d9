"""Typing by gestures, as the rest of the program sees it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.decoders.emg import GestureICA, GestureSVM, TangentLDA
from bci_speller.eeg.filters import MAINS_HZ, Band
from bci_speller.eeg.trials import LabelledWindows, SignalWindow, TrialTable, block_starts, repeats
from bci_speller.engine.cued import Cue
from bci_speller.engine.listener import Listener
from bci_speller.i18n import later, tr
from bci_speller.keys import Layout
from bci_speller.messages import REST, Classes
from bci_speller.paradigms.base import Guide
from bci_speller.paradigms.gestures.following import FollowingListener
from bci_speller.paradigms.gestures.hands import GESTURES
from bci_speller.paradigms.gestures.listener import WINDOW_S, GestureListener, windows_of
from bci_speller.paradigms.gestures.responders import RecordedArm, SyntheticArm
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.responder import Head, Responder
from bci_speller.paradigms.trial_resampling import RecordedResponder
from bci_speller.paradigms.trial_scoring import Folds, Scorer
from bci_speller.settings import Settings

_LIGHT_EFFORT = 35
_MOST_LENT = 3000  # windows


@dataclass(frozen=True)
class _GestureScorer(Scorer):
    """The first runs, until each gesture has been made twice, and then the later ones.

    Runs at less effort than the first are scored apart.
    """

    def n_training(self, trials: TrialTable) -> int:
        return _first_runs(trials.label, trials.block)

    def folds(self, trials: LabelledWindows) -> Folds:
        blocks = np.array([window.block for window in trials.windows])
        if not len(block_starts(blocks)):  # as in the app's own calibration, with both efforts
            return [self.parted(trials, (repeats(trials.labels) % 2 == 0).tolist())]
        return [self.split(trials, _first_runs(trials.labels, blocks))]

    def taught_as(self, label: int) -> int | None:
        return label

    def counts(self, window: SignalWindow, trials: LabelledWindows) -> bool:
        return window.label != REST and window.effort >= trials.windows[0].effort

    def more(
        self, scored: list[tuple[SignalWindow, int]], trials: LabelledWindows
    ) -> dict[str, float]:
        usual = trials.windows[0].effort
        kinds = {
            "rest_accuracy": [
                w.label == n for w, n in scored if w.label == REST and w.effort >= usual
            ],
            "weak_accuracy": [
                w.label == n for w, n in scored if w.label != REST and w.effort < usual
            ],
        }
        return {name: float(np.mean(right)) for name, right in kinds.items() if right}


def _first_runs(labels: np.ndarray, blocks: np.ndarray) -> int:
    ends = block_starts(blocks)
    twice = (end for end in ends if np.bincount(labels[:end] - REST).min() >= 2)
    return int(next(twice, ends[-1] if len(ends) else len(labels) // 2))


def _estimator(trials: LabelledWindows, decoder: str) -> BaseEstimator:
    estimators = {
        "tangent": TangentLDA(),
        "ica": GestureICA(),
        "ica-svm": GestureSVM(trials.borrowed),
    }
    return estimators[decoder]


class Gestures(QuestionParadigm):
    guide = Guide(
        later("Hand gestures (EMG)"),
        calibrating=(
            later(
                "Rest the arm on a support. A gesture is shown: make it when the screen says “Now”."
            ),
            later("Hold it until the next one is shown, and then let the arm go limp."),
            later("Sometimes you will be asked to use only light effort."),
            later("If you cannot make a gesture, do nothing. It will be left out."),
        ),
        typing=(
            later(
                "Find the tile that holds your key, and make its gesture until the tiles change."
            ),
            later("Let go, and go on in the same way until your key is chosen."),
        ),
        prompt=later("Make the gesture of the tile that holds your key"),
        wake_prompt=later("Asleep. Make the gesture of “wake”, three times."),
        needs=("see", "hand"),
        placing=later(
            "Put them in a ring around the thickest part of the forearm, the same way each day."
        ),
        electrodes=tuple(f"EMG{n}" for n in range(1, 9)),
        reads_muscles=True,
        drawings=GESTURES,
    )
    band, kind = Band(10.0, 450.0, 2, MAINS_HZ), "emg"
    decoders = ("tangent", "ica", "ica-svm")
    classic = "ica-svm"
    scorer = _GestureScorer(WINDOW_S)

    def classes(self, settings: Settings, layout: Layout, refresh_hz: float) -> Classes:
        return Classes(tuple(GESTURES), delay=0.9)

    def cues(self, classes: Classes, rng: np.random.Generator) -> Sequence[Cue]:
        names, rest = list(map(tr, classes.names)), Cue(REST, 4, 2, tr("Let the arm go limp"))
        firm = [Cue(n, 3, 2.5, name) for n, name in enumerate(names)]
        light = [
            Cue(n, 3, 2.5, tr("{gesture}, lightly", gesture=name), _LIGHT_EFFORT)
            for n, name in enumerate(names)
        ]
        return [cue for gestures in (firm, firm, light, light) for cue in (rest, *gestures)]

    def fit(self, trials: LabelledWindows, decoder: str) -> Listener:
        return GestureListener(trials, _estimator(trials, decoder))

    def fit_for(self, settings: Settings, trials: LabelledWindows, decoder: str) -> Listener:
        if settings.signal.follow:
            return FollowingListener(trials, _estimator(trials, decoder))
        return self.fit(trials, decoder)

    def lend(
        self, people: Sequence[LabelledWindows], own: LabelledWindows, settings: Settings
    ) -> np.ndarray | None:
        """Only each one's components are passed on, and nobody's signal."""
        tables = []
        for trials in people if self.decoder_name(settings) == self.classic else ():
            with suppress(ValueError):  # too few channels
                if trials.classes.names == own.classes.names:
                    data, origins = windows_of(trials, WINDOW_S)
                    labels = trials.labels[origins]
                    tables.append(
                        np.column_stack([GestureICA().fit(data, labels).transform(data), labels])
                    )
        table = np.vstack(tables) if tables else None
        return None if table is None else table[:: -(-len(table) // _MOST_LENT)]

    def responder(self, head: Head) -> Responder:
        return SyntheticArm(head)

    def resampled(self, test: LabelledWindows, rng: np.random.Generator) -> RecordedResponder:
        return RecordedArm(test, rng)
