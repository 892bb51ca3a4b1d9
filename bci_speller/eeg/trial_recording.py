"""A recording of trials, as the paradigms that ask questions make them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np

from bci_speller.eeg.filters import Band, CausalFilter
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import (
    LabelledWindows,
    SignalWindow,
    TrialTable,
    frame_clock,
    join_trials,
)
from bci_speller.errors import InputError
from bci_speller.keys import CLASS_LETTERS, Layout
from bci_speller.messages import REST, Asked, Classes, Question, Script


@dataclass(frozen=True, eq=False, repr=False)
class TrialRecording(Recording):
    """``calibration_trials`` is what it was typed with, in a journal of typing."""

    trials: TrialTable
    calibration_trials: LabelledWindows | None = None

    @classmethod
    def of(cls, signal: Recording, trials: TrialTable) -> Self:
        """The signal of a recording that has no events yet, with these trials."""
        return cls(
            signal.name,
            signal.ch_names,
            signal.sfreq,
            trials,
            eeg=signal.eeg,
            times=signal.times,
            run_start=signal.run_start,
            self_labelled=signal.self_labelled,
            facts=signal.facts,
        )

    @property
    def paradigm(self) -> str:
        return self.trials.paradigm

    @property
    def holds(self) -> Literal["trials"]:
        return "trials"

    @property
    def n_events(self) -> int:
        return len(self.trials.label)

    def obstacle(self) -> str:
        if self.facts.get("anonymised"):
            return (
                f"{self.name} was exported with --anonymise, which leaves out the classes of its "
                "trials. Export it again without that, to decode it."
            )
        return "" if self.n_events else f"{self.name} has no trials."

    def counts(self) -> dict[str, Any]:
        trials, classes = self.trials, self.trials.classes
        sizes = np.bincount(trials.label - REST, minlength=len(classes) + 1).tolist()
        return {
            "trials": dict(zip(("rest", *classes.names), sizes, strict=True)),
            "trial_seconds": round(float(np.median(trials.length)), 3) if self.n_events else None,
            "delay": classes.delay,
        }

    def stimuli(self) -> Sequence[Asked]:
        """Each class has a key, which is a group by itself."""
        trials, n_classes = self.trials, len(self.trials.classes)
        n_keys = len(Layout.of_classes(n_classes).keys)
        groups = tuple(key if key < n_classes else REST for key in range(n_keys))
        return [
            Asked(Question(n, n, groups, trials.classes, seconds=float(length)), float(onset))
            for n, (onset, length) in enumerate(zip(trials.onset, trials.length, strict=True))
        ]

    def script(self) -> Script:
        if obstacle := self.obstacle():
            raise InputError(obstacle)
        labels, classes = self.trials.label, self.trials.classes
        targets = "".join("-" if label == REST else CLASS_LETTERS[label] for label in labels)
        return Script(Layout.of_classes(len(classes)), targets, True, self.paradigm, classes)

    def differences(self, other: Self) -> list[str]:
        alike = {
            "paradigm": self.paradigm == other.paradigm,
            "classes": self.trials.classes == other.trials.classes,
        }
        return [word for word, is_alike in alike.items() if not is_alike]

    def with_events_of(self, runs: Sequence[Self], shifts: Sequence[float]) -> Self:
        return replace(self, trials=join_trials([run.trials for run in runs], shifts))

    def without_answers(self) -> Self:
        trials = replace(
            self.trials,
            classes=Classes(("answer",)),
            label=np.minimum(self.trials.label, 0),
            frames=(),
            sitting=np.empty(0, int),
        )
        return replace(self, trials=trials)

    def sittings(self) -> list[Self]:
        days = self.trials.sitting
        if len(np.unique(days)) < 2:
            return [self]
        in_order = dict.fromkeys(days.tolist())
        return [replace(self, trials=self.trials.only(days == day)) for day in in_order]

    def cut_trials(self, band: Band | None) -> LabelledWindows:
        """Filter each run as it would be live, and cut out the trials."""
        trials = self.trials
        assert self.eeg is not None
        runs = [self.eeg[:, run] for run in self.runs()]
        runs = [CausalFilter(self.sfreq, band)(run) for run in runs] if band else runs
        filtered, windows = np.hstack(runs).astype(np.float32), []
        for n, onset in enumerate(trials.onset):
            edges = onset + np.array([0, trials.length[n]]) - 0.5 / self.sfreq
            span = slice(*self.times.searchsorted(edges))
            about = int(trials.label[n]), int(trials.block[n]), int(trials.effort[n])
            data = filtered[:, span].astype(np.float64)
            frames = trials.frames[n] if trials.frames else np.empty(0)
            clock = frame_clock(self.times[span], onset, frames, trials.classes.frame_rate)
            windows.append(SignalWindow(data, clock, self.sfreq, *about))
        return LabelledWindows(trials.classes, self.ch_names, self.sfreq, tuple(windows))


def of_trials(recording: Recording) -> TrialRecording:
    """For a paradigm that asks questions, whose recordings are all of this kind."""
    assert isinstance(recording, TrialRecording)
    return recording
