"""Reading a GGUF file: its metadata, and its tensors as float32.

The gguf package's own reader makes an array of every token, which takes many seconds and more
memory than is left beside the weights. So only its dequantisation is used.
"""

import struct
from math import prod
from pathlib import Path
from typing import Any, BinaryIO

import gguf
import numpy as np

_NUMBERS = dict(zip((0, 1, 2, 3, 4, 5, 6, 7, 10, 11, 12), "BbHhIif?Qqd", strict=True))
_STRING, _ARRAY = 8, 9


class ModelFile:
    """Raises ValueError if the file is no whole GGUF file."""

    def __init__(self, path: Path) -> None:
        self._path, self._size = path, path.stat().st_size
        self.metadata: dict[str, Any] = {}
        self._tensors: dict[str, tuple[list[int], int, int]] = {}  # shape, type, offset
        with path.open("rb") as file:
            if file.read(4) != b"GGUF" or self._number(file, "I") not in (2, 3):
                raise ValueError("it is no GGUF file")
            n_tensors, n_entries = self._count(file), self._count(file)
            for _ in range(n_entries):
                key = self._value(file, _STRING)
                self.metadata[key] = self._value(file, self._number(file, "I"))
            for _ in range(n_tensors):
                name = self._value(file, _STRING)
                shape = [self._number(file, "Q") for _ in range(self._number(file, "I"))]
                self._tensors[name] = shape[::-1], self._number(file, "I"), self._number(file, "Q")
            self._start = file.tell() + -file.tell() % self.metadata.get("general.alignment", 32)

    def __contains__(self, name: str) -> bool:
        return name in self._tensors

    @property
    def n_weights(self) -> int:
        return sum(prod(shape) for shape, _, _ in self._tensors.values())

    def tensor(self, name: str) -> np.ndarray:
        shape = self._tensors[name][0]
        return self.rows(name, 0, prod(shape[:-1])).reshape(shape)

    def rows(self, name: str, first: int, count: int) -> np.ndarray:
        shape, number, offset = self._tensors[name]
        kind = gguf.GGMLQuantizationType(number)
        block, block_bytes = gguf.GGML_QUANT_SIZES[kind]
        row_bytes = shape[-1] // block * block_bytes
        count = min(count, prod(shape[:-1]) - first)
        start = self._start + offset + first * row_bytes
        if start + count * row_bytes > self._size:
            raise ValueError("it is cut short")
        packed = np.fromfile(self._path, np.uint8, count * row_bytes, offset=start)
        return np.asarray(gguf.dequantize(packed.reshape(count, -1), kind), dtype=np.float32)

    def _value(self, file: BinaryIO, kind: int) -> Any:
        if kind == _STRING:
            return file.read(self._count(file)).decode(errors="replace")
        if kind == _ARRAY:
            inner = self._number(file, "I")
            return [self._value(file, inner) for _ in range(self._count(file))]
        if kind not in _NUMBERS:
            raise ValueError("its header is damaged")
        return self._number(file, _NUMBERS[kind])

    def _count(self, file: BinaryIO) -> int:
        if (count := self._number(file, "Q")) > self._size:
            raise ValueError("its header is damaged")
        return int(count)

    @staticmethod
    def _number(file: BinaryIO, code: str) -> Any:
        if len(content := file.read(size := struct.calcsize(code))) < size:
            raise ValueError("it is cut short")
        return struct.unpack(f"<{code}", content)[0]
