"""The tab-separated tables of BIDS, which people edit and other programs write."""

import codecs
import csv
import io
import re
from pathlib import Path

from bci_speller.formats.cells import MISSING
from bci_speller.storage.files import read_text, write_atomically

Row = dict[str, str]


def read_rows(path: Path) -> list[Row]:
    header, *rows = _cells(read_text(path, fallback="cp1252")) or [[]]
    return [dict(zip(map(str.strip, header), row, strict=False)) for row in rows]


def _cells(text: str) -> list[list[str]]:
    """BIDS quotes a cell that holds a tab, but many programs write a quote as it is.

    Read as quoting, a lone one would swallow the rows that follow. So where the tabs and lines
    make a regular table by themselves, they decide.
    """
    plain = [line.split("\t") for line in text.split("\n") if line.strip()]
    if len(set(map(len, plain))) > 1:
        try:
            quoted = csv.reader(io.StringIO(text), delimiter="\t", strict=True)
            return [row for row in quoted if "".join(row).strip()]
        except csv.Error:
            pass
    return [list(map(_unquoted, row)) for row in plain]


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace('""', '"') if re.fullmatch(r'"([^"]|"")*"', cell) else cell


def write_rows(path: Path, rows: list[Row]) -> None:
    columns = list({name: None for row in rows for name in row})
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, columns, MISSING, delimiter="\t", lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def append_rows(path: Path, rows: list[Row]) -> None:
    """Add the rows whose first cell is new, and leave the text that is there as it is."""
    content = path.read_bytes()
    is_wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # The new rows are ASCII, so bytes of any code page can stay as they are.
    text = read_text(path) if is_wide else content.decode("utf-8-sig", "surrogateescape")
    text = re.sub("\r\n?", "\n", text).rstrip("\n")
    header, *old = _cells(text) or [list(rows[0])]
    header, key = list(map(str.strip, header)), next(iter(rows[0]))
    present = {dict(zip(header, row, strict=False)).get(key, "").strip() for row in old}
    new = [[row.get(name, MISSING) for name in header] for row in rows if row[key] not in present]
    if new:
        lines = [text or "\t".join(header), *map("\t".join, new), ""]
        with write_atomically(path) as file:
            file.write("\n".join(lines).encode(errors="surrogateescape"))
