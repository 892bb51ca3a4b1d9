"""One person in one file, to keep or to take to another computer.

A backup is a ZIP file. ``backup.json`` lists its members, ``person/`` is the person's folder, and
``computer/`` has the files of the data folder that their settings may rest on.

Webhooks are passwords, and belong to one house. They neither go into a backup nor come out of one.
"""

import errno
import re
import secrets
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any, Literal

import tomlkit
from pydantic import BaseModel, NonNegativeInt

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.storage.config import available
from bci_speller.storage.files import data_folder, make_private_folder, read_text, write_atomically
from bci_speller.storage.profiles import Profile, folder_for
from bci_speller.storage.space import describe_size
from bci_speller.storage.toml import read_toml
from bci_speller.storage.webhooks import hide_urls, without_webhooks

_MANIFEST = "backup.json"
_KINDS = ("amplifiers", "calibration", "layouts", "presets", "translations")
_OF_THE_COMPUTER = ("display", "lsl")  # tables that do not follow a person
_RESERVED = r"(?!(?i:con|prn|aux|nul|com\d|lpt\d)(?:[./]|\Z))"  # by Windows
_LEGAL = r'[^\x00-\x1f/\\:*?"<>|]'
_PART = rf"{_RESERVED}{_LEGAL}{{1,120}}(?<![. ])"  # so neither "." nor ".."
_SHARED = rf"settings\.toml|picture-[\w-]+\.png|(?:{'|'.join(_KINDS)})/{_PART}"
_MEMBER = re.compile(rf"person(?:/{_PART}){{1,4}}|computer/(?:{_SHARED})")
_LARGEST_MANIFEST = 20_000_000
_MOST_COMPRESSION = 200  # far beyond what any file of a person's allows
_SMALL = 50_000_000  # bytes, which do no harm however well they were compressed
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, KeyError, ValueError, RuntimeError)


class _Manifest(BaseModel):
    version: Literal[1] = 1
    sizes: dict[str, NonNegativeInt]
    had_webhooks: bool = False


def back_up(profile: Profile, path: Path) -> None:
    if data_folder().resolve() / "profiles" in path.resolve().parents:
        raise InputError(tr("A backup cannot be kept among the people. Choose another folder."))
    profile.lock()
    try:
        members, had_webhooks = dict(_members(profile)), False
        with (
            write_atomically(path) as file,
            zipfile.ZipFile(
                file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
            ) as archive,
        ):
            for name, source in members.items():
                if not _MEMBER.fullmatch(name):
                    raise InputError(
                        tr(
                            "{path} has a name that not every computer allows. Rename it.",
                            path=source,
                        )
                    )
                had_webhooks |= _add(archive, name, source)
            sizes = {each.filename: each.file_size for each in archive.infolist()}
            manifest = _Manifest(sizes=sizes, had_webhooks=had_webhooks)
            archive.writestr(_MANIFEST, manifest.model_dump_json(indent=1))
    finally:
        profile.unlock()


def _add(archive: zipfile.ZipFile, name: str, source: Path) -> bool:
    """Return whether a webhook was left out. An old one in a comment is left out too."""
    holds_settings = source.name.startswith("settings") or source.parent.name == "presets"
    text = _text_of(source) if holds_settings else ""
    harmless = without_webhooks(text)
    if hide_urls(harmless) == text:
        archive.write(source, name)
    else:
        archive.writestr(name, hide_urls(harmless))
    return harmless != text


def _text_of(path: Path) -> str:
    try:
        return read_text(path)
    except InputError:
        return path.read_bytes().decode(errors="replace")


def _members(profile: Profile) -> Iterator[tuple[str, Path]]:
    for path in sorted(profile.folder.rglob("*")):
        if path.is_file() and path != profile.folder / "lock" and path.suffix != ".partial":
            yield f"person/{path.relative_to(profile.folder).as_posix()}", path
    for pattern in ("settings.toml", "picture-*.png", *(f"{kind}/*.toml" for kind in _KINDS)):
        for path in sorted(data_folder().glob(pattern)):
            yield f"computer/{path.relative_to(data_folder()).as_posix()}", path


def restore(path: Path, name: str = "") -> tuple[Profile, list[str]]:
    """Add the person of a backup, perhaps under another ``name``. Nothing here is overwritten.

    Return them, and what the carer should know.
    """
    scratch = data_folder() / f".restoring-{secrets.token_hex(4)}"
    try:
        try:
            manifest = _unpack(path, scratch)
            unpacked = Profile(scratch / "person")
        except (*_UNREADABLE, InputError) as error:
            if isinstance(error, InputError) and not scratch.exists():
                raise
            raise _refusal(path) from error
        except OSError as error:
            if error.errno == errno.EINVAL:  # a damaged offset, before the file's start
                raise _refusal(path) from error
            raise
        if name and Profile.exists(unpacked.name):
            unpacked.forget_last_run()  # or the copy would be offered each morning
        name = name or unpacked.name
        notes = _drop_webhooks(scratch, manifest) + _adopt_settings(scratch, folder_for(name))
        _keep_layouts(scratch)
        profile = unpacked.moved_in(name)
        return profile, [*notes, *_adopt_files(scratch / "computer")]
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _refusal(path: Path) -> InputError:
    return InputError(
        tr(
            "{path} is no backup, is damaged, or comes from a newer version. Nothing was restored. "
            "Use another copy, or update the speller.",
            path=path,
        )
    )


