"""Recorded EEG with its flashes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.epochs import Epocher, without_channels
from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import ElectrodeMonitor
from bci_speller.keys import Layout
from bci_speller.messages import Chunk, Epoch, Marker, Spoiled
from bci_speller.settings import FeatureSettings

UNKNOWN = -1  # the target of a letter that has no label
IDLE = -2  # that of a trial in which the person attended to no key


@dataclass(frozen=True, eq=False)
class Recording:
    """A stretch of EEG and the flashes shown during it.

    It holds either ``eeg`` (channels × samples, unfiltered) with ``times`` and the samples at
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

    def __repr__(self) -> str:
        shape = f"{len(self.ch_names)} channels at {self.sfreq:g} Hz, {len(self.markers)} flashes"
        return f"<Recording {self.name}: {shape}>"

    @property
    def unlabelled(self) -> int:
        return self.targets.count(UNKNOWN)

    def obstacle(self) -> str:
        """Why it cannot be evaluated; empty if it can."""
        if stray := self.facts.get("markers_on_another_clock"):
            return (
                f"All {stray} markers of {self.name} lie outside its EEG, so the two streams were "
                "stamped on different clocks. Record with both on LSL's clock."
            )
        if not self.markers:
            counts = self.facts.get("markers", {})
            found = ", ".join(f"{label!r} ({n})" for label, n in list(counts.items())[:40])
            remedy = (
                f"Its markers are {found}. Say what they mean with --target and --nontarget, or "
                "--map."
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

    def play(self, chunk_s: float) -> Iterator[Chunk | Marker]:
        """Yield chunks and markers in the order in which they would arrive live."""
        assert self.eeg is not None
        size = max(1, round(chunk_s * self.sfreq))
        sent = 0
        for run, end in zip(self.run_start, (*self.run_start[1:], len(self.times)), strict=True):
            for first in range(run, end, size):
                span = slice(first, min(first + size, end))
                times = self.times[span]
                while sent < len(self.markers) and self.markers[sent].time <= times[-1]:
                    yield self.markers[sent]
                    sent += 1
                yield Chunk(self.eeg[:, span], times, after_gap=first == run and run > 0)
        yield from self.markers[sent:]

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
                continue
            for chunk in bridge(message):
                epocher.add_chunk(chunk)
                failed = np.array([name in monitor.faults for name in self.ch_names])
                results += [without_channels(result, failed) for result in epocher.ready()]
                monitor.add_chunk(chunk)
        results += epocher.abandon("recording ended")
        return EpochSet.collect(results, self.is_target, self.ch_names, features.n_bins, n_keys)
