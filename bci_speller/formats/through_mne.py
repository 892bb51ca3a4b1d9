"""EDF+, BDF, BrainVision and FIF, which MNE reads."""

import io
import re
import warnings
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.units import is_eeg_label, is_emg
from bci_speller.formats.cells import from_text_cell
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    Markers,
    require,
    require_room,
    size_in_microvolts,
)
from bci_speller.formats.held import Durations, held_codes, hold_times
from bci_speller.formats.lab import lab_module
from bci_speller.formats.mne_events import events_beside
from bci_speller.formats.other_channels import trigger_markers
from bci_speller.formats.pauses import (
    brainvision_pauses,
    with_edf_pauses,
    with_marked_breaks,
    with_pauses,
)

# MNE reads on past these, and so would hide that a file has been cut short.
_CUT_SHORT = re.compile("does not match the file size|Invalid tag|truncated")
# BrainVision states no length, so only its markers tell.
_MARKERS_BEYOND = re.compile("Omitted .* outside data range")
_NO_MARKER_FILE = re.compile("(?i)marker ?file.*no annotations")


def read_with_mne(path: Path) -> FileContents:
    mne, suffix = lab_module("mne"), path.suffix.lower()
    with (
        warnings.catch_warnings(record=True) as caught,
        mne.use_log_level("warning"),
        redirect_stdout(io.StringIO()),
    ):
        warnings.simplefilter("always")
        raw = _open(mne, path)
        said = "\n".join(str(each.message) for each in caught)
        sign = _MARKERS_BEYOND if suffix == ".vhdr" else _CUT_SHORT
        require(not sign.search(said), "it is cut short")
        require_room(8.0 * len(raw.ch_names) * raw.n_times)
        on_disk = sum(Path(name).stat().st_size for name in raw.filenames)
        require(len(raw.ch_names) * raw.n_times <= 64 * on_disk, "it claims more than it holds")
        require(raw.n_times, "it has no samples")
        contents, (triggers, durations) = _signals(raw), _stim_markers(raw)
        events, strays = events_beside(mne, path, raw)
        triggers += sorted(set(events) - set(triggers))
        onsets = raw.time_as_index(raw.annotations.onset - raw.first_time, use_rounding=True)
    onsets = onsets.clip(0, raw.n_times - 1).tolist()
    notes = list(zip(onsets, map(str, raw.annotations.description), strict=True))
    contents = replace(
        contents,
        markers=sorted([*notes, *triggers], key=lambda marker: marker[0]),
        durations=durations | dict(zip(notes, raw.annotations.duration.tolist(), strict=True)),
        warnings=strays,
    )
    if suffix in (".edf", ".bdf"):
        contents = with_edf_pauses(contents, path, triggers)
    elif suffix == ".vhdr":
        contents = with_pauses(contents, brainvision_pauses(path, contents.sfreq))
    if _NO_MARKER_FILE.search(said):
        missing = f"{path.stem}.vmrk, which has the markers, is missing. Put it beside {path.name}."
        contents = replace(contents, warnings=[*contents.warnings, missing])
    return with_marked_breaks(contents)


def _open(mne: Any, path: Path) -> Any:
    try:
        return mne.io.read_raw(path)
    except FileNotFoundError as error:
        if path.suffix.lower() != ".vhdr" or not path.is_file():
            raise
        name = Path(error.filename).name if error.filename else f"{path.stem}.eeg"
        raise BadFile(
            f"its samples are in {name}, which is missing",
            "Put that file beside it, under the name that the header gives",
        ) from error
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        return mne.io.read_raw(path, encoding="latin1")  # as older EDF+ programs annotate


def _signals(raw: Any) -> FileContents:
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    names = [name for name, kind in kinds.items() if kind == "eeg" and is_eeg_label(name)]
    muscles = [name for name, kind in kinds.items() if kind == "emg" or is_emg(name)]
    names = names or muscles or [name for name, kind in kinds.items() if kind == "misc"]
    require(names, "it has no EEG channel")
    others = [name for name in kinds if name not in names]
    eeg = raw.get_data(names)
    eeg *= size_in_microvolts(eeg)  # MNE takes a unit that it does not know, or none, for volts
    unused = [name for name in others if kinds[name] != "stim"]
    spare = {from_text_cell(name): _as_stored(values) for name, values in _channels(raw, unused)}
    return FileContents(
        list(map(from_text_cell, names)),
        raw.info["sfreq"],
        eeg,
        facts={"other_channels": list(map(from_text_cell, others))},
        spare=spare,
        muscles=list(map(from_text_cell, muscles)),
    )


def _channels(raw: Any, names: list[str]) -> Iterable[tuple[str, np.ndarray]]:
    """In one pass over the file."""
    return zip(names, raw.get_data(names), strict=True) if names else ()


def _as_stored(values: np.ndarray) -> np.ndarray:
    """Signals in µV, or codes that MNE took for µV: it has made volts of both."""
    return values * 1e6 if np.ptp(np.nan_to_num(values)) < 0.1 else values


def _stim_markers(raw: Any) -> tuple[Markers, Durations]:
    markers: Markers = []
    durations: Durations = {}
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    for _, values in _channels(raw, [name for name, kind in kinds if kind == "stim"]):
        code = values.astype(np.int64) & 0xFFFF  # higher bits are status
        changes = np.flatnonzero((np.diff(code, prepend=code[0]) != 0) & (code > 0))
        if len(changes) > len(code) / 4:  # it came through an analog input
            markers += trigger_markers(values, raw.info["sfreq"])
        else:
            pulses: Markers = [(int(sample), str(code[sample])) for sample in changes]
            found = held_codes(code, raw.info["sfreq"]) or pulses
            markers += found
            durations |= hold_times(found, code, raw.info["sfreq"])
    return markers, durations
