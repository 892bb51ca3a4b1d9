"""MATLAB files of BCI Competitions II and III, and of g.tec and BNCI Horizon."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.montage import STANDARD
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    Markers,
    as_label,
    code_markers,
    from_codes,
    placeholder_layout,
    require,
)
from bci_speller.formats.eeglab import eeglab_dataset, take_of_dataset
from bci_speller.formats.held import with_codes
from bci_speller.formats.matfile import load_variables
from bci_speller.formats.table_layouts import UNICORN_CAP, UNICORN_HZ
from bci_speller.keys import Layout

_WADSWORTH = Layout.from_matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])
_GTEC = Layout.from_matrix(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ0123", "456789"])
_WADSWORTH_CAP = """FC5 FC3 FC1 FCz FC2 FC4 FC6 C5 C3 C1 Cz C2 C4 C6 CP5 CP3 CP1 CPz CP2 CP4 CP6
Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FT8 T7 T8 T9 T10 TP7 TP8 P7 P5 P3 P1
Pz P2 P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"""
_WADSWORTH_HZ = 240.0
_LEAD_IN = 180  # samples


def read_matlab(path: Path) -> FileContents:
    content = load_variables(path, "Save it again with -v7")
    if dataset := eeglab_dataset(content):
        return take_of_dataset(dataset, path)
    if "StimulusCode" in content and "signal" in content:
        return _wadsworth(content["signal"], content)
    if "StimulusCode" in content and "Signal" in content:
        return _competition_three(content)
    for value in (*content.values(), content):
        if isinstance(value, dict) and "train" in value:
            return _gtec([value[run] for run in ("train", "test") if run in value])
        if isinstance(value, dict) and {"fs", "y", "trig"} <= set(value):
            return _gtec_with_trigger(value)
        runs = value if isinstance(value, list) and value else [value]
        if all(isinstance(run, dict) and {"X", "y"} <= set(run) for run in runs):
            return _bnci(runs)
    raise BadFile(
        f"its variables ({', '.join(content)}) are not those of BCI Competition II or III, "
        "g.tec, BNCI or EEGLAB",
        "Save the rate as fs, the EEG as y and a code for each sample as trig",
    )


def _names(count: int, usual: list[str]) -> list[str]:
    return usual if count == len(usual) else [f"ch{n + 1}" for n in range(count)]


def _matrix(code: np.ndarray, usual: Layout) -> Layout:
    """These files state no matrix. One that is not 6×6 is taken to be as square as it can be."""
    n_lines = int(np.nanmax(code))
    return usual if n_lines in (0, 12) else placeholder_layout(n_lines // 2, n_lines - n_lines // 2)


def _wadsworth(signal: np.ndarray, states: dict[str, Any]) -> FileContents:
    code, is_target = states["StimulusCode"], states.get("StimulusType")
    stimuli = from_codes(code, is_target, _matrix(code, _WADSWORTH))
    names = _names(signal.shape[1], _WADSWORTH_CAP.split())
    return FileContents(names, _WADSWORTH_HZ, signal.T, stimuli, code_markers(code))


def _competition_three(content: dict[str, Any]) -> FileContents:
    """Each letter is a stretch that begins with a flash, so it gets a mirrored lead-in."""
    signal = content["Signal"].reshape(-1, *content["Signal"].shape[-2:]).astype(np.float32)
    padded = np.pad(signal, [(0, 0), (_LEAD_IN, 0), (0, 0)], "reflect")
    states: dict[str, Any] = {
        name: np.pad(content[name].reshape(len(signal), -1), [(0, 0), (_LEAD_IN, 0)]).ravel()
        for name in ("StimulusCode", "StimulusType")
        if name in content
    }
    contents, length = _wadsworth(padded.reshape(-1, padded.shape[2]), states), padded.shape[1]
    assert contents.stimuli is not None
    return replace(
        contents,
        stimuli=replace(
            contents.stimuli,
            trial=contents.stimuli.onset // length,
            text=str(content.get("TargetChar", "")),
        ),
        run_start=list(range(0, contents.eeg.shape[1], length)),
        facts={"samples": signal.shape[0] * signal.shape[1]},
    )


def _gtec(runs: list[np.ndarray]) -> FileContents:
    """The rows are time, the channels, the flash's code and whether it was a target."""
    table = np.hstack(runs)
    sfreq = round(1 / float(np.median(np.diff(table[0]))), 3)
    if table[-2].max() == len(_GTEC.keys):  # each key flashed alone
        stimuli = from_codes(table[-2], table[-1], None)
        keys = [(int(code) - 1,) for code in table[-2, stimuli.onset]]
        stimuli = replace(stimuli, layout=_GTEC, keys=list(keys))
    else:
        stimuli = from_codes(table[-2], table[-1], _matrix(table[-2], _GTEC))
    starts = np.cumsum([0, *(run.shape[1] for run in runs[:-1])]).tolist()
    names = _names(len(table) - 3, [*STANDARD])
    return FileContents(names, sfreq, table[1:-2], stimuli, code_markers(table[-2]), starts)


