"""Recordings as text, with one row a sample.

``table_text`` finds the table and reads its cells. ``table_layouts`` and ``table_headerless`` know
each program's columns.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_speller.eeg.channel_values import COUNTER, non_eeg_rows
from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.units import is_emg
from bci_speller.formats.assembly import BETWEEN_RUNS_S
from bci_speller.formats.channel_choice import may_be_chosen
from bci_speller.formats.contents import (
    LEAST_RATE,
    BadFile,
    FileContents,
    Markers,
    as_label,
    require,
    require_room,
)
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.held import Durations, cell_times
from bci_speller.formats.other_channels import merged_markers, trigger_markers
from bci_speller.formats.pauses import with_pauses
from bci_speller.formats.table_headerless import columns_without_header, with_any_header
from bci_speller.formats.table_layouts import Columns, columns_by_header, unused_columns
from bci_speller.formats.table_pace import at_a_steady_rate, is_in_milliseconds
from bci_speller.formats.table_text import Cells, Table, find_table, label_in
from bci_speller.formats.timeline import Timeline, find_timeline
from bci_speller.storage.files import read_text

_TICKS = (1.0, 1e3, 1e6, 1e9)  # a second, of stamps in s, ms, µs or ns
_LATEST_UNIX_TIME = 1e11
_SPARSE = 0.2  # a column with fewer of its cells filled holds markers
_NEVER_AT_REST = 0.9  # with more, its resting level is not zero
_OVERLAP_S = 0.005


def read_table(path: Path, given: MarkerMap | None = None) -> FileContents:
    require_room(4 * path.stat().st_size)
    given = given or MarkerMap()
    table = with_any_header(find_table(read_text(path, fallback="cp1252")))
    columns = columns_by_header(table) if table.header else columns_without_header(table, given)
    columns = _with_wanted(columns, table, given)
    require(columns.eeg, "it has no EEG columns")
    extras = {columns.counter, *columns.spare, columns.validity and columns.validity[0]}
    cells = table.read(
        list(columns.eeg), [n for n in extras if n is not None], list(columns.markers), columns.time
    )
    cells, columns = _paced(table, cells, columns)
    names, labelled = _signals_and_markers(columns, cells)
    eeg = np.array([cells.numbers[column] for column in names])
    eeg[np.isinf(eeg)] = np.nan
    timeline = _timeline(table, columns, cells, eeg)
    facts = columns.facts | {"file_columns": table.width}
    others = [name for name in labelled if re.search(r"(?i)trg|trig|ttl|status", name)]
    unused = list(unused_columns(table, columns).values())
    if columns.program == "emotiv":  # band powers, contact qualities and the like, by the hundred
        facts["other_columns"] = unused
    elif others or unused:
        facts["other_channels"] = list(dict.fromkeys([*others, *unused]))
    durations: Durations = {}
    for found in labelled.values():
        durations = cell_times(found, timeline.sfreq) | durations
    contents = FileContents(
        list(names.values()),
        timeline.sfreq,
        eeg,
        markers=_markers(columns, labelled, eeg.shape[1], timeline.sfreq),
        durations=durations,
        facts=facts,
        spare={name: cells.numbers[column] for column, name in columns.spare.items()},
        warnings=columns.warnings,
    )
    if columns.validity:
        column, received = columns.validity
        contents = _with_made_up(contents, abs(cells.numbers[column] - received) > 0)
    return _with_timeline(_with_delays(contents, timeline.fit.delayed), timeline, columns)


def _with_wanted(columns: Columns, table: Table, given: MarkerMap) -> Columns:
    """Load what the user or the paradigm may ask for. A table with no EEG may be of EMG."""
    wanted = {n: s for n, s in unused_columns(table, columns).items() if may_be_chosen(s, given)}
    eeg = columns.eeg or {n: name for n, name in wanted.items() if is_emg(name)}
    spare = {n: name for n, name in (columns.spare | wanted).items() if n not in eeg}
    return replace(columns, eeg=eeg, spare=spare, sfreq=given.sfreq or columns.sfreq)


def _paced(table: Table, cells: Cells, columns: Columns) -> tuple[Cells, Columns]:
    """In a table of no known program, find times in ms, and rows that repeat a sample."""
    if (stamps := cells.stamps) is None or columns.program or not table.header:
        return cells, columns
    name = table.header[columns.time or 0]
    ticks, warnings = _ticks(name, stamps, None), []
    if ticks == 1 and is_in_milliseconds(stamps):
        ticks = 1e3
        warnings = [f"The column {name} is taken to be in ms. If it is not, add --sfreq HZ."]
    if steady := at_a_steady_rate(cells, list(columns.eeg), stamps / ticks, columns.sfreq):
        cells, sfreq, notes = steady
        warnings = [*columns.warnings, *warnings, *notes]
        return cells, replace(columns, sfreq=sfreq, counter=None, warnings=warnings)
    if warnings and not columns.sfreq:
        cells = replace(cells, stamps=stamps / ticks)
        return cells, replace(columns, warnings=[*columns.warnings, *warnings])
    return cells, columns


def _signals_and_markers(
    columns: Columns, cells: Cells
) -> tuple[dict[int, str], dict[str, Markers]]:
    """A column of words, or one that is mostly empty, holds markers whatever its name."""
    labelled = {name: cells.labels[column] for column, name in columns.markers.items()}
    filled = {n: np.flatnonzero(np.nan_to_num(cells.numbers[n])) for n in columns.eeg}
    fullest, names = max(map(len, filled.values())), {}
    for column, name in columns.eeg.items():
        values, words = cells.numbers[column], cells.words.get(column, [])
        codes = values[filled[column]]
        few_codes = len(codes) < _SPARSE * fullest and (codes == codes.round()).all()
        if few_codes and (words or (len(codes) and np.isnan(values).mean() > 1 - _SPARSE)):
            found = [(int(n), as_label(values[n])) for n in filled[column]]
            found += [(sample, label) for sample, _, text in words if (label := label_in(text))]
            labelled[name] = sorted(found)
        elif words:
            _, line, text = words[0]
            raise BadFile(
                f"line {line} holds {text[:30]!r} under {name}, which is no plain number",
                "Correct that cell, or export the file again without formatting its numbers",
            )
        else:
            names[column] = name
    return names, labelled


def _markers(
    columns: Columns, labelled: dict[str, Markers], n_samples: int, sfreq: float
) -> Markers:
    if columns.program == "emotiv":  # some versions leave the value empty
        indices = {sample: f"index {label}" for sample, label in labelled.get("index", [])}
        return sorted((indices | dict(labelled.get("value", []))).items())
    markers = merged_markers(
        {name: _onsets(found, n_samples, sfreq) for name, found in labelled.items()}
    )
    if columns.program == "openvibe":
        return [(sample, label_in(each)) for sample, ids in markers for each in ids.split(":")]
    if columns.program == "mind monitor":
        return [(sample, label.removeprefix("/Marker/")) for sample, label in markers]
    return markers


def _onsets(cells: Markers, n_samples: int, sfreq: float) -> Markers:
    """A marker that is held over several rows counts once."""
    if len(cells) > _NEVER_AT_REST * n_samples:
        try:
            values = np.zeros(n_samples)
            values[[int(sample) for sample, _ in cells]] = [float(label) for _, label in cells]
            return trigger_markers(values, sfreq)
        except ValueError:
            pass  # they are words
    if len(cells) == n_samples and len({label for _, label in cells}) == 1:
        return []
    present = set(cells)
    return [(sample, label) for sample, label in cells if (sample - 1, label) not in present]


def _timeline(table: Table, columns: Columns, cells: Cells, eeg: np.ndarray) -> Timeline:
    stamps, stated = cells.stamps, columns.sfreq
    counter = None if columns.counter is None else cells.numbers[columns.counter]
    if stamps is not None:
        steps = np.diff(stamps)
        if stated and np.mean(steps == 1) > 0.9 and not stamps[0] > _LATEST_UNIX_TIME:
            stamps, counter = None, stamps  # BciPy's "timestamp" numbers the samples
        else:
            name = table.header[columns.time or 0] if table.header else ""
            stamps = stamps / _ticks(name, stamps, stated)
    # OpenViBE works its times out, so that any step back is a new epoch.
    exact = {"step_back_s": _OVERLAP_S} if columns.program == "openvibe" else {}
    timeline = find_timeline(eeg.shape[1], stated, stamps, counter, **exact)
    if timeline.sfreq < LEAST_RATE or _is_slow(stamps):
        raise _too_slow(columns, stamps, timeline.sfreq)
    if counter is None:
        kinds = non_eeg_rows(eeg, timeline.sfreq)
        if rows := [row for row, kind in kinds.items() if kind == COUNTER]:
            return find_timeline(eeg.shape[1], stated, stamps, eeg[rows[0]], **exact)
    return timeline


def _ticks(name: str, stamps: np.ndarray, stated: float | None) -> float:
    """How many of a column's units make a second: by its name, its size, or the stated rate."""
    known = stamps[np.isfinite(stamps)]
    if re.search(r"(?i)[ _(\[]ms\b", name):
        return 1e3
    if len(known) < 2:
        return 1.0
    if (size := np.median(known)) > _LATEST_UNIX_TIME:
        return next((ticks for ticks in _TICKS if size / ticks < _LATEST_UNIX_TIME), 1.0)
    step = np.median(np.diff(known))
    if stated and step > 0:
        return next((ticks for ticks in _TICKS if 0.3 < step * stated / ticks < 3), 1.0)
    return 1.0


