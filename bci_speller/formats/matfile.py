"""Opening a MATLAB file that may be damaged."""

import struct
import zlib
from pathlib import Path
from typing import Any

from scipy.io import loadmat

from bci_speller.formats.contents import BadFile, require, require_room

_COMPRESSED = 15


def load_variables(path: Path, how_to_save: str) -> dict[str, Any]:
    """``how_to_save`` is the remedy for a file of MATLAB 7.3, which SciPy cannot read."""
    with path.open("rb") as file:
        head = file.read(128)
    if b"MATLAB 7.3" in head or head.startswith(b"\x89HDF"):
        raise BadFile("it is in the HDF5 format of MATLAB 7.3", how_to_save)
    require(head[126:] in (b"IM", b"MI"), "it has no MATLAB header")
    _check_elements(path, "<II" if head[126:] == b"IM" else ">II")
    content = loadmat(path, simplify_cells=True, appendmat=False)
    return {name: value for name, value in content.items() if not name.startswith("__")}


def _check_elements(path: Path, tag_format: str) -> None:
    """Walk the file's variables, and inflate them without keeping any, before SciPy trusts it."""
    size, total = path.stat().st_size, 0
    with path.open("rb") as file:
        file.seek(128)
        while tag := file.read(8):
            require(len(tag) == 8, "it ends in the middle of a variable")
            kind, length = struct.unpack(tag_format, tag)
            require(file.tell() + length <= size, "it ends in the middle of a variable")
            inflater, rest = zlib.decompressobj(), file.read(length)
            total += length
            while kind == _COMPRESSED and rest and not inflater.eof:
                require_room(total := total + len(inflater.decompress(rest, 1 << 24)))
                rest = inflater.unconsumed_tail
            require_room(total)
