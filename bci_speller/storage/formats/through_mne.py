"""EDF+, BDF, GDF, BrainVision and FIF, which MNE reads; and XDF, which pyxdf reads."""

import importlib
import io
import re
import warnings
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.units import is_eeg_label, microvolts_in
from bci_speller.errors import SpellerError
from bci_speller.storage.formats.take import BadFile, Take, require, require_room

# MNE reads on past these, and so would hide that a file has been cut short.
_CUT_SHORT = re.compile("does not match the file size|Invalid tag|truncated")
# BrainVision states no length, so only its markers tell. OpenViBE's own last one may lie outside.
_MARKERS_BEYOND = re.compile("Omitted .* outside data range")


def lab_module(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise SpellerError(
            f"This needs the lab extra, which {name} is part of. Install it with: "
            "pip install mne mne-bids pyxdf edfio pybv"
        ) from error


def read_with_mne(path: Path) -> Take:
    mne = lab_module("mne")
    with (
        warnings.catch_warnings(record=True) as caught,
        mne.use_log_level("warning"),
        redirect_stdout(io.StringIO()),
    ):
        warnings.simplefilter("always")
        raw = mne.io.read_raw(path)
        sign = _MARKERS_BEYOND if path.suffix.lower() == ".vhdr" else _CUT_SHORT
        require(not any(sign.search(str(each.message)) for each in caught), "it is cut short")
        require_room(8.0 * len(raw.ch_names) * raw.n_times)
        on_disk = sum(Path(name).stat().st_size for name in raw.filenames)
        require(len(raw.ch_names) * raw.n_times <= 64 * on_disk, "it claims more than it holds")
        kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
        names = [name for name, kind in kinds.items() if kind == "eeg" and is_eeg_label(name)]
        require(names, "it has no EEG channel")
        onsets = raw.time_as_index(raw.annotations.onset - raw.first_time, use_rounding=True)
        markers = list(zip(onsets.tolist(), map(str, raw.annotations.description), strict=True))
        for name in (name for name, kind in kinds.items() if kind == "stim"):
            code = raw.get_data([name])[0].astype(np.int64) & 0xFFFF
            changes = np.flatnonzero((np.diff(code, prepend=code[0]) != 0) & (code > 0))
            markers += [(int(sample), str(code[sample])) for sample in changes]
        eeg = raw.get_data(names) * 1e6
    others = [name for name in kinds if name not in names]
    return Take(
        names,
        raw.info["sfreq"],
        eeg,
        markers=sorted(markers, key=lambda m: m[0]),
        facts={"other_channels": others},
    )


def read_xdf(path: Path) -> Take:
    _check_chunks(path)
    streams = lab_module("pyxdf").load_xdf(str(path), dejitter_timestamps=False, verbose=False)[0]
    signals = [
        s for s in streams if _about(s, "channel_format") != "string" and len(s["time_stamps"])
    ]
    signals = [s for s in signals if float(_about(s, "nominal_srate")) > 0]
    require(signals, "it has no stream of samples")
    eeg = max(signals, key=lambda s: (_about(s, "type").upper() == "EEG", s["time_series"].size))
    stamps, sfreq = eeg["time_stamps"], float(_about(eeg, "nominal_srate"))
    labels, units = (_channel_field(eeg, name) for name in ("label", "unit"))
    labels = [label or f"ch{n + 1}" for n, label in enumerate(labels)]
    rows = [row for row, label in enumerate(labels) if is_eeg_label(label)]
    scale = np.nan_to_num([[microvolts_in(units[row])] for row in rows], nan=1.0)

    # Stamps jitter, so each unbroken stretch gets the straight line through them.
    starts = np.flatnonzero(np.diff(stamps) > 0.3) + 1
    lines = [
        np.polyval(np.polyfit(np.arange(len(s)), s - s[0], 1), np.arange(len(s))) + s[0]
        if len(s) > 1
        else s
        for s in np.split(stamps, starts)
    ]
    times = np.concatenate(lines)
    markers = [
        (
            int(times.searchsorted(stamp - 0.5 / sfreq)),
            values[0] if isinstance(values[0], str) else f"{values[0]:g}",
        )
        for stream in streams
        if float(_about(stream, "nominal_srate")) == 0
        for stamp, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
        if times[0] <= stamp <= times[-1]
    ]
    facts = {
        "streams": {
            _about(s, "name"): {
                "type": _about(s, "type"),
                "sfreq": float(_about(s, "nominal_srate")),
                "shape": [len(s["time_stamps"]), int(_about(s, "channel_count"))],
            }
            for s in streams
        }
    }
    data = eeg["time_series"].T[rows] * scale
    return Take(
        [labels[row] for row in rows], sfreq, data, None, sorted(markers), starts.tolist(), facts
    )


def _check_chunks(path: Path) -> None:
    size = path.stat().st_size
    require_room(size)
    with path.open("rb") as file:
        require(file.read(4) == b"XDF:", "it has no XDF header")
        while width := file.read(1):
            if width[0] not in (1, 4, 8):
                raise BadFile(f"it is damaged at byte {file.tell()}")
            end = int.from_bytes(file.read(width[0]), "little") + file.tell()
            require(file.tell() < end <= size, "it is cut short")
            file.seek(end)


def _about(stream: Any, name: str) -> str:
    return str(stream["info"][name][0] or "") if stream["info"][name] else ""


def _channel_field(stream: Any, name: str) -> list[str]:
    count = int(_about(stream, "channel_count"))
    try:
        values = [
            str(each[name][0] or "") for each in stream["info"]["desc"][0]["channels"][0]["channel"]
        ]
    except (TypeError, IndexError):
        values = []
    return values if len(values) == count else [""] * count
