"""What a reader gets out of a file, before its markers have been understood."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bci_speller.keys import Key, Layout
from bci_speller.storage.bad_file import MOST_BYTES as MOST_BYTES
from bci_speller.storage.bad_file import BadFile as BadFile
from bci_speller.storage.bad_file import require as require
from bci_speller.storage.bad_file import require_room as require_room

LEAST_RATE = 50.0

# A sample and a label. The sample is a fraction for a marker that falls into a gap.
Markers = list[tuple[float, str]]

# No EEG in volts changes by more from one sample to the next, and none in µV by less.
_MOST_STEP_IN_VOLTS = 0.01
_SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"


@dataclass(frozen=True, eq=False)
class Stimuli:
    """Flashes, with as much as the file says of them. ``keys`` needs a ``layout``."""

    onset: np.ndarray
    is_target: np.ndarray | None = None
    layout: Layout | None = None
    keys: list[tuple[int, ...]] | None = None
    trial: np.ndarray | None = None
    text: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class FileContents:
    """EEG as channels × samples, with either ``stimuli`` or ``markers``.

    Attributes
    ----------
    run_start : list of int
        The samples that do not follow on from the one before.
    gaps : dict
        The seconds that are missing before such a sample, where the file tells.
    doubtful : list of (first, last)
        Samples whose time or value is not to be trusted. Flashes there give no evidence.
    lost_seconds : float
        Of samples that should be there. A pause is no loss.
    spare : dict
        Channels, by name, that are known to be no EEG. They may be triggers, or be asked for.
    muscles : list of str
        The channels, spare or not, that the file types as EMG.
    durations : dict
        The seconds for which a marker lasts or is held, where the file tells.
    """

    ch_names: list[str]
    sfreq: float
    eeg: np.ndarray
    stimuli: Stimuli | None = None
    markers: Markers = field(default_factory=list)
    run_start: list[int] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    gaps: dict[int, float] = field(default_factory=dict)
    doubtful: list[tuple[int, int]] = field(default_factory=list)
    lost_seconds: float = 0.0
    warnings: list[str] = field(default_factory=list)
    spare: dict[str, np.ndarray] = field(default_factory=dict)
    muscles: list[str] = field(default_factory=list)
    durations: dict[tuple[float, str], float] = field(default_factory=dict)


def as_label(code: float) -> str:
    """A marker's number as it is usually written."""
    return f"{code:.0f}" if float(code).is_integer() else f"{code:g}"


def size_in_microvolts(eeg: np.ndarray) -> float:
    """The µV in a unit, for EEG that may be in volts or in µV."""
    steps = abs(np.diff(eeg[:, :10_000]))
    steps = steps[steps > 0]
    return 1.0 if len(steps) and np.median(steps) > _MOST_STEP_IN_VOLTS else 1e6


def code_markers(code: np.ndarray) -> Markers:
    """A marker wherever a per-sample code, which is 0 at rest, takes a new value."""
    code = np.nan_to_num(code)
    onsets = np.flatnonzero((code != 0) & (np.diff(code, prepend=0) != 0))
    return [(int(sample), as_label(code[sample])) for sample in onsets]


def placeholder_layout(n_rows: int, n_columns: int) -> Layout:
    """For a file that does not say what its keys showed."""
    require(min(n_rows, n_columns) >= 1 and n_rows * n_columns <= 1024, "its matrix is impossible")
    names = [_SYMBOLS[n] if n < len(_SYMBOLS) else chr(0xC0 + n) for n in range(n_rows * n_columns)]
    return Layout(tuple(map(Key.parse, names)), n_columns)


def from_codes(
    code: np.ndarray, is_target: np.ndarray | None, layout: Layout | None, rows_first: bool = False
) -> Stimuli:
    """Read flashes off a per-sample code, which is 0 in the dark and counts lines from 1."""
    code = np.nan_to_num(code).astype(np.int64)
    onset = np.flatnonzero((code > 0) & (np.diff(code, prepend=0) != 0))
    labels = None if is_target is None or not is_target[onset].any() else is_target[onset] > 0
    keys = lines_of(layout, code[onset], rows_first) if layout else None
    return Stimuli(onset, labels, layout, keys)


def lines_of(layout: Layout, codes: np.ndarray, rows_first: bool) -> list[tuple[int, ...]]:
    lines, width = layout.lines, layout.n_columns
    lines = lines[width:] + lines[:width] if rows_first else lines
    require(codes.max(initial=0) <= len(lines), f"its codes exceed the matrix's {len(lines)} lines")
    return [lines[code - 1] for code in codes]
