"""Settings and calibration protocols: shipped with the program, or the user's own."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import tomlkit

from bci_speller.decoders.registry import DECODERS
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Protocol, Section, Settings
from bci_speller.storage.files import (
    data_folder,
    explain_error,
    read_text,
    shipped,
    write_atomically,
)
from bci_speller.storage.profiles import Profile, folder_of
from bci_speller.storage.toml import read_toml, validate


class _ByParadigm(Section):
    paradigms: dict[str, dict[str, dict[str, Any]]]


def available(kind: str, person: Profile | None = None) -> dict[str, Path]:
    """List the files of one kind by name. The user's hide shipped ones, and a person's those."""
    built_in = shipped("calibration") if kind == "calibration" else shipped("config") / kind
    folders = [built_in, data_folder() / kind, folder_of(person) / kind]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def find(kind: str, name: str, what: str, person: Profile | None = None) -> Path:
    files = available(kind, person)
    if name in files:
        return files[name]
    if name.lower().endswith(".toml"):
        return Path(name)
    raise InputError(
        tr(
            "{what} is {name!r}. Allowed: {files}, or a .toml file's path.",
            what=what,
            name=name,
            files=", ".join(files),
        )
    )


def load_settings(
    preset: str = "", files: Sequence[Path] = (), person: Profile | None = None, paradigm: str = ""
) -> Settings:
    """Lay a preset over the defaults, and then each of ``files`` over that.

    With no ``preset`` or ``paradigm``, the last file that names one decides. A file's table
    ``paradigms.NAME`` holds settings that count only under that paradigm.
    """
    layers = {path: read_toml(path) for path in files}
    named = [
        (f"{path}: preset", str(each["preset"]))
        for path, each in layers.items()
        if "preset" in each
    ]
    origin, preset = ("The preset", preset) if preset or not named else named[-1]
    presets = [
        shipped("config") / "presets" / "default.toml",
        find("presets", preset or "default", origin),
    ]
    values: dict[str, Any] = {}
    stack = [*((path, read_toml(path)) for path in presets), *layers.items()]
    paradigm = paradigm or [str(each["paradigm"]) for _, each in stack if "paradigm" in each][-1]
    paradigm_named(paradigm)
    for path, layer in stack:
        own = validate(_ByParadigm, {"paradigms": layer.pop("paradigms", {})}, path).paradigms
        values = _overlay(_overlay(values, layer), own.get(paradigm, {}))
        values |= {"preset": preset or "default", "paradigm": paradigm}
        settings = validate(Settings, values, path)
        if (name := settings.decoder.name) not in DECODERS:
            raise InputError(
                tr(
                    "{path}: decoder.name is {name!r}. Allowed: {decoders}.",
                    path=path,
                    name=name,
                    decoders=", ".join(DECODERS),
                )
            )
        find("layouts", settings.stimulus.layout, f"{path}: stimulus.layout", person)
        find("translations", settings.language.interface, f"{path}: language.interface")
        find("calibration", settings.calibration.protocol, f"{path}: calibration.protocol")
    return settings


def _overlay(values: dict[str, Any], layer: dict[str, Any]) -> dict[str, Any]:
    stimulus = layer.get("stimulus")
    if isinstance(stimulus, dict) and "pause_s" in stimulus:  # a pause that was asked for stays
        layer = layer | {"stimulus": {"fit_pause": False} | stimulus}
    tables = (
        name
        for name in layer
        if isinstance(layer[name], dict) and isinstance(values.get(name), dict)
    )
    return values | layer | {name: values[name] | layer[name] for name in tables}


def overlaid(settings: Settings, changes: dict[str, Any], origin: str) -> Settings:
    """Lay changes over settings. A mistake in them is said to be ``origin``'s."""
    return validate(Settings, _overlay(settings.model_dump(), changes), origin)


def settings_file(person: Profile | None = None) -> Path:
    """Where one person's settings are, or everyone's."""
    return folder_of(person) / "settings.toml"


@dataclass(frozen=True)
class Layers:
    """A command's settings: the preset, everyone's file, the person's, ``config``, ``flags``."""

    preset: str = ""
    config: Path | None = None
    flags: dict[str, dict[str, object]] = field(default_factory=dict)
    paradigm: str = ""

    def load(self, person: Profile | None = None, saved: bool = True) -> Settings:
        """Without ``saved``, settings files in the data folder are ignored, so results repeat."""
        files = [
            path for path in (settings_file(), settings_file(person)) if saved and path.exists()
        ]
        settings = load_settings(
            self.preset, [*files, *filter(None, [self.config])], person, self.paradigm
        )
        settings = overlaid(settings, self.flags, "the command line")
        named = self.flags.get("questions", {}).get("decoder")
        allowed = paradigm_named(settings.paradigm).decoders
        if named and named not in allowed:
            raise InputError(
                tr(
                    "The paradigm {paradigm} has no decoder {name!r}. Allowed: {decoders}.",
                    paradigm=settings.paradigm,
                    name=named,
                    decoders=", ".join(allowed),
                )
            )
        return settings

    def for_recording(self, paradigm: str) -> Settings:
        """The settings by which a recording is scored, which no saved file changes."""
        return replace(self, paradigm=paradigm).load(saved=False)

    def without_decoder(self) -> "Layers":
        """For when the paradigm, which ``--decoder`` must fit, is not known yet."""
        return replace(
            self, flags={k: table for k, table in self.flags.items() if k != "questions"}
        )

    def under(
        self, changes: dict[str, Any], origin: str, person: Profile | None = None
    ) -> Settings:
        """The settings with one more layer on top, which may name a preset or a paradigm."""
        preset = changes.get("preset", self.preset)
        paradigm = changes.get("paradigm", self.paradigm)
        base = replace(self, preset=str(preset), paradigm=str(paradigm)).load(person)
        return overlaid(base, changes, origin)


def save_settings(changes: dict[str, Any], person: Profile | None = None) -> None:
    """Change some keys of a settings file, and keep its comments."""
    path = settings_file(person)
    if path.exists():
        read_toml(path)  # a file with a mistake is named, and left as it is
    document = tomlkit.parse(read_text(path) if path.exists() else "version = 1\n")
    for name, value in changes.items():
        if isinstance(value, dict):
            document.setdefault(name, tomlkit.table()).update(value)
        else:
            document[name] = value
    with write_atomically(path) as file:
        file.write(tomlkit.dumps(document).encode())


def try_to_save(changes: dict[str, Any], person: Profile | None) -> str:
    """Keep a change made during a run. If that fails it holds for today only, and this says why."""
    try:
        if person:
            save_settings(changes, person)
    except (OSError, InputError) as error:
        return explain_error(error)
    return ""


def remember_paradigm(paradigm: str, person: Profile) -> None:
    """Make it the one that this person types with, unless it is that already."""
    with suppress(InputError):  # a mistake in their file is named when it is next read
        if Layers().load(person).paradigm != paradigm:
            save_settings({"paradigm": paradigm}, person)


def load_protocol(name: str) -> Protocol:
    path = find("calibration", name, "The protocol")
    return validate(Protocol, read_toml(path), path)
