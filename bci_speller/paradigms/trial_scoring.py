"""How ``evaluate`` scores a recording of trials (docs/benchmarks.md)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bci_speller.eeg.buffer import LONGEST_TRIAL_S
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import Trials, TrialSet, Window, block_starts
from bci_speller.engine.listener import Listener
from bci_speller.engine.listening import Fit
from bci_speller.errors import InputError, TooLittleData
from bci_speller.keys import CLASS_LETTERS
from bci_speller.messages import REST
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import TrialEvaluation
from bci_speller.settings import Settings

Folds = list[tuple[TrialSet, TrialSet]]  # to fit, and to score

OWN_LABELS = "The labels are the run's own selections, which flatters the decoder."


def answers(listener: Listener, trial: Window, threshold: float) -> Iterator[tuple[int, float]]:
    """What the live rule hears in one trial from a flat prior, and when.

    It starts afresh after each answer.
    """
    since, n_steps, flat = 0.0, 0, np.ones(len(listener.used))
    while n_steps * listener.step_s < trial.end - 0.5 / trial.sfreq:
        n_steps += 1
        now = min(n_steps * listener.step_s, trial.end)
        window = trial.between(max(since, now - listener.longest_s), now)
        if len(window.clock) and (answer := listener.hear(window)):
            group = listener.clear_group(answer, flat, threshold)
            if group is not None:
                yield listener.used[group], now
                since = now


@dataclass(frozen=True)
class Scorer:
    """Fits all other blocks, and scores windows end to end. Paradigms change what differs.

    Attributes
    ----------
    window : float
        Seconds, unless ``--window`` gives others.
    calibration_s : float
        A replay and ``simulate`` calibrate on whole blocks that come to about this much.
    """

    window: float = 2.0
    calibration_s: float = 60.0

    def folds(self, trials: TrialSet) -> Folds:
        blocks = dict.fromkeys(window.block for window in trials.windows)
        if len(blocks) < 2:
            first, second = self.split(trials, len(trials) // 2)
            return [(first, second), (second, first)]
        return [self.parted(trials, [w.block != n for w in trials.windows]) for n in blocks]

    def windows(self, trial: Window, trials: TrialSet, seconds: float) -> list[Window]:
        return trial.between(trials.classes.delay).tiled(seconds)

    def usual_window(self, trials: TrialSet) -> float:
        return self.window

    def more(self, scored: list[tuple[Window, int]], trials: TrialSet) -> dict[str, float]:
        """Further figures, from each scored window with the class that it was taken for."""
        return {}

    def counts(self, window: Window, trials: TrialSet) -> bool:
        """Whether a window is part of ``accuracy``."""
        return window.label != REST

    def n_training(self, trials: Trials) -> int:
        """The first blocks, until they have every class and enough signal; at most all but one."""
        starts = block_starts(trials.block)
        for end in starts:
            has_all = set(trials.label[:end]) == set(trials.label)
            if has_all and trials.length[:end].sum() >= self.calibration_s:
                return int(end)
        return int(starts[-1]) if len(starts) else len(trials.label) // 2

    def split(self, trials: TrialSet, n_training: int) -> tuple[TrialSet, TrialSet]:
        if not 2 <= n_training < len(trials):
            raise TooLittleData(
                f"It has {len(trials)} usable trial(s), and {n_training} are to be trained on. "
                "At least 2 are needed for that, and 1 to test."
            )
        train = (window.between(0, LONGEST_TRIAL_S) for window in trials.windows[:n_training])
        return trials.having(train), trials.having(trials.windows[n_training:])

    def evaluate(
        self,
        recording: Recording,
        trials: TrialSet,
        fit: Fit,
        decoder: str,
        settings: Settings,
        scoring: Scoring,
    ) -> TrialEvaluation:
        assert recording.trials is not None
        seconds, threshold = (
            scoring.window or self.usual_window(trials),
            settings.stopping.threshold,
        )
        first, later = self.split(
            trials, scoring.train_letters or self.n_training(recording.trials)
        )
        scored: list[tuple[Window, int]] = []
        heard: list[tuple[Window, list[tuple[int, float]]]] = []
        for train, test in [(first, later)] if scoring.train_letters else self.folds(trials):
            listener = fit(train)
            for trial in test.windows:
                scored += [(w, listener.classify(w)) for w in self.windows(trial, test, seconds)]
                found = answers(listener, self.live_part(trial, test), threshold)
                heard.append((trial, list(found) if trial.label == REST else _first(found)))
        if not (right := [w.label == label for w, label in scored if self.counts(w, trials)]):
            longest = max(w.end for w in trials.windows if w.label != REST) - trials.classes.delay
            raise InputError(
                f"The trials of {recording.name} have {longest:.1f} s of usable signal, which is "
                f"less than a window of {seconds:g} s. Give a shorter --window."
            )
        (listener := fit(first)).keep_distinct()
        expected, decoded = self.replayed(listener, later, settings)
        return TrialEvaluation(
            recording.name,
            recording.paradigm,
            decoder,
            seconds,
            float(np.mean(right)),
            *self._stopping(heard, trials),
            calibration_accepted=not listener.causes,
            expected=expected,
            decoded=decoded,
            warnings=(
                *recording.facts.get("warnings", ()),
                *listener.notes,
                *[OWN_LABELS] * recording.self_labelled,
            ),
            more=self.more(scored, trials),
        )

    def replayed(self, listener: Listener, later: TrialSet, settings: Settings) -> tuple[str, str]:
        """The classes of these trials, and what a replay of them types."""
        trials = (window.between(0, LONGEST_TRIAL_S) for window in later.windows)
        heard = (_first(answers(listener, w, settings.stopping.threshold)) for w in trials)
        return spelled(later.labels.tolist()), spelled([n for found in heard for n, _ in found])

    def live_part(self, trial: Window, trials: TrialSet) -> Window:
        """What the live rule is given. Rest begins only once the last answer has died away."""
        return trial.between(trials.classes.delay) if trial.label == REST else trial

    def _stopping(
        self, heard: list[tuple[Window, list[tuple[int, float]]]], trials: TrialSet
    ) -> tuple[dict[str, float], float | None, float | None]:
        """A trial with no answer counts as wrong, with all of its time."""
        meant = [
            (trial, *(found or [(REST, trial.end)])[0])
            for trial, found in heard
            if self.counts(trial, trials)
        ]
        accuracy = float(np.mean([trial.label == label for trial, label, _ in meant]))
        stopping = {"accuracy": accuracy, "mean_seconds": float(np.mean([at for *_, at in meant]))}
        if not (rest := [(trial, found) for trial, found in heard if trial.label == REST]):
            return stopping, None, None
        minutes = sum(self.live_part(trial, trials).seconds for trial, _ in rest) / 60
        n_false = sum(len(found) for _, found in rest)
        return stopping, accuracy, n_false / minutes

    @staticmethod
    def parted(trials: TrialSet, is_training: list[bool]) -> tuple[TrialSet, TrialSet]:
        pairs = list(zip(trials.windows, is_training, strict=True))
        return trials.having(w for w, yes in pairs if yes), trials.having(
            w for w, yes in pairs if not yes
        )


def _first(found: Iterator[tuple[int, float]]) -> list[tuple[int, float]]:
    return [] if (first := next(found, None)) is None else [first]


def spelled(labels: list[int]) -> str:
    return "".join(CLASS_LETTERS[label] for label in labels if label != REST)
