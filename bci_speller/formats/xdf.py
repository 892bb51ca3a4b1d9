"""XDF, as LabRecorder writes it and pyxdf reads it."""

import logging
from dataclasses import replace
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.channel_values import COUNTER, non_eeg_rows
from bci_speller.eeg.units import distinct, is_eeg_label, is_eeg_type, is_emg, microvolts_in
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    as_label,
    require,
    require_room,
)
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.lab import lab_module
from bci_speller.formats.other_channels import trigger_markers
from bci_speller.formats.timeline import find_timeline, place_events
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.storage.amplifiers import recognise

_FEW_OUTSIDE = 0.1  # of the markers, which may well come before the EEG starts or after it ends


def read_xdf(path: Path, given: MarkerMap | None = None) -> FileContents:
    streams, warnings = _load(path)
    paradigm = PARADIGMS.get(given.paradigm) if given else None
    stream, rivals = _eeg_stream(streams, bool(paradigm and paradigm.guide.reads_muscles))
    if rivals:
        warnings.append(
            f"Of the file's EEG streams, the largest is read: {_about(stream, 'name')}, and "
            f"not {', '.join(rivals)}."
        )
    contents, counter = _channels(stream)
    stamps = stream["time_stamps"]
    timeline = find_timeline(len(stamps), _rate(stream), stamps, counter)
    times, margin = timeline.fit.times, 0.5 / timeline.sfreq
    events = sorted(event for each in streams if each is not stream for event in _events(each))
    inside = [event for event in events if times[0] - margin <= event[0] <= times.max() + margin]
    samples = place_events(times, np.array([stamp for stamp, _ in inside]), timeline.sfreq)
    facts = contents.facts | {"streams": {_about(s, "name"): _summary(s) for s in streams}}
    if events and not inside:
        facts["markers_on_another_clock"] = len(events)
    if (outside := len(events) - len(inside)) > max(2, _FEW_OUTSIDE * len(events)):
        warnings.append(
            f"{outside} of {len(events)} markers lie outside the EEG, and are left out."
        )
    # Where the clock went back, two samples have each moment.
    twice = np.flatnonzero(times < np.maximum.accumulate(times) - 1 / timeline.sfreq)
    doubtful = [
        (int(np.argmax(times >= times[part[0]])), int(part[-1]))
        for part in np.split(twice, np.flatnonzero(np.diff(twice) > 1) + 1)
        if len(part)
    ]
    markers = list(zip(samples, (label for _, label in inside), strict=True))
    contents = replace(contents, markers=markers, facts=facts, warnings=warnings, doubtful=doubtful)
    return timeline.applied_to(contents)


def _load(path: Path) -> tuple[list[Any], list[str]]:
    """pyxdf skips what is damaged, and says so only in its log."""
    _check_chunks(path)
    pyxdf = lab_module("pyxdf")
    logger = logging.getLogger("pyxdf")
    log = BufferingHandler(10**6)
    logger.addHandler(log)
    try:
        streams = pyxdf.load_xdf(str(path), dejitter_timestamps=False, verbose=False)[0]
    finally:
        logger.removeHandler(log)
    damaged = any(record.levelno >= logging.ERROR for record in log.buffer)
    warning = "Parts of the file are damaged, and are skipped. Copy it again if you can."
    return streams, [warning] if damaged else []


def _eeg_stream(streams: list[Any], muscles_first: bool) -> tuple[Any, list[str]]:
    """The largest of the streams that are likeliest to be EEG, and the names of the others."""

    def likelihood(stream: Any) -> tuple[bool, ...]:
        kind = _about(stream, "type")
        return (
            muscles_first and is_emg(kind),
            kind.upper() == "EEG",
            is_eeg_type(kind),
            is_emg(kind),
        )

    signals = [
        stream
        for stream in streams
        if _about(stream, "channel_format") != "string"
        and len(stream["time_stamps"]) > 1
        and (_rate(stream) > 0 or _about(stream, "type").upper() == "EEG")
    ]
    require(signals, "it has no stream of samples")
    best = max(signals, key=lambda stream: (likelihood(stream), stream["time_series"].size))
    rivals = (s for s in signals if s is not best and likelihood(s) == likelihood(best))
    return best, [_about(stream, "name") for stream in rivals]


