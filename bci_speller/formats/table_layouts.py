"""What the columns of a table are, as each program that writes a header lays them out."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from bci_speller.eeg.channel_values import UNIX_TIME
from bci_speller.eeg.montage import position
from bci_speller.eeg.units import is_eeg_label, may_be_trigger
from bci_speller.formats.contents import require
from bci_speller.formats.table_text import TIME, Table

UNICORN_HZ = 250.0
UNICORN_CAP = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")

_STATED_RATE = re.compile(
    r"(?i)(?:\bsampl\w*[ _]?(?:rate|freq\w*)|\bsampling|\bsrate|\bsfreq|\bfs)"
    r"(?: ?\(?hz\)?)?[\s\"=:,;]*(?:eeg_)?(\d+(?:[.,]\d+)?)"
)
_MARKERS = re.compile(
    r"(?i)(?<!re)mark|stim|event|trig|trg|ttl|annot|label"
    r"|^(trial_?type|status|tags?|code|class|condition|gesture|movement|cue|(is_?)?target|elements)$"
)
_ABOUT_MARKERS = re.compile(r"(?i)date|duration|time|onset|latency")
_COUNTER = re.compile(
    r"(?i)(eeg\.|sample ?_?)?counter|(sample|packa?ge|packet)[ _]?(index|num\w*)?"
)
_BOOKKEEPING = re.compile(r"(?i)epoch|sampling rate|letter|keys|target_key|dt|unnamed.*|")
_NO_CHANNEL = re.compile(r"(?i)time|date|duration|onset|latency|mark|event|note|comment")


@dataclass(frozen=True)
class Columns:
    """The columns to read, with the names of those that have one.

    Attributes
    ----------
    spare : dict
        No EEG, but perhaps a trigger.
    validity : (column, value) or None
        What a column holds for a sample that was received, and not made up.
    """

    eeg: dict[int, str]
    sfreq: float | None = None
    time: int | None = None
    counter: int | None = None
    markers: dict[int, str] = field(default_factory=dict)
    spare: dict[int, str] = field(default_factory=dict)
    validity: tuple[int, float] | None = None
    program: Literal["", "emotiv", "openvibe", "mind monitor", "export"] = ""
    facts: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def columns_by_header(table: Table) -> Columns:
    names = table.header
    if any(name.upper().startswith("EEG.") for name in names):
        return _emotiv(table)
    if any(re.match(r"(?i)EXG Channel", name) for name in names) or "OpenBCI Raw" in table.preamble:
        return openbci_columns(table)
    columns = _named(table)
    clock = "" if columns.time is None else names[columns.time].lower()
    if raw := {
        n: name[4:] for n, name in enumerate(names) if re.match(r"(?i)RAW[_ ][A-Z]+\d", name)
    }:
        return replace(columns, eeg=raw, spare={}, program="mind monitor")
    if rate := re.search(r":(\d+) ?hz", clock):
        return replace(columns, sfreq=float(rate[1]), program="openvibe")
    if table.column("eventdate") is not None:
        return replace(columns, program="openvibe")
    if table.column("trialtype") is not None:
        return replace(columns, program="export")
    numbered = [re.fullmatch(r"(?i)eeg ?([1-8])", name) for name in columns.eeg.values()]
    if columns.validity or (columns.time is None and len(numbered) == 8 and all(numbered)):
        sites = (UNICORN_CAP[int(found[1]) - 1] for found in numbered if found)
        eeg = dict(zip(columns.eeg, sites, strict=True)) if all(numbered) else columns.eeg
        return replace(columns, eeg=eeg, sfreq=columns.sfreq or UNICORN_HZ)
    if clock.startswith("timestamp"):  # muse-lsl and EEG-ExPy
        return replace(columns, facts={"usual_markers": {"target": ["2"], "nontarget": ["1"]}})
    return columns


def unused_columns(table: Table, columns: Columns) -> dict[int, str]:
    """The channels that are not read as EEG, and neither keep time nor hold markers."""
    used = {*columns.eeg, *columns.markers, columns.time, columns.counter}
    return {
        n: name
        for n, name in (dict(enumerate(table.header)) | columns.spare).items()
        if n not in used and not (_BOOKKEEPING.fullmatch(name) or _NO_CHANNEL.search(name))
    }


def stated_rate(table: Table) -> float | None:
    found = _STATED_RATE.search(table.preamble)
    return float(found[1].replace(",", ".")) or None if found else None


def _named(table: Table) -> Columns:
    """Any table whose names say what its columns are."""
    names = dict(enumerate(table.header))
    clocks = [n for n, name in names.items() if TIME.fullmatch(name)]
    time = table.column("lsltimestamp") or next(iter(clocks), None)
    counter = next((n for n, name in names.items() if _COUNTER.fullmatch(name)), None)
    markers = {
        n: name
        for n, name in sorted(names.items(), key=lambda item: "mark" not in item[1].lower())
        if _MARKERS.search(name) and not _ABOUT_MARKERS.search(name)
    }
    rest = {
        n: name
        for n, name in names.items()
        if n not in (*clocks, counter, *markers) and not _BOOKKEEPING.fullmatch(name)
    }
    eeg = {n: name for n, name in rest.items() if is_eeg_label(name)}
    spare = {n: name for n, name in rest.items() if n not in eeg and may_be_trigger(name)}
    valid = table.column("validationindicator", "validation", "valid")
    validity = None if valid is None else (valid, 1.0)
    return Columns(eeg, stated_rate(table), time, counter, markers, spare, validity)


def _emotiv(table: Table) -> Columns:
    names = dict(enumerate(table.header))
    value, index = table.column("markervalueint", "eeg.marker"), table.column("markerindex")
    made_up = table.column("eeg.interpolated")
    return Columns(
        {n: s[4:] for n, s in names.items() if s.upper().startswith("EEG.") and position(s[4:])},
        stated_rate(table),
        table.column("timestamp"),
        table.column("eeg.counter"),
        {n: name for n, name in ((value, "value"), (index, "index")) if n is not None},
        {n: name for n, name in names.items() if name.lower() == "eeg.markerhardware"},
        None if made_up is None else (made_up, 0.0),
        "emotiv",
    )


def openbci_columns(table: Table) -> Columns:
    """The GUI's older files have no header: the index, the channels, and at the end the time."""
    stated = re.search(r"channels\s*=\s*(\d+)", table.preamble)
    names = dict(enumerate(table.header))
    named = {int(m[1]): n for n, name in names.items() if (m := re.match(r"(?i)EXG\D*(\d+)", name))}
    count, sfreq = len(named) or int(stated[1] if stated else 8), stated_rate(table)
    time = table.column("timestamp")
    require(
        (sfreq or time is not None) and 0 < count <= 256,
        "its lines that state the rate and the channels are missing",
    )
    channels = [named[channel] for channel in sorted(named)] or list(range(1, count + 1))
    require(max(channels) < table.width, "it has fewer columns than channels")
    first = table.peek(2)
    require(first.shape[1] == 2, "it has no rows of samples")
    if not np.nan_to_num(first[channels, 0]).any() and np.nan_to_num(first[channels, 1]).any():
        table.skip_row()  # a row of zeros stands for the header, and the GUI skips it too
    if not names:
        time = next((n for n in range(count + 1, table.width) if first[n, 1] > UNIX_TIME), None)
    marker = table.column("marker", "markerchannel")
    return Columns(
        {column: f"ch{n + 1}" for n, column in enumerate(channels)},
        sfreq,
        time,
        table.column("sampleindex") if names else 0,
        {} if marker is None else {marker: names[marker]},
        {n: name for n, name in names.items() if re.match(r"(?i)analog|digital", name)},
    )
