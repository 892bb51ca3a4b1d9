"""Finding a table of samples in a text file, and reading its cells.

It is read as a spreadsheet may have saved it again: under a title, with semicolons or tabs,
decimal commas, empty rows and columns in another order.
"""

import csv
import io
import math
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain, islice
from unicodedata import normalize

import numpy as np

from bci_speller.eeg.montage import position
from bci_speller.formats.cells import from_text_cell
from bci_speller.formats.contents import BadFile, Markers, as_label, require

TIME = re.compile(r"(?i)(lsl_?|unix ?_?)?time ?(stamps?)?(:\d+ ?hz| ?[(\[]m?s[)\]]|_m?s)?")

_OTHER_HEADINGS = re.compile(r"(?i)sample index|eeg ?1|validation indicator")
_OPENBCI_ROW = re.compile(r'"?\d+(?:[.,]0+)?"?\s*([,;\t])')
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)(?: ?[AP]M)?$")
_NO_VALUE = {"", "n/a", "na", "#n/a", "null", "none", "nan"}
_NO_MARKER = {"", "0", "0.0"}
_LEAST_BARE_COLUMNS = 4
_COMMENT = ("%", "#", "```")
_SUMMARY = re.compile(r"(?i)\s*(grand )?(total|sum|average|mean)")
_CLOCK_FACES_S = (24 * 3600, 12 * 3600, 3600)  # after which a time without its date comes round


@dataclass(frozen=True, eq=False)
class Cells:
    """What was read of a table, by column.

    Attributes
    ----------
    numbers : dict of ndarray
        NaN where a cell was empty or held a word.
    words : dict
        The sample, the line and the text of each such word.
    labels : dict
        The markers of the columns that were read as text.
    """

    numbers: dict[int, np.ndarray]
    words: dict[int, list[tuple[int, int, str]]]
    labels: dict[int, Markers]
    stamps: np.ndarray | None


@dataclass
class Table:
    """``preamble`` is the text above the header. Some programs write no header."""

    preamble: str
    header: list[str]
    rows: Iterator[tuple[int, list[str]]]
    width: int

    def column(self, *names: str) -> int | None:
        """The first of the names that is there. They are in lower case, without spaces."""
        lower = [re.sub(r"[ _]", "", name.lower()) for name in self.header]
        return next((lower.index(name) for name in names if name in lower), None)

    def peek(self, n_rows: int) -> np.ndarray:
        """Columns × the first rows, as numbers or seconds, without using those rows up."""
        first = list(islice(self.rows, n_rows))
        self.rows = chain(first, self.rows)
        padded = ((row + [""] * self.width)[: self.width] for _, row in first)
        values = np.array([list(map(_seconds, row)) for row in padded]).reshape(-1, self.width)
        return values[~np.isnan(values).all(axis=1)].T

    def skip_row(self) -> None:
        next(self.rows, None)

    def read(
        self, signals: Sequence[int], extras: Sequence[int], texts: Sequence[int], time: int | None
    ) -> Cells:
        """A row with no ``signals`` is another sensor's; its ``texts`` go to the next sample."""
        numeric, needed = [*signals, *extras], max(signals)
        values = array("d")
        stamps = array("d")
        count = 0
        words, labels = defaultdict(list), {column: Markers() for column in texts}
        for line, row in self.rows:
            if len(row) <= needed:
                if row[0].startswith(_COMMENT):
                    continue
                raise BadFile(f"line {line} is cut short")
            row += [""] * (self.width - len(row))
            is_units = not count and _is_units_row([row[column] for column in signals])
            if is_units or _SUMMARY.match(row[time or 0]):
                continue
            for column in texts:
                if row[column] not in _NO_MARKER and (label := label_in(row[column])):
                    labels[column].append((count, label))
            if not any(row[column].strip() for column in signals):
                continue
            try:
                values.extend([float(row[column].replace(",", ".") or "nan") for column in numeric])
            except ValueError:
                for column in numeric:
                    values.append(number := _number(row[column]))
                    if math.isnan(number) and row[column].strip().lower() not in _NO_VALUE:
                        words[column].append((count, line, row[column].strip()))
            if time is not None:
                stamps.append(_seconds(row[time]))
            count += 1
        require(count > 1, "it has no rows of samples")
        return Cells(
            dict(zip(numeric, np.frombuffer(values).reshape(count, -1).T, strict=True)),
            words,
            {column: [m for m in found if m[0] < count] for column, found in labels.items()},
            None if time is None else _past_midnight(np.frombuffer(stamps)),
        )


