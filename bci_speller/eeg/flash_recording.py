"""A recording of flashes: the P300's, in a matrix, a panel, RSVP or an oddball."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import takewhile
from typing import Any, Literal, Self

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.epochs import Epocher, without_channels
from bci_speller.eeg.holes import HoleBridge
from bci_speller.eeg.quality import ElectrodeMonitor
from bci_speller.eeg.recording import FLASHES, UNKNOWN, WITHHELD, Recording
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.messages import Chunk, Epoch, Marker, Script, Spoiled
from bci_speller.settings import FeatureSettings


@dataclass(frozen=True, eq=False, repr=False)
class FlashRecording(Recording):
    """A signal whose markers are not understood is one of these, with no flashes.

    Attributes
    ----------
    markers, is_target
        One of each for a flash.
    layout : Layout or None
        None for an oddball, whose flashes have no keys.
    targets : tuple of int
        The key that was attended to in each letter, or ``UNKNOWN``, ``IDLE`` or ``WITHHELD``.
    epochs : ndarray, shape (flashes, channels, samples), or None
        Ready epochs, in a file that has those in place of ``eeg``.
    calibration : (EpochSet, FeatureSettings) or None
        What it was typed with, in a journal of typing.
    flashed_by : str
        The paradigm that showed its flashes.
    """

    markers: tuple[Marker, ...]
    is_target: np.ndarray
    layout: Layout | None = None
    targets: tuple[int, ...] = ()
    epochs: np.ndarray | None = None
    calibration: tuple[EpochSet, FeatureSettings] | None = None
    flashed_by: str = FLASHES

    @property
    def paradigm(self) -> str:
        return self.flashed_by

    @property
    def holds(self) -> Literal["flashes", None]:
        return "flashes" if self.markers else None

    @property
    def n_events(self) -> int:
        return len(self.markers)

    @property
    def unlabelled(self) -> int:
        return self.targets.count(UNKNOWN)

    def obstacle(self) -> str:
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

    def counts(self) -> dict[str, Any]:
        layout, n_letters = self.layout, len(self.targets)
        found = {"flashes": self.n_events, "targets": int(self.is_target.sum())}
        if layout is None:
            return found | {"letters": n_letters}
        n_sequences = self.n_events / n_letters / len(layout.lines) if n_letters else None
        return found | {
            "rows": layout.n_rows,
            "columns": layout.n_columns,
            "text": None if self.unlabelled else layout.spell(self.targets),
            "letters": n_letters,
            "sequences": None if n_sequences is None else round(n_sequences, 2),
        }

    def stimuli(self) -> Sequence[Marker]:
        return self.markers

    def script(self) -> Script:
        if not self.is_understood:
            raise InputError(self.obstacle())
        if self.eeg is None or self.layout is None:
            lack = "only cut epochs" if self.eeg is None else "no flashes of a matrix of keys"
            raise InputError(
                tr(
                    "{name} cannot be replayed, because it has {lack}. Replay a continuous "
                    "speller recording; `bci-speller evaluate` takes others too.",
                    name=self.name,
                    lack=lack,
                )
            )
        labelled = takewhile(lambda key: key != UNKNOWN, self.targets)
        text = "".join(self.layout.keys[key].value[:1] or "#" for key in labelled)
        return Script(self.layout, text, not self.unlabelled, self.paradigm)

    def differences(self, other: Self) -> list[str]:
        return [] if self.layout == other.layout else ["matrix"]

    def with_events_of(self, runs: Sequence[Self], shifts: Sequence[float]) -> Self:
        markers: list[Marker] = []
        for run, shift in zip(runs, shifts, strict=True):
            n_letters = markers[-1].flash.trial + 1 if markers else 0
            markers += [
                Marker(replace(m.flash, trial=m.flash.trial + n_letters), m.time + shift, m.shown)
                for m in run.markers
            ]
        return replace(
            self,
            markers=tuple(markers),
            is_target=np.concatenate([run.is_target for run in runs]),
            targets=tuple(key for run in runs for key in run.targets),
        )

    def without_answers(self) -> Self:
        markers = tuple(replace(m, flash=replace(m.flash, keys=())) for m in self.markers)
        targets = tuple(UNKNOWN if key == UNKNOWN else WITHHELD for key in self.targets)
        return replace(self, markers=markers, layout=None, targets=targets, calibration=None)

    def with_channels(self, rows: list[int]) -> Self:
        epochs = None if self.epochs is None else self.epochs[:, rows]
        return replace(super().with_channels(rows), epochs=epochs)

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


def of_flashes(recording: Recording) -> FlashRecording:
    """For a paradigm of flashes, whose recordings are all of this kind."""
    assert isinstance(recording, FlashRecording)
    return recording
