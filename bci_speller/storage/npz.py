"""Recordings as .npz files. docs/reference.md describes the layout."""

import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.keys import Layout
from bci_speller.messages import Flash, Marker

_BETWEEN_RUNS_S = 1.0  # the layout does not say how long the breaks were
_ODDBALL_GROUP = 180  # flashes that stand in for one letter where there are none


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    try:
        with path.open("rb") as file:
            return unpack_arrays(file, path)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error


def unpack_arrays(file: BinaryIO, path: Path) -> dict[str, np.ndarray]:
    """Read every array of a .npz file. Pickles are refused."""
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            return {name: np.asarray(arrays[name]) for name in arrays.files}
    except (
        ValueError,
        EOFError,
        MemoryError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(
            f"{path} is damaged, or is not a .npz file of plain arrays ({error}). "
            "Restore it from a copy, or write it again with numpy.savez and no Python objects."
        ) from error


def read_npz(path: Path) -> Recording:
    arrays = read_arrays(path)
    try:
        return _recording(path.stem, arrays)
    except KeyError as error:
        problem = f"it has no array {error}"
    except (ValueError, TypeError) as error:
        problem = str(error)
    raise InputError(f"{path} is not a recording: {problem}. docs/reference.md has the layout.")


def _require(condition: object, expectation: str) -> None:
    if not condition:
        raise ValueError(expectation)


def _recording(name: str, arrays: dict[str, np.ndarray]) -> Recording:
    sfreq = float(arrays["sfreq"].item())
    _require(0 < sfreq < np.inf, f"sfreq is {sfreq}, but must be a rate in Hz")
    ch_names = tuple(arrays["channels"].astype(str).tolist())
    _require(ch_names and len(set(ch_names)) == len(ch_names), "channels must be distinct names")
    is_target = arrays["is_target"].astype(bool)
    _require(is_target.ndim == 1, "is_target must have one value for each flash")
    layout, targets, flashes = _flashes(arrays, is_target)

    if "epochs" in arrays:
        epochs = arrays["epochs"].astype(np.float32)
        fits = epochs.ndim == 3 and epochs.shape[:2] == (len(flashes), len(ch_names))
        _require(fits, f"epochs has shape {epochs.shape}, but must be flashes × channels × samples")
        markers = tuple(Marker(flash, np.nan) for flash in flashes)
        return Recording(name, ch_names, sfreq, markers, is_target, layout, targets, epochs=epochs)

    eeg, onset = arrays["eeg"].astype(np.float32), arrays["onset"].astype(int)
    fits = eeg.ndim == 2 and len(eeg) == len(ch_names) and eeg.size > 0
    _require(fits, f"eeg has shape {eeg.shape}, but must be {len(ch_names)} channels × samples")
    _require(sfreq >= 50, f"sfreq is {sfreq:g} Hz, but continuous EEG needs at least 50")
    _require(onset.shape == is_target.shape, "onset must have one value for each flash")
    run_start = np.union1d(arrays.get("run_start", [0]), [0]).astype(int)
    for key, samples in (("onset", onset), ("run_start", run_start)):
        in_order = (np.diff(np.r_[0, samples, eeg.shape[1] - 1]) >= 0).all()
        _require(in_order, f"{key} must be rising sample indices within eeg")
    sample = np.arange(eeg.shape[1])
    times = sample / sfreq + _BETWEEN_RUNS_S * run_start[1:].searchsorted(sample, side="right")
    markers = tuple(map(Marker, flashes, times[onset].tolist()))
    return Recording(
        name, ch_names, sfreq, markers, is_target, layout, targets, eeg, times, tuple(run_start)
    )


def _flashes(
    arrays: dict[str, np.ndarray], is_target: np.ndarray
) -> tuple[Layout | None, tuple[int, ...], list[Flash]]:
    if "code" not in arrays:
        return None, (), [Flash(i // _ODDBALL_GROUP, ()) for i in range(len(is_target))]
    layout = Layout.from_matrix(arrays["matrix"].astype(str).tolist())
    targets = "".join(arrays["text"].astype(str).ravel()).replace("_", " ")
    code, trial = arrays["code"].astype(int), arrays["trial"].astype(int)
    _require(code.shape == trial.shape == is_target.shape, "code and trial need a value a flash")
    n_lines = len(layout.lines)
    _require(((code >= 1) & (code <= n_lines)).all(), f"code must be from 1 to {n_lines}")
    counts_up = np.isin(np.diff(trial), (0, 1)).all() and set(trial) == set(range(len(targets)))
    _require(counts_up, f"trial must count the {len(targets)} letters of text, from 0")
    keys = {key.value: index for index, key in enumerate(layout.keys)}
    _require(set(targets) <= set(keys), "every letter of text must be in the matrix")
    last = np.diff(trial, append=-1) != 0
    lines = [layout.lines[each - 1] for each in code]
    flashes = list(map(Flash, trial.tolist(), lines, last.tolist()))
    return layout, tuple(keys[letter] for letter in targets), flashes