def _gtec_with_trigger(content: dict[str, Any]) -> FileContents:
    """``y`` is the EEG, and ``trig`` is usually 1 at a target and −1 at a non-target."""
    code, eeg = np.ravel(content["trig"]).astype(float), np.atleast_2d(content["y"])
    eeg = eeg.T if len(eeg) == len(code) else eeg
    require(eeg.ndim == 2 and eeg.shape[1] == len(code), "trig must have a value a sample of y")
    sfreq = float(content["fs"])
    names = _names(len(eeg), [*UNICORN_CAP] if sfreq == UNICORN_HZ else [])
    facts = {"usual_markers": {"target": ["1"], "nontarget": ["-1"]}}
    return with_codes(FileContents(names, sfreq, eeg, facts=facts), code)


def _bnci(runs: list[dict[str, Any]]) -> FileContents:
    about = runs[0]
    eeg = np.concatenate([run["X"] for run in runs]).T
    names = _names(len(eeg), [str(name).strip() for name in about.get("channels", [])])
    starts = np.cumsum([0, *(len(run["X"]) for run in runs[:-1])]).tolist()
    contents = FileContents(names, float(about.get("fs", 256)), eeg, run_start=starts)
    if all(np.size(run["y"]) == len(run["X"]) for run in runs):
        return _with_bnci_flashes(contents, runs)
    return replace(contents, markers=_bnci_trials(runs, starts))


def _with_bnci_flashes(contents: FileContents, runs: list[dict[str, Any]]) -> FileContents:
    """``y`` is 1 during a non-target and 2 during a target; ``y_stim`` has the flash's code."""
    y = np.concatenate([run["y"] for run in runs])
    stimuli = from_codes(y, y == 2, None)
    if "y_stim" in runs[0]:
        code = np.concatenate([run["y_stim"] for run in runs])
        rows_first = "row" in str(np.ravel(runs[0].get("classes_stim", ""))[0]).lower()
        stimuli = from_codes(code, y == 2, _matrix(code, _WADSWORTH), rows_first)
    return with_codes(replace(contents, stimuli=stimuli), y)


def _bnci_trials(runs: list[dict[str, Any]], starts: list[int]) -> Markers:
    """``trial`` has each trial's first sample, from 1, and ``y`` its class."""
    fitting = (np.size(run.get("trial", ())) == np.size(run["y"]) for run in runs)
    require(all(fitting), "y must have a value for each sample of X, or for each of trial")
    return [
        (start + int(first) - 1, as_label(code))
        for start, run in zip(starts, runs, strict=True)
        for first, code in zip(np.ravel(run.get("trial", ())), np.ravel(run["y"]), strict=True)
    ]
