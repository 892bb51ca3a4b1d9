"""Messages as JSON, for marker streams and stored files."""

from functools import cache
from typing import Any

from pydantic import TypeAdapter

from bci_speller import messages

VERSION = 1

_KINDS: dict[str, type] = {
    "flash": messages.Marker,
    "asked": messages.Asked,
    "frames": messages.Frames,
    "trial": messages.Trial,
    "selection": messages.Selection,
    "paused": messages.Paused,
    "aim": messages.Aim,
    "script": messages.Script,
    "spoiled": messages.Spoiled,
    "hold": messages.Hold,
    "release": messages.Release,
    "training": messages.Training,
    "stamp_doubt": messages.StampDoubt,
    "realigned": messages.Realigned,
    "offer": messages.Offer,
    "undo": messages.Undo,
    "unanswered": messages.Unanswered,
    "end": messages.End,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}


@cache
def _adapter(name: str) -> TypeAdapter[Any]:
    return TypeAdapter(_KINDS[name])


def encode(message: object) -> dict[str, Any]:
    name = _NAMES[type(message)]
    return {"version": VERSION, "event": name, **_adapter(name).dump_python(message, mode="json")}


def decode(values: Any) -> object:
    """Raise ValueError for anything that ``encode`` did not write."""
    if not isinstance(values, dict) or str(values.get("event")) not in _KINDS:
        raise ValueError("not a message of bci-speller")
    return _adapter(values["event"]).validate_python(values)


def is_journalled(message: object) -> bool:
    return isinstance(message, messages.Chunk) or type(message) in _NAMES
