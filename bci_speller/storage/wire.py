"""Messages as JSON, for marker streams and stored files."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter

from bci_speller import messages

VERSION = 1

_KINDS: dict[str, type] = {
    "flash": messages.Marker,
    "trial": messages.Trial,
    "selection": messages.Selection,
    "paused": messages.Paused,
    "script": messages.Script,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def encode(message: object) -> dict[str, Any]:
    fields = _adapter(type(message)).dump_python(message, mode="json")
    return {"version": VERSION, "event": _NAMES[type(message)], **fields}


def decode(values: Any) -> object:
    """Raise ValueError for anything that ``encode`` did not write."""
    if not isinstance(values, dict) or str(values.get("event")) not in _KINDS:
        raise ValueError("not a message of bci-speller")
    return _adapter(_KINDS[values["event"]]).validate_python(values)