def _is_units_row(cells: list[str]) -> bool:
    return all(
        cell.strip().lower() not in _NO_VALUE and math.isnan(_number(cell)) for cell in cells
    )


def _past_midnight(stamps: np.ndarray) -> np.ndarray:
    steps = np.diff(stamps, prepend=stamps[0])
    for face in _CLOCK_FACES_S:
        stamps = stamps + face * (abs(steps + face) < 1).cumsum()
    return stamps


def find_table(text: str) -> Table:
    lines = io.StringIO(text)
    top = [line.lstrip(" ") for line in islice(lines, 60)]
    if top and (labels := re.search(r"labels:([^,\n]+)", top[0])):  # Emotiv's first layout
        header = [f"EEG.{name}" for name in labels[1].split()]
        numbered = enumerate(csv.reader(text.splitlines()[1:]), start=2)
        return Table(top[0], header, (each for each in numbered if each[1]), len(header))
    titles = max((n for n, line in enumerate(top[:10]) if _header_in(line)), default=0)
    for number, line in islice(enumerate(top), titles, None):  # one of them may say "Time" too
        preamble = "".join(top[:number])
        bare = "OpenBCI" in preamble and _OPENBCI_ROW.match(line)
        if found := _header_in(line) or (bare and (bare[1], [])) or _numbers_in(line):
            separator, header = found
            lines.seek(0)
            first = number + 1 if header else number
            rows = _rows(islice(lines, first, None), separator, first)
            width = len(header) or len(_split(line.rstrip().rstrip(separator), separator))
            return Table(preamble, list(map(from_text_cell, header)), rows, width)
    raise BadFile(
        "it has no header row that names a column of times, and no rows of numbers",
        "Give a recording as its program wrote it",
    )


def _rows(lines: Iterator[str], separator: str, first: int) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = first
    try:
        for row in reader:
            line = first + reader.line_num
            if "".join(row).strip():
                yield line, row
    except csv.Error as error:
        raise BadFile(f"line {line + 1} opens a quotation that never ends") from error


def _split(line: str, separator: str) -> list[str]:
    cells = next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _header_in(line: str) -> tuple[str, list[str]] | None:
    """The separator and the names, if these are of a column of times or of electrodes."""
    for separator in ",;\t":
        names = _split(line, separator)
        known = any(TIME.fullmatch(name) or _OTHER_HEADINGS.fullmatch(name) for name in names)
        if sum(map(bool, names)) > 1 and (known or sum(bool(position(n)) for n in names) > 1):
            return separator, names
    return None


def _numbers_in(line: str) -> tuple[str, list[str]] | None:
    """The separator and no names, if the line is of numbers, but for a stray cell."""
    for separator in "\t;,":
        cells = [cell for cell in _split(line, separator) if cell]
        n_numbers = sum(not math.isnan(_number(cell)) for cell in cells)
        if n_numbers >= max(_LEAST_BARE_COLUMNS, 0.8 * len(cells)):
            return separator, []
    return None


def _number(cell: str) -> float:
    try:
        return float(normalize("NFKC", cell).replace(",", ".").replace("−", "-"))
    except ValueError:
        return math.nan


def _seconds(cell: str) -> float:
    """A timestamp: a number, a date with its time, or a time of day."""
    if ":" not in cell:
        return _number(cell)
    with suppress(ValueError):
        moment = datetime.fromisoformat(cell.strip())
        return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if found := _TIME_OF_DAY.search(cell.strip()):
        return 3600 * float(found[1] or 0) + 60 * float(found[2]) + _number(found[3])
    return math.nan


def label_in(cell: str) -> str:
    """A marker, with a number as it is usually written; empty for none."""
    text = normalize("NFC", cell.strip())
    if text.startswith("[") and text.endswith("]"):  # a list of one, as LSL gives a marker
        text = text[1:-1].strip("'\"")
    if math.isfinite(number := _number(text)):
        return as_label(number) if number else ""
    return "" if text.lower() in _NO_VALUE else text