def _is_slow(stamps: np.ndarray | None) -> bool:
    return stamps is not None and bool(np.mean(np.diff(stamps) > 1 / LEAST_RATE) > 0.9)


def _too_slow(columns: Columns, stamps: np.ndarray | None, sfreq: float) -> BadFile:
    step = 1 / sfreq if stamps is None else np.nanmedian(np.diff(stamps))
    pace = "a second" if 0.9 < step < 1.1 else f"every {step:.2g} s"
    remedy = "Export the raw EEG at its full rate; or, if the times are in ms, call them time_ms"
    remedy += "; or, if they count the samples, add --sfreq HZ"
    if columns.program == "mind monitor":
        remedy = "In Mind Monitor's settings, set Recording Interval to Constant, and record again"
    return BadFile(
        f"it is whole, but has only one row {pace}, and a P300 needs a sampling rate of at "
        f"least {LEAST_RATE:g} Hz",
        remedy,
    )


def _with_made_up(contents: FileContents, made_up: np.ndarray) -> FileContents:
    """Some programs fill in for lost samples, and flag what they filled in."""
    if made_up.all():  # then the column means something else
        return contents
    edges = np.flatnonzero(np.diff(made_up, prepend=False, append=False)).reshape(-1, 2).tolist()
    long = [
        (first, end - 1) for first, end in edges if end - first > LONGEST_HOLE_S * contents.sfreq
    ]
    return replace(contents, doubtful=long, lost_seconds=made_up.sum() / contents.sfreq)


