"""Labelled stretches of signal: what the paradigms that ask questions are fitted to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Self

import numpy as np

from bci_speller.messages import REST, Classes

FULL_EFFORT = 100


@dataclass(frozen=True, eq=False)
class SignalWindow:
    """The signal during one question, or part of it.

    Attributes
    ----------
    data : ndarray, shape (channels, samples)
        Filtered, in µV.
    clock : ndarray, shape (samples,)
        Seconds since the question was asked, and negative before that. Under flicker it follows
        the count of frames, so that a dropped frame holds it back as it did the stimulus.
    label : int
        The class that the person answered with, or ``REST``. While typing it is not known.
    block, effort
        Which trials were recorded together; and the per cent of full force that was asked for.
    cued : bool
        False if the label is the decoder's own selection.
    """

    data: np.ndarray
    clock: np.ndarray
    sfreq: float
    label: int = REST
    block: int = 0
    effort: int = FULL_EFFORT
    cued: bool = True

    @property
    def seconds(self) -> float:
        return len(self.clock) / self.sfreq

    @property
    def end(self) -> float:
        return float(self.clock[-1]) + 1 / self.sfreq if len(self.clock) else 0.0

    def between(self, start: float, end: float = np.inf) -> Self:
        """The samples from ``start`` up to ``end`` on the clock, each to the nearest sample."""
        first, last = self.clock.searchsorted(np.array([start, end]) - 0.5 / self.sfreq)
        return self.samples(first, last)

    def samples(self, first: int, last: int | None = None) -> Self:
        return replace(self, data=self.data[:, first:last], clock=self.clock[first:last])

    def tiled(self, seconds: float) -> list[Self]:
        """As many windows of this length as fit, end to end."""
        size = round(seconds * self.sfreq)
        return [self.samples(at, at + size) for at in range(0, len(self.clock) - size + 1, size)]

    def at_rate(self, sfreq: float) -> Self:
        places = np.arange(0, len(self.clock) - 1, self.sfreq / sfreq)
        clock, *rows = (np.interp(places, np.arange(len(r)), r) for r in (self.clock, *self.data))
        return replace(self, data=np.array(rows), clock=clock, sfreq=sfreq)


@dataclass(frozen=True, eq=False)
class LabelledWindows:
    """Labelled windows, in recorded order. Labels count along ``classes``.

    ``borrowed`` is what other people's calibrations add, in a form that the paradigm knows.
    ``recorded_names`` are the channels that there were before any was left out.
    """

    classes: Classes
    ch_names: tuple[str, ...]
    sfreq: float
    windows: tuple[SignalWindow, ...] = ()
    borrowed: np.ndarray | None = None
    recorded_names: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.windows)

    @property
    def labels(self) -> np.ndarray:
        return np.array([window.label for window in self.windows], dtype=int)

    def having(self, windows: Iterable[SignalWindow]) -> Self:
        return replace(self, windows=tuple(windows))

    def pick(self, ch_names: Sequence[str]) -> Self:
        rows = [self.ch_names.index(name) for name in ch_names]
        windows = tuple(replace(window, data=window.data[rows]) for window in self.windows)
        recorded = self.recorded_names or self.ch_names
        return replace(self, ch_names=tuple(ch_names), windows=windows, recorded_names=recorded)

    def at_rate(self, sfreq: float) -> Self:
        if abs(sfreq / self.sfreq - 1) < 0.02:
            return self
        return replace(self, sfreq=sfreq, windows=tuple(w.at_rate(sfreq) for w in self.windows))

    def usable(self) -> Self:
        """Without the channels that mostly gave no signal, and then the windows with holes."""
        alive = np.array([np.nan_to_num(window.data.std(axis=1)) > 0 for window in self.windows])
        finite = np.array([np.isfinite(window.data).all(axis=1) for window in self.windows])
        working = alive.any(axis=0) & (finite.mean(axis=0) >= 0.8) if len(self) else []
        picked = self.pick([self.ch_names[row] for row in np.flatnonzero(working)])
        return picked.having(w for w in picked.windows if np.isfinite(w.data).all() and w.data.size)


@dataclass(frozen=True, eq=False)
class TrialTable:
    """The trials of a recording. Each array has one value a trial, and times are in seconds."""

    paradigm: str
    classes: Classes
    onset: np.ndarray
    length: np.ndarray
    label: np.ndarray
    block: np.ndarray
    effort: np.ndarray
    frames: tuple[np.ndarray, ...] = ()  # when each trial's frames appeared, where that is known
    sitting: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # the day, likewise

    def sittings(self) -> np.ndarray:
        """Each trial's day. Where none is told, all are of one."""
        return self.sitting if len(self.sitting) else np.zeros(len(self.label), int)

    def only(self, is_kept: np.ndarray) -> Self:
        return replace(
            self,
            onset=self.onset[is_kept],
            length=self.length[is_kept],
            label=self.label[is_kept],
            block=self.block[is_kept],
            effort=self.effort[is_kept],
            frames=tuple(compress(self.frames, is_kept)),
            sitting=self.sittings()[is_kept],
        )


def join_trials(parts: Sequence[TrialTable], shifts: Sequence[float]) -> TrialTable:
    """``shifts`` moves each part's times. No block or sitting reaches across two parts."""
    frames: list[np.ndarray] = []
    for part, shift in zip(parts, shifts, strict=True):
        frames += [times + shift for times in part.frames] or [np.empty(0)] * len(part.label)
    return replace(
        parts[0],
        onset=np.concatenate([p.onset + shift for p, shift in zip(parts, shifts, strict=True)]),
        length=np.concatenate([part.length for part in parts]),
        label=np.concatenate([part.label for part in parts]),
        effort=np.concatenate([part.effort for part in parts]),
        block=_counted_on([part.block for part in parts]),
        sitting=_counted_on([part.sittings() for part in parts]),
        frames=tuple(frames),
    )


def _counted_on(numberings: Sequence[np.ndarray]) -> np.ndarray:
    """Each numbering goes on from where the last one ended."""
    counted, start = [], 0
    for numbers in numberings:
        distinct, places = np.unique(numbers, return_inverse=True)
        counted.append(start + places)
        start += len(distinct)
    return np.concatenate(counted)


def repeats(labels: np.ndarray) -> np.ndarray:
    """For each trial, how many of its class came before it."""
    return np.array([(labels[:n] == label).sum() for n, label in enumerate(labels)], dtype=int)


def class_sizes(labels: np.ndarray) -> np.ndarray:
    """For each trial, how many its class has."""
    return np.bincount(labels - REST)[labels - REST]


def block_starts(blocks: np.ndarray) -> np.ndarray:
    """The first trial of each block after the first."""
    return np.flatnonzero(np.diff(blocks)) + 1


def late_frames(times: Sequence[float] | np.ndarray, rate: float) -> np.ndarray:
    """Which of the frames that appeared at these times missed their beat."""
    return np.flatnonzero(np.diff(times) * rate > 1.5) + 1


def frame_clock(times: np.ndarray, onset: float, frames: np.ndarray, rate: float) -> np.ndarray:
    """``SignalWindow.clock`` at these times, from when each frame appeared, if any did."""
    if not len(frames):
        return times - onset
    count = np.interp(times, [*frames, frames[-1] + 1 / rate], np.arange(len(frames) + 1))
    return np.where(times < frames[0], times - frames[0], count / rate)


# As released
Window = SignalWindow
TrialSet = LabelledWindows
Trials = TrialTable
