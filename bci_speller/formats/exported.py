"""Finding the signal, the events and the description in the speller's own exports."""

import json
import warnings
from collections.abc import Iterator
from math import isclose
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.recording import Recording
from bci_speller.formats.bids_tables import read_rows
from bci_speller.formats.cells import from_text_cell
from bci_speller.formats.contents import BadFile, FileContents, require, require_room
from bci_speller.formats.export_description import KEY, Description, from_notes, from_text
from bci_speller.formats.export_events import BREAK, COLUMNS, Event
from bci_speller.formats.exported_recording import Export, contents_of, number_in, recording_of
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.lab import lab_module
from bci_speller.formats.table_text import find_table
from bci_speller.storage.files import read_text

_BIDS_ENDINGS = ("_eeg", "_emg")
_HEAD = 20_000  # bytes, within which a table's header ends
_EDF_RECORDING_FIELD = slice(88, 168)
_SAME_RATE = 1e-3  # EDF rounds a rate by less


def read_export(path: Path, given: MarkerMap) -> Recording | FileContents | None:
    """None for any other file, and for an export that no longer fits its description.

    If the user names markers, they decide, and the export is a signal with markers like any other.
    """
    suffix, export = path.suffix.lower(), None
    if suffix in (".csv", ".tsv", ".txt"):
        export = _from_table(path)
    elif about := _in_sidecar(path):
        export = _from_bids(path, about)
    elif _events_table(path):  # someone has put it into a data set of their own
        return None
    elif suffix == ".fif" or (
        suffix == ".edf" and KEY.encode() in _head(path)[_EDF_RECORDING_FIELD]
    ):
        export = _from_raw(_open(path))
    if export is None:
        return None
    return (
        contents_of(export) if given.classes or given.labels() else recording_of(path.stem, export)
    )


def exported_raw(name: str, raw: Any) -> Recording | None:
    """The same, for a Raw that ``to_mne`` has made."""
    export = _from_raw(raw)
    return recording_of(name, export) if export else None


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(_HEAD)


def _open(path: Path) -> Any:
    mne = lab_module("mne")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return mne.io.read_raw(path, verbose="error")


def _in_sidecar(path: Path) -> Description | None:
    sidecar = path.with_suffix(".json")
    if not (path.stem.endswith(_BIDS_ENDINGS) and sidecar.is_file()):
        return None
    if KEY.encode() not in sidecar.read_bytes():
        return None
    try:
        values = json.loads(read_text(sidecar))
    except json.JSONDecodeError as error:
        raise BadFile(f"line {error.lineno} of {sidecar.name} is not JSON", "Correct it") from error
    return from_text(json.dumps(values[KEY])) if KEY in values else None


def _events_table(path: Path) -> Path | None:
    table = path.with_name(f"{path.stem[:-4]}_events.tsv")
    return table if path.stem.endswith(_BIDS_ENDINGS) and table.is_file() else None


def _from_bids(path: Path, about: Description) -> Export | None:
    """The table of events decides, since that is what people edit."""
    if (table := _events_table(path)) is None:
        return None
    raw = _open(path)
    events: list[Event] = [
        {**row, "sample": round(number_in(row, "onset") * raw.info["sfreq"])}
        for row in read_rows(table)
    ]
    return _with_signal(raw, about, sorted(events, key=lambda event: event["sample"]))


def _from_raw(raw: Any) -> Export | None:
    """Annotations say where the events are, and the description has their other columns."""
    texts, told = list(map(str, raw.annotations.description)), raw.info["description"] or ""
    is_ours = told.startswith('{"version":') and '"clock_hz":' in told
    if (about := from_text(told) if is_ours else from_notes(texts)) is None:
        return None
    samples = raw.time_as_index(raw.annotations.onset - raw.first_time, use_rounding=True).tolist()
    rows = [
        dict(zip(about.events, cells, strict=True))
        for cells in zip(*about.events.values(), strict=True)
    ]
    kinds = {row["trial_type"] for row in rows}
    found = [(sample, text) for sample, text in zip(samples, texts, strict=True) if text in kinds]
    if [text for _, text in found] != [row["trial_type"] for row in rows]:
        return None
    events = [row | {"sample": sample} for row, (sample, _) in zip(rows, found, strict=True)]
    breaks = [sample for sample, text in zip(samples, texts, strict=True) if text == BREAK]
    return _with_signal(raw, about, events + [{"sample": n, "trial_type": BREAK} for n in breaks])


