"""Recordings as .npz files. docs/data.md describes the layout."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import FLASHES, IDLE, Recording
from bci_speller.eeg.units import is_eeg_label
from bci_speller.formats.assembly import assemble, checked, with_flashes
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    Stimuli,
    lines_of,
    placeholder_layout,
    require,
)
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.named_classes import has_trials
from bci_speller.formats.npz_trials import check_in_samples, read_trials
from bci_speller.formats.other_channels import keep_eeg, without_channels
from bci_speller.keys import Layout
from bci_speller.storage.arrays import read_arrays


def read_npz(path: Path, given: MarkerMap | None = None) -> Recording:
    arrays = read_arrays(path)
    if "paradigm" not in arrays and "is_target" not in arrays and "label" in arrays:
        if not (given and has_trials(given.paradigm)):
            raise _no_paradigm(arrays)
        arrays["paradigm"] = np.array(given.paradigm)
    if "paradigm" in arrays and arrays["paradigm"].astype(str).item() != FLASHES:
        return read_trials(path.stem, arrays)
    recording = _recording(path, arrays, given or MarkerMap())
    if "idle" not in arrays or recording.layout is None:
        return recording
    idle = arrays["idle"].astype(bool)
    require(idle.shape == recording.is_target.shape, "idle must have one value for each flash")
    trials = {m.flash.trial for m, is_idle in zip(recording.markers, idle, strict=True) if is_idle}
    targets = (IDLE if n in trials else key for n, key in enumerate(recording.targets))
    return replace(recording, targets=tuple(targets), is_target=recording.is_target & ~idle)


def _no_paradigm(arrays: dict[str, np.ndarray]) -> BadFile:
    likely = "gestures, switch or imagery"
    if "codes" in arrays:
        likely = "cvep"
    elif "frequencies" in arrays:
        likely = "ssvep"
    return BadFile(
        "it has trials, but no key 'paradigm' that says of which kind",
        f"Add --paradigm {likely}, or save it again with that key",
    )


def _recording(path: Path, arrays: dict[str, np.ndarray], given: MarkerMap) -> FlashRecording:
    sfreq, ch_names = float(arrays["sfreq"].item()), arrays["channels"].astype(str).tolist()
    require(0 < sfreq < np.inf, f"sfreq is {sfreq}, but must be a rate in Hz")
    stimuli, kept = _stimuli(arrays), given.kept(ch_names)
    if "epochs" not in arrays:
        check_in_samples(arrays, sfreq)
        run_start = list(arrays.get("run_start", []))
        contents = FileContents(ch_names, sfreq, arrays["eeg"], stimuli, run_start=run_start)
        return assemble(path.stem, keep_eeg(checked(contents), (), kept), stimuli)
    epochs, count = arrays["epochs"].astype(np.float32), len(stimuli.onset)
    fits = epochs.ndim == 3 and epochs.shape[:2] == (count, len(set(ch_names))) and epochs.size
    require(fits, f"epochs has shape {epochs.shape}, but must be flashes × channels × samples")
    recording = with_flashes(path.stem, tuple(ch_names), sfreq, stimuli, np.full(count, np.nan))
    # Filtered values no longer tell a trigger from EEG, so only the names can.
    others = [name for name in ch_names if not (is_eeg_label(name) or name in kept)]
    return without_channels(replace(recording, epochs=epochs), others)


def _stimuli(arrays: dict[str, np.ndarray]) -> Stimuli:
    is_target = arrays["is_target"].astype(bool)
    onset = arrays["onset"].astype(int) if "eeg" in arrays else np.zeros(is_target.shape, int)
    numbering = next((name for name in ("code", "key") if name in arrays), "")
    per_flash = [onset, *(arrays[name] for name in (numbering, "trial") if numbering)]
    same = all(each.shape == is_target.shape == (len(is_target),) for each in per_flash)
    require(
        same,
        f"onset, is_target, {numbering or 'code'} and trial must have one value for each flash",
    )
    if not numbering:
        return Stimuli(onset, is_target)
    if numbering == "key":  # one key at a time
        key = arrays["key"].astype(int)
        require(len(key) and key.min() >= 0 and key.max() > 0, "key must count the keys from 0")
        layout, lit = placeholder_layout(1, int(key.max()) + 1), [(n,) for n in key.tolist()]
        return Stimuli(onset, is_target, layout, list(lit), arrays["trial"].astype(int))
    layout = Layout.from_matrix(arrays["matrix"].astype(str).tolist())
    text = "".join(arrays["text"].astype(str).ravel())
    code, trial = arrays["code"].astype(int), arrays["trial"].astype(int)
    require(
        ((code >= 1) & (code <= len(layout.lines))).all(),
        f"code must be from 1 to {len(layout.lines)}",
    )
    counts_up = np.isin(np.diff(trial), (0, 1)).all() and set(trial) == set(range(len(text)))
    require(counts_up, f"trial must count the {len(text)} letters of text, from 0")
    # The text is the authority on targets, so that shuffled labels can be tried.
    return Stimuli(onset, is_target, layout, lines_of(layout, code, False), trial, text)