def _unpack(path: Path, folder: Path) -> _Manifest:
    """Every member is written as a plain file, so a link in the archive leads nowhere."""
    if not path.is_file():
        raise InputError(tr("There is no file {path}. Check the name.", path=path))
    with zipfile.ZipFile(path) as archive:
        if archive.getinfo(_MANIFEST).file_size > _LARGEST_MANIFEST:
            raise _refusal(path)
        manifest = _Manifest.model_validate_json(archive.read(_MANIFEST))
        sizes = manifest.sizes
        members = [each for each in archive.infolist() if each.filename != _MANIFEST]
        names = {each.filename.casefold() for each in members}
        total = sum(sizes.values())
        if (
            {each.filename: each.file_size for each in members} != sizes
            or len(names) != len(members)
            or any(str(parent) in names for name in names for parent in PurePosixPath(name).parents)
            or not all(map(_MEMBER.fullmatch, sizes))
            or any(
                each.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
                for each in members
            )
            or total > max(_SMALL, _MOST_COMPRESSION * path.stat().st_size)
        ):
            raise _refusal(path)
        make_private_folder(data_folder())
        if total > shutil.disk_usage(data_folder()).free:
            raise InputError(
                tr("The backup needs {size}. Free some disk space.", size=describe_size(total))
            )
        for member in members:
            with archive.open(member) as source, write_atomically(folder / member.filename) as file:
                shutil.copyfileobj(source, file)
    return manifest


def _drop_webhooks(scratch: Path, manifest: _Manifest) -> list[str]:
    """Whoever made or changed the backup must not get this person's calls."""
    had_webhooks = manifest.had_webhooks
    for path in filter(Path.is_file, sorted(scratch.rglob("*.toml"))):
        if (harmless := without_webhooks(text := _text_of(path))) != text:
            had_webhooks = True
            with write_atomically(path) as file:
                file.write(harmless.encode())
    if not had_webhooks:
        return []
    return [
        tr(
            "This person's calls or phrases went to a phone or a device. Those addresses are "
            "secret, and are not restored. Set them up again in the settings, under Phone, and "
            "under Lamp or bed."
        )
    ]


def _adopt_settings(scratch: Path, final: Path) -> list[str]:
    """What the person had from everyone's settings becomes their own. ``final`` is their folder."""
    own, everyones = scratch / "person" / "settings.toml", scratch / "computer" / "settings.toml"
    try:
        inherited = read_toml(everyones) if everyones.exists() else {}
        before = read_toml(own) if own.exists() else {}
    except InputError:
        return [tr("The settings in the backup have a mistake, which is named when typing starts.")]
    document: Any = tomlkit.parse(read_text(own) if own.exists() else "version = 1\n")
    _fill_in(document, inherited)
    for table in _OF_THE_COMPUTER:
        document.pop(table, None)
    stimulus = document.get("stimulus")
    if isinstance(stimulus, dict) and stimulus.get("picture"):
        picture = PureWindowsPath(str(stimulus["picture"])).name  # which takes either slash
        for place in ("computer", "person"):
            if picture.startswith("picture-") and (scratch / place / picture).is_file():
                (scratch / place / picture).replace(scratch / "person" / picture)
                stimulus["picture"] = str(final / picture)
    if document.unwrap() != (before or {"version": 1}):
        with write_atomically(own) as file:
            file.write(tomlkit.dumps(document).encode())
    if re.search(r"\blsl\b|keystrokes|clipboard", tomlkit.dumps(document.unwrap())):
        return [
            tr(
                "This person's settings may send what they type to other programs or the network."
                " Check them."
            )
        ]
    return []


def _fill_in(table: Any, defaults: dict[str, Any]) -> None:
    for key, value in defaults.items():
        if key not in table:
            table[key] = value
        elif isinstance(value, dict) and isinstance(table[key], dict):
            _fill_in(table[key], value)


def _keep_layouts(scratch: Path) -> None:
    """A person can have layouts of their own, so these are never left out."""
    for path in sorted(scratch.glob("computer/layouts/*.toml")):
        if not (own := scratch / "person" / "layouts" / path.name).exists():
            make_private_folder(own.parent)
            path.replace(own)
        path.unlink(missing_ok=True)


def _adopt_files(folder: Path) -> list[str]:
    """Presets and the like are for everyone here, so those with a name in use are left out."""
    left_out = []
    for path in sorted(folder.glob("*/*.toml")):
        relative = path.relative_to(folder)
        present = available(relative.parts[0]).get(path.stem)
        if present is None:
            make_private_folder((data_folder() / relative).parent)
            path.replace(data_folder() / relative)
        elif present.read_bytes() != path.read_bytes():
            left_out.append(relative.as_posix())
    text = tr(
        "This computer keeps its own {files}, which differ from the backup's.",
        files=", ".join(left_out),
    )
    return [text] if left_out else []
