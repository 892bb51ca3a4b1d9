"""Codes that are held for as long as their trial lasts."""

from dataclasses import replace

import numpy as np

from bci_speller.formats.contents import FileContents, Markers, as_label, code_markers

Durations = dict[tuple[float, str], float]

_LEAST_HOLD_S = 0.5  # the pulses of a trigger are shorter


def held_codes(channel: np.ndarray, sfreq: float) -> Markers:
    """Each code but 0 as it is, if the channel is a class that is held; and else none."""
    values = np.nan_to_num(channel)
    starts = np.flatnonzero(np.diff(values, prepend=np.nan))
    seconds = np.diff(starts, append=len(values)) / sfreq
    if len(starts) < 3 or np.percentile(seconds, 25) < _LEAST_HOLD_S:
        return []
    return [(int(start), as_label(values[start])) for start in starts if values[start]]


def hold_times(markers: Markers, channel: np.ndarray, sfreq: float) -> Durations:
    """For how long the channel keeps the value that it has at each marker."""
    ends = np.r_[np.flatnonzero(np.diff(np.nan_to_num(channel))) + 1, len(channel)]
    after = ends.searchsorted([sample for sample, _ in markers], side="right")
    pairs = zip(markers, ends[after].tolist(), strict=True)
    return {marker: (end - marker[0]) / sfreq for marker, end in pairs}


def with_codes(contents: FileContents, code: np.ndarray) -> FileContents:
    """With the markers of a code for each sample, which is 0 at rest."""
    markers = code_markers(code)
    return replace(contents, markers=markers, durations=hold_times(markers, code, contents.sfreq))


def cell_times(cells: Markers, sfreq: float) -> Durations:
    """For how long each label is repeated from row to row, by the row at which it begins."""
    firsts: dict[tuple[float, str], float] = {}  # by the row that would go on with it
    for sample, label in cells:
        firsts[sample + 1, label] = firsts.pop((sample, label), sample)
    return {(first, label): (end - first) / sfreq for (end, label), first in firsts.items()}
