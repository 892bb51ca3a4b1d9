"""Presets, layouts and calibration protocols: shipped with the program, or the user's own."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

import tomlkit

from bci_speller.decoders.registry import DECODERS
from bci_speller.errors import InputError
from bci_speller.keys import Key, Keyboard, Layout
from bci_speller.language.registry import LANGUAGES
from bci_speller.settings import Protocol, Section, Settings
from bci_speller.storage.files import data_folder, read_text, shipped, write_atomically
from bci_speller.storage.toml import read_toml, validate


class _LayoutFile(Section):
    version: Literal[1]
    rows: list[list[str]]
    symbols: str = ""


def available(kind: str) -> dict[str, Path]:
    """List the files of one kind by name. The user's own hide shipped ones of the same name."""
    built_in = shipped("calibration") if kind == "calibration" else shipped("config") / kind
    folders = (built_in, data_folder() / kind)
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def find(kind: str, name: str, what: str) -> Path:
    files = available(kind)
    if name in files:
        return files[name]
    if name.lower().endswith(".toml"):
        return Path(name)
    raise InputError(f"{what} is {name!r}. Allowed: {', '.join(files)}, or a .toml file's path.")


def load_settings(preset: str = "default", files: Sequence[Path] = ()) -> Settings:
    """Lay a preset over the defaults, and then each of ``files`` over that."""
    values: dict[str, Any] = {}
    base = shipped("config") / "presets" / "default.toml"
    for path in dict.fromkeys([base, find("presets", preset, "The preset"), *files]):
        for name, value in read_toml(path).items():
            both_tables = isinstance(value, dict) and isinstance(values.get(name), dict)
            values[name] = values[name] | value if both_tables else value
        settings = validate(Settings, values, path)
        for key, name, allowed in (
            ("decoder.name", settings.decoder.name, DECODERS),
            ("language.model", settings.language.model, LANGUAGES),
        ):
            if name not in allowed:
                raise InputError(f"{path}: {key} is {name!r}. Allowed: {', '.join(allowed)}.")
        find("layouts", settings.stimulus.layout, f"{path}: stimulus.layout")
        find("calibration", settings.calibration.protocol, f"{path}: calibration.protocol")
    return settings


def user_settings() -> Path:
    return data_folder() / "settings.toml"


def save_user_settings(changes: dict[str, dict[str, object]]) -> None:
    """Change some keys of the user's settings, and keep their comments."""
    path = user_settings()
    document = tomlkit.parse(read_text(path) if path.exists() else "version = 1\n")
    for name, values in changes.items():
        document.setdefault(name, tomlkit.table()).update(values)
    with write_atomically(path) as file:
        file.write(tomlkit.dumps(document).encode())


def load_keyboard(settings: Settings) -> Keyboard:
    path = find("layouts", settings.stimulus.layout, "The layout")
    content = validate(_LayoutFile, read_toml(path), path)
    try:
        main = Layout.parse(content.rows)
    except ValueError as error:
        raise InputError(f"{path}: rows: {error}.") from error
    symbols = tuple(map(Key.parse, [*content.symbols, "<space>", "<backspace>"]))
    return Keyboard(main, {"symbols": symbols, "menu": (Key.parse("<symbols>"),)})


def load_protocol(name: str) -> Protocol:
    path = find("calibration", name, "The protocol")
    return validate(Protocol, read_toml(path), path)
