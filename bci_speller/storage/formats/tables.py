"""The text exports of EmotivPRO, muse-lsl, OpenViBE and the OpenBCI GUI.

They are read as a spreadsheet may have saved them again: under a title, with semicolons or tabs,
decimal commas and empty rows.
"""

import csv
import io
import re
from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from bci_speller.eeg.montage import position
from bci_speller.eeg.units import is_eeg_label
from bci_speller.storage.files import read_text
from bci_speller.storage.formats.take import BadFile, Take, require, require_room

_HEADER = re.compile(r'(?i)"?(timestamps?|time:\d+ ?hz|time \(s\)|sample index)"?\s*([,;\t])')
_OPENBCI_ROW = re.compile(r'"?\d+(?:[.,]0+)?"?\s*([,;\t])')
_USUAL_RATES = np.array([125, 128, 200, 220, 250, 256, 500, 512, 1000, 1024, 2048])


@dataclass
class _Table:
    """``preamble`` is the text above the header. Old OpenBCI files have no header."""

    preamble: str
    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    width: int

    def column(self, *names: str) -> int | None:
        lower = [re.sub(r"[ _]", "", name.lower()) for name in self.header]
        return next((lower.index(name) for name in names if name in lower), None)

    def read(
        self, numeric: Sequence[int], texts: Sequence[int | None] = ()
    ) -> tuple[np.ndarray, list[tuple[int, list[str]]]]:
        """Return the numeric columns, and with its row each set of ``texts`` that is not empty."""
        values, notes, count = array("d"), [], 0
        for line, row in self.rows:
            require(len(row) > max(numeric), f"line {line} is cut short")
            if not any(row[column].strip() for column in numeric[1:]):
                continue  # a row of another sensor
            try:
                values.extend([float(row[column].replace(",", ".") or "nan") for column in numeric])
            except ValueError as error:
                raise BadFile(
                    f"line {line} holds something that is no plain number ({error})"
                ) from error
            said = [row[n].strip() if n is not None and n < len(row) else "" for n in texts]
            if any(_label(each) for each in said):
                notes.append((count, said))
            count += 1
        require(count > 1, "it has no rows of samples")
        return np.frombuffer(values).reshape(count, -1).T, notes


def read_table(path: Path) -> Take:
    require_room(4 * path.stat().st_size)
    table = _find_table(read_text(path, fallback="cp1252"))
    first = table.header[0].lower() if table.header else "sample index"
    reader = _emotiv if any(name.upper().startswith("EEG.") for name in table.header) else _muse
    if first == "sample index":
        reader = _openbci
    elif first.startswith(("time:", "time (")):
        reader = _openvibe
    take = reader(table)
    return replace(take, facts=take.facts | {"file_columns": table.width})


def _find_table(text: str) -> _Table:
    lines = io.StringIO(text)
    top = [line.lstrip() for line in islice(lines, 60)]
    if top and (labels := re.search(r"labels:([^,\n]+)", top[0])):  # Emotiv's first layout
        header = [f"EEG.{name}" for name in labels[1].split()]
        numbered = enumerate(csv.reader(text.splitlines()[1:]), start=2)
        return _Table(top[0], header, (each for each in numbered if each[1]), len(header))
    for number, line in enumerate(top):
        preamble = "".join(top[:number])
        match = _HEADER.match(line) or ("OpenBCI" in preamble and _OPENBCI_ROW.match(line))
        if match:
            lines.seek(0)
            reader = csv.reader(
                islice(lines, number, None), delimiter=match[0][-1], skipinitialspace=True
            )
            header = [name.strip() for name in next(reader)] if match.re is _HEADER else []
            rows = ((number + reader.line_num, row) for row in reader if "".join(row).strip())
            return _Table(preamble, header, rows, len(header) or line.count(match[0][-1]) + 1)
    raise BadFile("it has no header row of EmotivPRO, muse-lsl, OpenViBE or the OpenBCI GUI")


def _label(cell: str) -> str:
    """A marker as its number is usually written; empty for none."""
    return re.sub(r"[.,]0*$", "", cell).lstrip("0")


def _rate(stated: re.Match[str] | None, times: np.ndarray) -> float:
    if stated:
        return float(stated[1].replace(",", "."))
    steps = np.diff(times[np.isfinite(times)])
    steps = steps[abs(steps) < 0.25]
    require(steps.sum() > 0, "its timestamps tell no sampling rate")
    measured = len(steps) / steps.sum()
    usual = float(_USUAL_RATES[abs(_USUAL_RATES - measured).argmin()])
    return usual if abs(usual / measured - 1) < 0.01 else float(measured)


def _jumps(times: np.ndarray, least: float) -> list[int]:
    return list(np.flatnonzero(abs(np.diff(times)) > least) + 1)


def _emotiv(table: _Table) -> Take:
    columns = [
        n
        for n, name in enumerate(table.header)
        if name.upper().startswith("EEG.") and position(name[4:])
    ]
    require(columns, "it has no EEG columns")
    data, notes = table.read(
        [0, *columns], [table.column("markervalueint", "eeg.marker"), table.column("markerindex")]
    )
    markers = [
        (sample, _label(value) or f"index {_label(index)}") for sample, (value, index) in notes
    ]
    sfreq = _rate(re.search(r"(?:eeg_|sampling:)(\d+)", table.preamble), data[0])
    names = [table.header[column][4:] for column in columns]
    timed = table.header[0].lower().startswith("time")
    return Take(names, sfreq, data[1:], None, markers, _jumps(data[0], 0.25) if timed else [])


def _muse(table: _Table) -> Take:
    columns = [n for n, name in enumerate(table.header) if name and is_eeg_label(name)]
    require(columns, "it has no EEG columns")
    data, notes = table.read([0, *columns], [table.column("marker", "marker0")])
    names = [table.header[column] for column in columns]
    markers = [(sample, _label(value)) for sample, (value,) in notes]
    facts = {"usual_markers": {"target": ["2"], "nontarget": ["1"]}}
    return Take(names, _rate(None, data[0]), data[1:], None, markers, _jumps(data[0], 0.25), facts)


def _openvibe(table: _Table) -> Take:
    own = ("epoch", "event id", "event date", "event duration", "sampling rate", "")
    columns = [n for n, name in enumerate(table.header) if n and name.lower() not in own]
    require(columns, "it has no EEG columns")
    data, notes = table.read([0, *columns], [table.column("eventid")])
    sfreq = _rate(re.search(r"(\d+) ?Hz", table.header[0]), data[0])
    markers = [(sample, _label(each)) for sample, (ids,) in notes for each in ids.split(":")]
    names = [table.header[column] for column in columns]
    return Take(names, sfreq, data[1:], None, markers, _jumps(data[0], 1.5 / (sfreq or 1)))


def _openbci(table: _Table) -> Take:
    stated = re.search(r"channels\s*=\s*(\d+)", table.preamble)
    count = sum(name.startswith("EXG") for name in table.header) or int(stated[1] if stated else 8)
    rate = re.search(r"Sample Rate\s*=\s*(\d+(?:[.,]\d+)?)", table.preamble)
    require(rate and 0 < count <= 256, "its lines that state the rate and the channels are missing")
    data, notes = table.read(range(count + 1), [table.column("marker", "markerchannel")])
    markers = [(sample, _label(value)) for sample, (value,) in notes]
    return Take([f"ch{n + 1}" for n in range(count)], _rate(rate, data[0]), data[1:], None, markers)
