"""Reading .npz files that may be damaged. Pickles are refused."""

import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from bci_speller.storage.bad_file import BadFile, require_room

_DAMAGE = (ValueError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with path.open("rb") as file:
        return unpack_arrays(file)


def unpack_arrays(file: BinaryIO) -> dict[str, np.ndarray]:
    try:
        with np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
            require_room(
                sum(entry.file_size for entry in arrays.zip.infolist()) if arrays.zip else 0
            )
            return {name: np.asarray(arrays[name]) for name in arrays.files}
    except BadFile:
        raise
    except _DAMAGE as error:
        raise BadFile("it is damaged, or holds Python objects and not plain arrays") from error
