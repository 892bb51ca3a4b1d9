"""Users' text in a cell of a table, where no program may take it for anything but text."""

_FORMULA_STARTS = ("=", "+", "-", "@")
_BREAKS = {"\t": "␉", "\n": "␊", "\r": "␍"}
MISSING = "n/a"  # in BIDS


def as_text_cell(text: str) -> str:
    """Keep a spreadsheet from running text as a formula."""
    return "'" + text if text.lstrip().startswith(_FORMULA_STARTS) else text


def as_one_cell(text: str) -> str:
    """The same, and with a visible sign for each tab and line break, which would end the cell."""
    text = text.translate(str.maketrans(_BREAKS))
    return "'" + text if text == MISSING else as_text_cell(text)


def as_unquoted_cell(text: str) -> str:
    """The same, for a table that is written without quoting, where a first quote would open one."""
    cell = as_one_cell(text)
    return "'" + cell if text.startswith('"') else cell


def from_text_cell(cell: str) -> str:
    """Undo any of these."""
    text = cell[1:]
    if cell[:1] == "'" and (text == MISSING or text.lstrip().startswith((*_FORMULA_STARTS, '"'))):
        cell = text
    return cell.translate({ord(sign): character for character, sign in _BREAKS.items()})
