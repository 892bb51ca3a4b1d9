"""Where users' data lives, and how files are read and written safely."""

import codecs
import errno
import hashlib
import os
import re
import secrets
import sys
import time
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path
from typing import BinaryIO

import platformdirs

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.storage.code_pages import (
    first_doubtful_marker,
    first_line_not_western,
    is_shift_jis,
    told_by_markers,
)
from bci_speller.storage.toml_text import with_plain_spaces, without_comments

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def data_folder() -> Path:
    chosen = os.environ.get("BCI_SPELLER_HOME")
    return (
        Path(chosen).expanduser() if chosen else platformdirs.user_data_path("bci-speller", False)
    )


def shipped(folder: str) -> Path:
    """Find ``config`` or ``calibration``: in an installed wheel, or in a checkout."""
    package = Path(__file__).resolve().parents[1]
    inside = package / "shipped" / folder
    return inside if inside.is_dir() else package.parent / folder


def safe_name(name: str) -> str:
    """Make any text a file name that is legal everywhere and cannot leave its folder."""
    name = unicodedata.normalize("NFKC", name).strip().casefold()
    readable = re.sub(r"[^a-z0-9]+", "-", name)[:24].strip("-")
    digest = hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]
    return f"{readable}-{digest}".lstrip("-")


def make_private_folder(path: Path) -> None:
    """Create a folder, and any that are missing above it, for its owner alone."""
    missing = list(takewhile(lambda folder: not folder.is_dir(), [path, *path.parents]))
    for folder in reversed(missing):
        folder.mkdir(mode=0o700, exist_ok=True)


def check_writable(folder: Path) -> None:
    """Create a folder if need be, and raise ``OSError`` unless a file can be written in it."""
    with _scratch_file(folder / "test") as (file, _):
        file.write(b"test")


@contextmanager
def _scratch_file(path: Path) -> Iterator[tuple[BinaryIO, Path]]:
    """A new private file beside ``path``, which is removed afterwards unless it was renamed.

    ``tempfile`` will not do: on Windows it takes "access denied" for a name that is in use, and
    tries two thousand million others.
    """
    make_private_folder(path.parent)
    scratch = path.parent / f".{secrets.token_hex(8)}.partial"
    try:
        file = open(scratch, "xb", opener=lambda name, flags: os.open(name, flags, 0o600))  # noqa: SIM115
    except OSError as error:
        error.filename = str(path)  # the name that the user knows
        raise
    try:
        with file:
            yield file, scratch
    except OSError as error:
        if is_disk_full(error):  # a write that fails names no file
            error.filename = str(path)
        raise
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def write_atomically(path: Path) -> Iterator[BinaryIO]:
    """Write a file that only its owner can read. It appears whole or not at all."""
    with _scratch_file(path) as (file, scratch):
        yield file
        file.flush()
        sync_to_disk(file)
        file.close()  # Windows renames no open file
        _replace(scratch, path)


def sync_to_disk(file: BinaryIO) -> None:
    """Wait until what the system has of a file would survive a power cut."""
    if sys.platform == "darwin":  # whose fsync leaves it in the drive's own cache
        import fcntl

        with suppress(OSError):  # some file systems lack this, and fsync names any real fault
            fcntl.fcntl(file.fileno(), fcntl.F_FULLFSYNC)
            return
    os.fsync(file.fileno())


def _replace(new: Path, old: Path) -> None:
    """On Windows a virus scanner or an indexer may hold either file for a moment."""
    for wait in (0.01, 0.05, 0.25):
        with suppress(PermissionError):
            new.replace(old)
            return
        time.sleep(wait)
    new.replace(old)


def is_disk_full(error: OSError) -> bool:
    return error.errno in (errno.ENOSPC, errno.EDQUOT)


def explain_error(error: Exception) -> str:
    """The speller's own errors explain themselves."""
    return explain_os_error(error) if isinstance(error, OSError) else str(error)


def explain_os_error(error: OSError) -> str:
    """What the system refused, and what to do about it, without Python's numbers and quotes."""
    why = (error.strerror or str(error)).rstrip(".")
    if error.filename is None:
        return tr("{why}. Free some disk space.", why=why) if is_disk_full(error) else f"{why}."
    if is_disk_full(error):
        return tr(
            "{path} could not be saved: {why}. Free some disk space, and try again.",
            path=error.filename,
            why=why,
        )
    return tr(
        "Cannot use {path}: {why}. Check that its drive is connected and has room, and that you "
        "may write there.",
        path=error.filename,
        why=why,
    )


def read_text(path: Path, fallback: str = "") -> str:
    """Read a file that a person may have saved from any editor.

    ``fallback`` is for a recording's tables: the encoding to guess if none can be told, where a
    wrong guess would garble only a title or a note, and no marker.
    """
    return read_text_and_encoding(path, fallback)[0]


def read_text_and_encoding(path: Path, fallback: str = "") -> tuple[str, str]:
    """As ``read_text``, with Python's name for the encoding that the file was read in."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(
            tr("Cannot read {path}: {why}. Check the name.", path=path, why=error.strerror)
        ) from error
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    encoding = marked or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if b"\0" in content or (marked and not fallback):
            raise _unknown_encoding(path) from error
        encoding = _table_page(path, content, fallback) if fallback else _code_page(path, content)
        text = content.decode(encoding, errors="replace")
    if "\0" in text:
        raise _unknown_encoding(path)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return with_plain_spaces(text) if _is_toml(path) else text, encoding


def _is_toml(path: Path) -> bool:
    return path.suffix.lower() == ".toml"


def _table_page(path: Path, content: bytes, fallback: str) -> str:
    if told := told_by_markers(content):
        return told
    if line := first_doubtful_marker(content):
        raise _ambiguous(path, line)
    return fallback


def _code_page(path: Path, content: bytes) -> str:
    if is_shift_jis(content):
        return "cp932"
    # However a comment is read, the settings are the same.
    if line := first_line_not_western(without_comments(content) if _is_toml(path) else content):
        raise _ambiguous(path, line)
    return "cp1252"


def _ambiguous(path: Path, line: int) -> InputError:
    return InputError(
        tr(
            "{path} is not in Unicode, and line {line} could be read in more than one way. "
            "Save it as UTF-8.",
            path=path,
            line=line,
        )
    )


def _unknown_encoding(path: Path) -> InputError:
    return InputError(
        tr("{path} is not in a text encoding that can be told. Save it as UTF-8.", path=path)
    )
