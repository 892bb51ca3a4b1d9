"""Room that is held back on the disk, so that a person's words are saved when nothing else is."""

import errno
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bci_speller.storage.files import data_folder, is_disk_full, write_atomically

_RESERVE = 1_000_000  # bytes
_LEAST_FREE = 10_000_000  # which recordings leave to models, phrases and settings


def is_nearly_full() -> bool:
    with suppress(OSError):  # whatever is written next names the fault
        return shutil.disk_usage(data_folder()).free < _LEAST_FREE
    return False


def require_room() -> None:
    """Refuse what can be done without, as a full disk soon would."""
    if is_nearly_full():
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def hold_reserve() -> None:
    with suppress(OSError):
        if not (_path().exists() or is_nearly_full()):
            with write_atomically(_path()) as file:
                file.write(os.urandom(_RESERVE))  # zeros take no room on a disk that compresses


def with_reserve(write: Callable[[], None]) -> None:
    """If the disk is full, give the reserve up and ``write`` again."""
    try:
        write()
    except OSError as error:
        if not (is_disk_full(error) and _path().exists()):
            raise
        _path().unlink(missing_ok=True)
        write()


def _path() -> Path:
    return data_folder() / "reserve"