def _with_signal(raw: Any, about: Description, events: list[Event]) -> Export:
    require_room(8.0 * len(raw.ch_names) * raw.n_times)
    if not isclose(sfreq := raw.info["sfreq"], about.sfreq, rel_tol=_SAME_RATE):  # resampled
        rates = {"sfreq": sfreq, "clock_hz": sfreq * about.clock_hz / about.sfreq}
        about = about.model_copy(update=rates | {"n_samples": 0, "missing": []})
    require(raw.n_times >= about.n_samples, "it is cut short")
    eeg = 1e6 * raw.get_data(stop=about.n_samples or None)
    names = list(map(from_text_cell, raw.ch_names))
    if len(about.channels) == len(names):
        names = about.channels
        for row, first, end in about.missing:
            eeg[row, first:end] = np.nan
    rows = [row for row, name in enumerate(raw.ch_names) if name not in raw.info["bads"]]
    breaks = [event["sample"] for event in events if event.get("trial_type") == BREAK]
    events = [event for event in events if event.get("trial_type") != BREAK]
    return Export(about, [names[n] for n in rows], eeg[rows], events, breaks, raw.info["bads"][:])


def _from_table(path: Path) -> Export | None:
    head = _head(path).replace(b"\0", b"")  # which UTF-16 has between its letters
    if KEY.encode() not in head.lower().replace(b" ", b"_"):
        return None
    require_room(4 * path.stat().st_size)
    table = find_table(read_text(path, fallback="cp1252"))
    lowered = [name.lower().replace(" ", "_") for name in table.header]
    if not {KEY, "time", "trial_type"} <= set(lowered):
        return None
    # A channel may be called as one of these is. They come after the channels.
    places = {name: n for n, name in enumerate(lowered) if name in (KEY, "trial_type", *COLUMNS)}
    time = lowered.index("time")
    signals = [n for n, name in enumerate(lowered) if name and n not in (time, *places.values())]
    filled: list[Event] = []

    def watched(rows: Iterator[tuple[int, list[str]]]) -> Iterator[tuple[int, list[str]]]:
        for line, row in rows:
            cells = {name: row[n].strip() for name, n in places.items() if n < len(row)}
            if cells.get("trial_type") or cells.get(KEY):
                filled.append(cells | {"time": row[time]})
            yield line, row

    table.rows = watched(table.rows)
    cells = table.read(signals, [], [], time)
    if not (told := [event[KEY] for event in filled if event.get(KEY, "").startswith("{")]):
        return None
    remarks = [n for n in cells.words if np.isnan(cells.numbers[n]).all()]  # someone's own columns
    signals = [n for n in signals if n not in remarks]
    if faulty := [n for n in signals if n in cells.words]:
        _, line, text = cells.words[faulty[0]][0]
        raise BadFile(
            f"line {line} holds {text[:30]!r} under {table.header[faulty[0]]}, which is no number",
            "Correct that cell, or export the file again",
        )
    about, stamps = from_text(told[0]), cells.stamps
    assert stamps is not None
    if len(stuck := np.flatnonzero(~(np.diff(stamps) > 0))):
        raise BadFile(f"the time of sample {stuck[0] + 2} is missing or out of order", "Correct it")
    events = [
        event | {"sample": int(stamps.searchsorted(number_in(event, "time") - 0.25 / about.sfreq))}
        for event in filled
        if event.get("trial_type")
    ]
    breaks = np.flatnonzero(np.diff(stamps) - 1 / about.sfreq > LONGEST_HOLE_S / 2) + 1
    eeg = np.array([cells.numbers[column] for column in signals])
    names, left_out = ([table.header[n] for n in columns] for columns in (signals, remarks))
    return Export(about, names, eeg, events, breaks.tolist(), left_out)