def _channels(stream: Any) -> tuple[FileContents, np.ndarray | None]:
    """The EEG in µV, with what is known of the amplifier; and its sample counter, if any."""
    labels = _channel_field(stream, "label", "name")
    types, units = _channel_field(stream, "type"), _channel_field(stream, "unit")
    scale, dropped = np.nan_to_num(list(map(microvolts_in, units)), nan=1.0), set()
    if known := recognise(_about(stream, "name"), _about(stream, "type"), len(labels)):
        labels = known.labels if len(known.labels) == len(labels) else labels
        scale[:] = known.microvolts_per_unit or scale
        dropped = {name.casefold() for name in known.drop}
    names, data = distinct(labels), stream["time_series"].T
    rows = [
        n for n, name in enumerate(names) if is_eeg_label(name) and name.casefold() not in dropped
    ]
    rows = [row for row in rows if is_eeg_type(types[row])] or rows
    muscles = [name for n, name in enumerate(names) if is_emg(name) or is_emg(types[n])]
    if not muscles and is_emg(_about(stream, "type")):
        muscles = [names[row] for row in rows]
    rows = rows or [names.index(name) for name in muscles]
    require(rows, f"none of the channels of {_about(stream, 'name')} is EEG")
    spare = {
        name: data[row] * scale[row] if name in muscles else data[row]
        for row, name in enumerate(names)
        if row not in rows
    }
    contents = FileContents(
        [names[row] for row in rows],
        _rate(stream),
        data[rows] * scale[rows, np.newaxis],
        facts={"other_channels": list(spare)} if spare else {},
        spare=spare,
        muscles=muscles,
    )
    suspects = [row for row in range(len(names)) if row not in rows]
    kinds = non_eeg_rows(data[suspects], _rate(stream)) if suspects and _rate(stream) > 0 else {}
    return contents, next((data[suspects[n]] for n, kind in kinds.items() if kind == COUNTER), None)


def _events(stream: Any) -> list[tuple[float, str]]:
    """The stamps and labels of a stream of markers, which may claim a rate or even have one."""
    stamps, values = stream["time_stamps"], stream["time_series"]
    if _about(stream, "channel_format") == "string":
        return [(stamp, row[0]) for stamp, row in zip(stamps, values, strict=True)]
    typed_as_markers = _about(stream, "type").lower().startswith(("marker", "trig", "stim"))
    if _rate(stream) > 0 and not typed_as_markers:
        return []
    if _rate(stream) > 0 and len(stamps) > 1 and np.mean(np.diff(values[:, 0]) == 0) > 0.5:
        sampled = abs(np.median(np.diff(stamps)) * _rate(stream) - 1) < 0.5
        if sampled:
            onsets = trigger_markers(values[:, 0], _rate(stream))
            return [(stamps[int(sample)], label) for sample, label in onsets]
    return [(stamp, as_label(row[0])) for stamp, row in zip(stamps, values, strict=True)]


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


def _rate(stream: Any) -> float:
    return float(_about(stream, "nominal_srate"))


def _summary(stream: Any) -> dict[str, object]:
    shape = [len(stream["time_stamps"]), int(_about(stream, "channel_count"))]
    return {"type": _about(stream, "type"), "sfreq": _rate(stream), "shape": shape}


def _about(stream: Any, name: str) -> str:
    return str(stream["info"][name][0] or "") if stream["info"][name] else ""


def _channel_field(stream: Any, *keys: str) -> list[str]:
    """For each channel, what it has under the first of the keys that it uses."""
    count = int(_about(stream, "channel_count"))
    try:
        channels = stream["info"]["desc"][0]["channels"][0]["channel"]
        values = [
            next((str(each[key][0]) for key in keys if each.get(key) and each[key][0]), "")
            for each in channels
        ]
    except (TypeError, IndexError, AttributeError):
        values = []
    return values if len(values) == count else [""] * count
