"""What a reader gets out of a file, before its markers have been understood."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from bci_speller.keys import Key, Layout

MOST_BYTES = 2 << 30  # of samples from one file

_SYMBOLS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789"


class BadFile(ValueError):
    """Says what is wrong with a file, as a clause; ``storage.recordings`` adds its name."""


def require(condition: object, problem: str) -> None:
    if not condition:
        raise BadFile(problem)


def require_room(n_bytes: float) -> None:
    require(n_bytes <= MOST_BYTES, f"it claims {n_bytes / 2**30:.1f} GB, and at most 2 are allowed")


@dataclass(frozen=True, eq=False)
class Stimuli:
    """Flashes, with as much as the file says of them. ``keys`` needs a ``layout``."""

    onset: np.ndarray
    is_target: np.ndarray | None = None
    layout: Layout | None = None
    keys: list[tuple[int, ...]] | None = None
    trial: np.ndarray | None = None
    text: str = ""


@dataclass(frozen=True, eq=False)
class Take:
    """EEG as channels × samples, with either ``stimuli`` or markers as (sample, label)."""

    ch_names: list[str]
    sfreq: float
    eeg: np.ndarray
    stimuli: Stimuli | None = None
    markers: list[tuple[int, str]] = field(default_factory=list)
    run_start: list[int] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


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
