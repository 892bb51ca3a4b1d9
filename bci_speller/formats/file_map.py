"""What the user says of a file that does not explain itself: by flags, a map file or ``load``."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, Literal, get_origin
from unicodedata import normalize

import numpy as np
from pydantic import Field, field_validator

from bci_speller.errors import InputError
from bci_speller.settings import Section

_COMMA = re.compile(r"(?<!\\),")
_MOST_LISTED = 40


class MarkerMap(Section):
    """What a file's markers mean, and which channels count. docs/data.md has examples."""

    version: Literal[1] = 1
    paradigm: str = ""
    # Flashes
    target: list[str | int] = Field(default_factory=list)
    nontarget: list[str | int] = Field(default_factory=list)
    columns: list[str | int] = Field(default_factory=list)
    rows: list[str | int] = Field(default_factory=list)
    matrix: list[str] = Field(default_factory=list)
    text: str = ""
    # Trials
    classes: dict[str, list[str]] = Field(default_factory=dict)
    trial: float | None = Field(default=None, ge=0.1, le=3600)
    delay: float | None = Field(default=None, ge=0, lt=60)
    phases: list[float] = Field(default_factory=list)
    codes: list[str] = Field(default_factory=list)
    frame_rate: float | None = Field(default=None, ge=1, le=1000)
    # Signal
    keep: list[str] = Field(default_factory=list)
    drop: list[str] = Field(default_factory=list)
    sfreq: float | None = Field(default=None, ge=50, le=100_000)

    @field_validator("classes", mode="before")
    @classmethod
    def _as_lists(cls, given: Any) -> dict[str, list[str]]:
        """A class may have one marker or several, and either may be a number."""
        if isinstance(given, str):
            return parse_classes(given)
        if not isinstance(given, dict):
            raise ValueError("give each class its marker, as in {left = 769, right = 770}")
        classes = {}
        for name, value in given.items():
            if isinstance(value, dict):  # as TOML reads 8.57 = 1
                raise ValueError(f'put a name with a point in quotes, as in "{name}.5" = 1')
            markers = value if isinstance(value, list | tuple) else [value]
            classes[str(name).strip()] = [str(marker).strip() for marker in markers]
        return classes

    def labels(self) -> list[str]:
        """Every marker that it names for flashes."""
        named = (*self.target, *self.nontarget, *self.columns, *self.rows)
        return [str(label).strip() for label in named if str(label).strip()]

    def kept(self, channels: Iterable[str]) -> list[str]:
        return named_among(channels, self.keep)

    def among(self, present: Collection[str]) -> "MarkerMap":
        """With each comma taken as part of a marker, or as between two, as the file has them."""
        known = set(map(plain, present))
        lists = {name: _rejoined(getattr(self, name), known) for name in ("target", "nontarget")}
        classes = {
            name: [part for marker in markers for part in _parts(marker, known)]
            for name, markers in self.classes.items()
        }
        return self.model_copy(update={**lists, "classes": classes})


def plain_values(given: dict[str, Any]) -> dict[str, Any]:
    """A caller's tuples, arrays and lone values, as a map file would have them."""
    values = {}
    for key, value in given.items():
        if isinstance(value, np.ndarray | np.generic):
            value = value.tolist()
        field = MarkerMap.model_fields.get(key)
        if field and get_origin(field.annotation) is list and value is not None:
            is_several = isinstance(value, Iterable) and not isinstance(value, str)
            value = list(value) if is_several else [value]
        if value is not None:
            values[key] = value
    return values


def parse_classes(text: str) -> dict[str, list[str]]:
    """Read ``NAME=MARKER,…``. A part with no ``=`` goes on with the marker before it."""
    parts = split_at_commas(text := normalize("NFKC", text))
    if "=" not in text:  # the markers are the names
        return {part.strip(): [part.strip()] for part in parts if part.strip()}
    pairs: list[list[str]] = []
    for part in filter(str.strip, parts):
        if "=" in part or not pairs:
            pairs.append(part.split("=", 1))
        else:
            pairs[-1][-1] += f",{part}"
    classes: dict[str, list[str]] = {}
    for pair in pairs:
        if len(pair) < 2 or not all(map(str.strip, pair)):
            raise ValueError(f"{'='.join(pair)!r} is not NAME=MARKER, as in left=769,right=770")
        classes.setdefault(pair[0].strip(), []).append(pair[1].strip())
    return classes


def split_at_commas(text: str) -> list[str]:
    """A comma after a backslash stays in its part."""
    return [part.replace("\\,", ",") for part in _COMMA.split(text)]


def plain(label: object) -> str:
    """BrainVision's "Stimulus/S  7" may be given as "S 7", "s7" or "7"."""
    text = "".join(normalize("NFKC", str(label)).lower().split())
    text = re.sub(r"^(stimulus/)?s(?=\d)", "", text)
    return re.sub(r"^(-?\d+)\.0+$", r"\1", text)


def named_among(names: Iterable[str], wanted: Collection[str]) -> list[str]:
    return [name for name in names if plain(name) in map(plain, wanted)]


def require_markers(named: Sequence[str], present: Collection[str], name: str) -> None:
    """Refuse a marker that is not ``present``. Such a typo would silently leave out events."""
    known, used = set(map(plain, present)), set(map(plain, named))
    if absent := [label for label in named if plain(label) not in known]:
        found = ", ".join(sorted(present)[:_MOST_LISTED]) or "none"
        unnamed = sorted(label for label in present if plain(label) not in used)
        hint = f" Of these you did not name: {', '.join(unnamed[:_MOST_LISTED])}."
        raise InputError(
            f"The marker(s) {', '.join(absent)} that you named are not in the file {name}. "
            f"It has: {found}.{hint if 0 < len(unnamed) < len(present) else ''} Correct the "
            "name, or leave it out."
        )


def _parts(marker: str, known: set[str]) -> list[str]:
    parts = _rejoined(marker.split(","), known)
    return parts if any(plain(part) in known for part in parts) else [marker]


def _rejoined(parts: Sequence[str | int], known: set[str]) -> list[str]:
    """Join the neighbours that together are a known marker, the longest first."""
    texts, joined = list(map(str, parts)), []
    while texts:
        sizes = range(len(texts), 1, -1)
        size = next((n for n in sizes if plain(",".join(texts[:n])) in known), 1)
        joined.append(",".join(texts[:size]))
        del texts[:size]
    return joined
