"""Descriptions of amplifiers: the shipped ones, and the user's corrections to a stream."""

from fnmatch import fnmatchcase
from typing import Literal

import tomlkit
from pydantic import Field

from bci_speller.settings import Section
from bci_speller.storage.config import available
from bci_speller.storage.files import data_folder, safe_name, write_atomically
from bci_speller.storage.toml import read_toml, validate


class OutletDescription(Section):
    """How the device's own program publishes it, for ``bridge`` to imitate."""

    name: str
    type: str = "EEG"
    source_id: str = ""
    sfreq: float = Field(gt=0)
    channels: list[str]
    labelled: bool = True
    unit: str = ""
    offset: float = 0.0
    chunk: int = Field(default=4, ge=1)
    unix_time: bool = False


class Description(Section):
    """How to recognise a stream, and what its own metadata leaves out or gets wrong."""

    version: Literal[1] = 1
    title: str
    stream_names: list[str] = Field(default_factory=list)
    stream_type: str = ""
    n_channels: int = Field(default=0, ge=0)
    labels: list[str] = Field(default_factory=list)
    drop: list[str] = Field(default_factory=list)
    microvolts_per_unit: float = Field(default=0.0, ge=0)
    dress: OutletDescription | None = None

    def matches(self, name: str, kind: str, n_channels: int) -> bool:
        return (
            any(fnmatchcase(name, pattern) for pattern in self.stream_names)
            and self.stream_type in ("", kind)
            and self.n_channels in (0, n_channels)
        )


def descriptions() -> dict[str, Description]:
    files = available("amplifiers")
    return {name: validate(Description, read_toml(path), path) for name, path in files.items()}


def recognise(name: str, kind: str, n_channels: int) -> Description | None:
    """Find the description of a stream. The user's own come before the shipped ones."""
    matching = [each for each in descriptions().values() if each.matches(name, kind, n_channels)]
    return matching[-1] if matching else None


def save_description(stream_name: str, description: Description) -> None:
    values = {"version": description.version} | description.model_dump(exclude_defaults=True)
    with write_atomically(data_folder() / "amplifiers" / f"{safe_name(stream_name)}.toml") as file:
        file.write(tomlkit.dumps(values).encode())
