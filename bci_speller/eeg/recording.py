"""Recorded EEG with its flashes or its trials."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.epochs import Epocher, without_channels
from bci_speller.eeg.filters import Band, CausalFilter
from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import ElectrodeMonitor
from bci_speller.eeg.trials import Trials, TrialSet, Window, frame_clock
from bci_speller.keys import Layout
from bci_speller.messages import Asked, Chunk, Epoch, Marker, Spoiled
from bci_speller.settings import FeatureSettings

FLASHES = "p300"  # the paradigm of every recording that names none
UNKNOWN = -1  # the target of a letter that has no label
IDLE = -2  # that of a trial in which the person attended to no key


@dataclass(frozen=True, eq=False)
class Recording:
    """A stretch of EEG with either flashes or trials; ``holds`` says which.

    It has either ``eeg`` (channels × samples, unfiltered) with ``times`` and the samples at
    which runs start, or ready ``epochs`` (flashes × channels × samples). ``layout`` is None for
    an oddball recording, whose flashes have no keys. ``targets`` has one key a trial.

    Typing brings the ``calibration`` that it was done with. Free typing has no true targets, so
    it is ``self_labelled``: its ``targets`` are the selections that were not undone.
    """

    name: str
    ch_names: tuple[str, ...]
    sfreq: float
    markers: tuple[Marker, ...]
    is_target: np.ndarray
    layout: Layout | None = None
    targets: tuple[int, ...] = ()
    eeg: np.ndarray | None = None
    times: np.ndarray = field(default_factory=lambda: np.empty(0))
    run_start: tuple[int, ...] = (0,)
    epochs: np.ndarray | None = None
    calibration: tuple[EpochSet, FeatureSettings] | None = None
    self_labelled: bool = False
    facts: dict[str, Any] = field(default_factory=dict)  # what else the file told, for `inspect`
    trials: Trials | None = None  # in place of flashes, in the paradigms that ask questions
    calibration_trials: TrialSet | None = None  # as ``calibration``, for those
    flashed_by: str = FLASHES  # the paradigm that showed its flashes

    @property
    def paradigm(self) -> str:
        return self.trials.paradigm if self.trials else self.flashed_by

    @property
    def holds(self) -> Literal["flashes", "trials", None]:
        """What was asked of the person; None for a signal whose markers are not understood."""
        if self.trials:
            return "trials"
        return "flashes" if self.markers else None

    def __repr__(self) -> str:
        count = len(self.trials.label if self.trials else self.markers)
        events = f"{count} {self.holds or 'flashes'}"
        shape = f"{len(self.ch_names)} channels at {self.sfreq:g} Hz, {events}"
        return f"<Recording {self.name}: {shape}>"

    @property
    def unlabelled(self) -> int:
        return self.targets.count(UNKNOWN)

    @property
    def is_understood(self) -> bool:
        """False while the user has yet to say what its markers are. ``obstacle`` tells how."""
        return self.holds is not None and "no_flashes" not in self.facts

    def obstacle(self) -> str:
        """Why it cannot be evaluated; empty if it can."""
        if self.trials:
            return "" if len(self.trials.label) else f"{self.name} has no trials."
        if stray := self.facts.get("markers_on_another_clock"):
            return (
                f"All {stray} markers of {self.name} lie outside its EEG, so the two streams were "
                "stamped on different clocks. Record with both on LSL's clock."
            )
        if reason := self.facts.get("no_flashes"):
            return str(reason)
        if not self.markers:
            counts = self.facts.get("markers", {})
            found = ", ".join(f"{label!r} ({n})" for label, n in list(counts.items())[:40])
            trials = self.facts.get("advice", "If they begin trials, use --paradigm and --classes.")
            remedy = (
                f"Its markers are {found}. If they are flashes, say what they mean with --target "
                f"and --nontarget, or --map. {trials}"
            )
            return f"{self.name} has no flashes. {remedy if found else 'It has no markers at all.'}"
        if self.unlabelled:
            return (
                f"{self.name} has {self.unlabelled} letter(s) without labels. Give their text "
                "with --answers."
            )
        if self.is_target.all() or not self.is_target.any():
            return (
                f"{self.name} does not tell targets from non-targets. Use --target and --nontarget."
            )
        return ""

    def play(
        self, chunk_s: float, stimuli: Sequence[Marker | Asked] = ()
    ) -> Iterator[Chunk | Marker | Asked]:
        """Yield chunks and markers, or other ``stimuli``, as they would arrive live."""
        assert self.eeg is not None
        size, waiting = max(1, round(chunk_s * self.sfreq)), deque(stimuli or self.markers)
        for run in self._runs():
            for first in range(run.start, run.stop, size):
                span = slice(first, min(first + size, run.stop))
                times = self.times[span]
                while waiting and waiting[0].time <= times[-1]:
                    yield waiting.popleft()
                yield Chunk(self.eeg[:, span], times, after_gap=first == run.start > 0)
        yield from waiting

    def cut_trials(self, band: Band | None) -> TrialSet:
        """Filter each run as it would be live, and cut out the trials."""
        trials = self.trials
        assert self.eeg is not None and trials is not None
        runs = [self.eeg[:, run] for run in self._runs()]
        runs = [CausalFilter(self.sfreq, band)(run) for run in runs] if band else runs
        filtered, windows = np.hstack(runs).astype(np.float32), []
        for n, onset in enumerate(trials.onset):
            edges = onset + np.array([0, trials.length[n]]) - 0.5 / self.sfreq
            span = slice(*self.times.searchsorted(edges))
            about = int(trials.label[n]), int(trials.block[n]), int(trials.effort[n])
            data = filtered[:, span].astype(np.float64)
            frames = trials.frames[n] if trials.frames else np.empty(0)
            clock = frame_clock(self.times[span], onset, frames, trials.classes.frame_rate)
            windows.append(Window(data, clock, self.sfreq, *about))
        return TrialSet(trials.classes, self.ch_names, self.sfreq, tuple(windows))

    def _runs(self) -> list[slice]:
        return [slice(*edges) for edges in pairwise([*self.run_start, len(self.times)])]

    def cut(self, features: FeatureSettings) -> EpochSet:
        """Filter and cut with the code that runs live. Ready epochs are left as they are.

        An electrode is NaN for as long as it has failed.
        """
        if features not in self._cuts:
            self._cuts[features] = self._cut(features)
        return replace(self._cuts[features], data=self._cuts[features].data.copy())

    @cached_property
    def _cuts(self) -> dict[FeatureSettings, EpochSet]:
        return {}

    def _cut(self, features: FeatureSettings) -> EpochSet:
        flashes = [marker.flash for marker in self.markers]
        n_keys = len(self.layout.keys) if self.layout else 0
        if self.epochs is not None:
            return EpochSet.of(self.epochs, flashes, self.is_target, self.ch_names, n_keys)
        epocher = Epocher(len(self.ch_names), self.sfreq, features)
        bridge = HoleBridge(len(self.ch_names), self.sfreq)
        monitor = ElectrodeMonitor(self.ch_names, self.sfreq)
        results: list[Epoch | Spoiled] = []
        for message in self.play(chunk_s=0.5):
            if isinstance(message, Marker):
                epocher.add_marker(message)
            for chunk in bridge(message) if isinstance(message, Chunk) else ():
                epocher.add_chunk(chunk)
                failed = np.array([name in monitor.faults for name in self.ch_names])
                results += [without_channels(result, failed) for result in epocher.ready()]
                monitor.add_chunk(chunk)
        results += epocher.abandon("recording ended")
        return EpochSet.collect(results, self.is_target, self.ch_names, features.n_bins, n_keys)