def _with_delays(contents: FileContents, delayed: list[tuple[int, int]]) -> FileContents:
    """The program put each marker on a row by the stamps, so wrong stamps have moved it."""
    moved = sum(any(first <= n <= last for first, last in delayed) for n, _ in contents.markers)
    warning = (
        f"The timestamps run late for a while, so the program that recorded may have put {moved} "
        "marker(s) on the wrong rows. Let a stream settle before the flashes start."
    )
    return replace(contents, warnings=[*contents.warnings, warning]) if moved else contents


def _with_timeline(contents: FileContents, timeline: Timeline, columns: Columns) -> FileContents:
    """A jump of the times is a loss, except between an export's runs and OpenViBE's epochs."""
    gaps, n_samples = timeline.fit.gaps, contents.eeg.shape[1]
    meant: dict[int, float] = {}
    if columns.program == "export":
        meant = {n: s for n, s in gaps.items() if abs(s - BETWEEN_RUNS_S) < 1.5 / contents.sfreq}
    elif columns.program == "openvibe" and len(set(np.diff([0, *gaps, n_samples]))) == 1:
        meant = gaps
    lost = {sample: seconds for sample, seconds in gaps.items() if sample not in meant}
    contents = replace(timeline, fit=replace(timeline.fit, gaps=lost)).applied_to(contents)
    if columns.program == "export":
        return replace(contents, run_start=sorted({*contents.run_start, *meant}))
    return with_pauses(contents, meant)
