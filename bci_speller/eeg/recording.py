"""Recorded EEG with its flashes, and the same cut into labelled epochs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from bci_speller.eeg.epochs import Epocher
from bci_speller.keys import Layout
from bci_speller.messages import Chunk, Epoch, Marker
from bci_speller.settings import FeatureSettings


@dataclass(frozen=True, eq=False)
class EpochSet:
    """Labelled epochs in recorded order.

    Attributes
    ----------
    data : ndarray, shape (flashes, channels, bins)
        NaN where an epoch was spoiled, or an electrode had no data.
    lit : ndarray of bool, shape (flashes, keys)
        The keys of each flash. An oddball recording has no keys.
    is_target, trial : ndarray, shape (flashes,)
    spoiled : dict
        How many epochs were spoiled, by reason.
    """

    data: np.ndarray
    lit: np.ndarray
    is_target: np.ndarray
    trial: np.ndarray
    ch_names: tuple[str, ...]
    spoiled: dict[str, int] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.data)

    def __getitem__(self, flashes: np.ndarray | slice) -> Self:
        return replace(
            self,
            data=self.data[flashes],
            lit=self.lit[flashes],
            is_target=self.is_target[flashes],
            trial=self.trial[flashes],
        )

    def __add__(self, later: "EpochSet") -> "EpochSet":
        return EpochSet(
            np.concatenate([self.data, later.data]),
            np.concatenate([self.lit, later.lit]),
            np.concatenate([self.is_target, later.is_target]),
            np.concatenate([self.trial, later.trial]),
            self.ch_names,
            dict(Counter(self.spoiled) + Counter(later.spoiled)),
        )

    def pick(self, ch_names: Sequence[str]) -> Self:
        rows = [self.ch_names.index(name) for name in ch_names]
        return replace(self, data=self.data[:, rows], ch_names=tuple(ch_names))

    def letters(self) -> list[np.ndarray]:
        """The flashes of each trial, as indices."""
        return np.split(np.arange(len(self)), np.flatnonzero(np.diff(self.trial)) + 1)


@dataclass(frozen=True, eq=False)
class Recording:
    """A stretch of EEG and the flashes shown during it.

    It holds either ``eeg`` (channels × samples, unfiltered) with ``times`` and the samples at
    which runs start, or ready ``epochs`` (flashes × channels × samples). ``layout`` is None for
    an oddball recording, whose flashes have no keys. ``targets`` has one key a trial.

    Free typing has no true targets. Its ``targets`` are the selections that were not undone,
    and it brings the ``calibration`` that they were made with.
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
        """Filter and cut with the code that runs live. Ready epochs are left as they are."""
        data, spoiled = (self.epochs, {}) if self.epochs is not None else self._cut(features)
        lit = np.zeros((len(self.markers), len(self.layout.keys) if self.layout else 0), bool)
        for row, marker in zip(lit, self.markers, strict=True):
            row[list(marker.flash.keys)] = True
        trial = np.array([marker.flash.trial for marker in self.markers])
        return EpochSet(data, lit, self.is_target, trial, self.ch_names, spoiled)

    def _cut(self, features: FeatureSettings) -> tuple[np.ndarray, dict[str, int]]:
        epocher = Epocher(len(self.ch_names), self.sfreq, features)
        results = []
        for message in self.play(chunk_s=2.0):
            if isinstance(message, Marker):
                epocher.add_marker(message)
            else:
                epocher.add_chunk(message)
                results += list(epocher.ready())
        results += list(epocher.abandon("recording ended"))
        data = np.full((len(results), len(self.ch_names), features.n_bins), np.nan, np.float32)
        spoiled: Counter[str] = Counter()
        for row, result in zip(data, results, strict=True):
            if isinstance(result, Epoch):
                row[:] = result.data
            else:
                spoiled[result.reason] += 1
        return data, dict(spoiled)
