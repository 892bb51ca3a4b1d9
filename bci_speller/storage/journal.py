"""Journals: everything that goes into a run's engine, written down as it happens.

A journal is the magic line followed by records: payload length and CRC-32 (little-endian, four
bytes each), one byte for the kind, and the payload. Cut at any byte, it opens up to its last
whole record. docs/reference.md describes the payloads.
"""

import io
import json
import os
import struct
import zlib
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from datetime import datetime
from pathlib import Path

import numpy as np

from bci_speller.engine.plans import RunHeader, RunSetup
from bci_speller.errors import InputError
from bci_speller.messages import Chunk, Offer
from bci_speller.storage import message_json
from bci_speller.storage.files import sync_to_disk
from bci_speller.storage.models import read_calibration, write_calibration

SUFFIX = ".journal"
MAGIC = b"bci-speller journal 1\n"

_HEAD = struct.Struct("<IIc")
_CHUNK_HEAD = struct.Struct("<I?")
_HEADER = b"P"
_MODEL = b"M"
_CHUNK = b"C"
_EVENT = b"E"


class JournalWriter:
    """Hands each record to the system at once, so that killing the program loses none."""

    def __init__(self, path: Path, run: RunSetup) -> None:
        flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
        self._file = os.fdopen(os.open(path, flags, 0o600), "wb", buffering=0)
        model = io.BytesIO()
        if run.calibration:
            write_calibration(model, run.calibration)
        header = _record(_HEADER, run.header.model_dump_json().encode())
        self._write(MAGIC + header + _record(_MODEL, model.getvalue()))

    def write(self, message: object) -> None:
        if isinstance(message, Chunk):
            stamps = message.times if message.stamps is None else message.stamps
            head = _CHUNK_HEAD.pack(len(stamps), message.after_gap)
            times = np.array([message.times, stamps], "<f8").tobytes()
            self._write(_record(_CHUNK, head + times + message.data.astype("<f4").tobytes()))
        else:
            self._write(_record(_EVENT, json.dumps(message_json.encode(message)).encode()))

    @property
    def size(self) -> int:
        return self._file.tell()

    def sync(self) -> None:
        """Wait for the disk, against a power cut. Call it only while nothing flashes."""
        sync_to_disk(self._file)

    def close(self) -> None:
        self._file.close()

    def _write(self, content: bytes) -> None:
        try:
            while content:
                content = content[self._file.write(content) :]
        except OSError:
            self.close()
            raise


def _record(kind: bytes, payload: bytes) -> bytes:
    return _HEAD.pack(len(payload), zlib.crc32(kind + payload), kind) + payload


def _records(path: Path) -> Generator[tuple[bytes, bytes], None, None]:
    with path.open("rb") as file:
        end = os.fstat(file.fileno()).st_size
        if file.read(len(MAGIC)) != MAGIC:
            return
        while len(head := file.read(_HEAD.size)) == _HEAD.size:
            length, checksum, kind = _HEAD.unpack(head)
            payload = file.read(min(length, end))
            if len(payload) < length or zlib.crc32(kind + payload) != checksum:
                return
            yield kind, payload


def _read_header(payload: bytes) -> RunHeader:
    """No webhook is written into a journal, and none is taken from one that was changed."""
    header = RunHeader.model_validate_json(payload)
    settings = header.settings.replace(call={"webhook": "", "phrases": {}})
    return header.model_copy(update={"settings": settings})


def started_at(path: Path) -> datetime | None:
    """When a journal's run began, without reading its model; None if that cannot be told."""
    try:
        with closing(_records(path)) as records:
            return datetime.fromisoformat(json.loads(next(records)[1])["started"])
    except (OSError, StopIteration, ValueError, KeyError):
        return None


class Journal:
    """A journal on disk. Its messages are read as they are needed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with closing(_records(path)) as records:
                (_, header), (_, model) = next(records), next(records)
            calibration = read_calibration(io.BytesIO(model), path) if model else None
            self.run = RunSetup(_read_header(header), calibration)
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the name.") from error
        except (StopIteration, ValueError) as error:
            raise InputError(
                f"{path} ends before any EEG, is damaged at its start, or comes from a newer "
                "version. Choose another recording."
            ) from error
        if self.run.header.advised:
            offers = (message for message in self.messages() if isinstance(message, Offer))
            self.run = replace(self.run, offers=tuple(offers))

    def messages(self) -> Iterator[object]:
        for kind, payload in _records(self.path):
            try:
                if kind == _CHUNK:
                    yield self._chunk(payload)
                elif kind == _EVENT:
                    yield message_json.decode(json.loads(payload))
            except (ValueError, struct.error) as error:
                raise InputError(
                    f"{self.path} holds a record that cannot be read. Update the speller."
                ) from error

    def _chunk(self, payload: bytes) -> Chunk:
        size, after_gap = _CHUNK_HEAD.unpack_from(payload)
        times, stamps = np.frombuffer(payload, "<f8", 2 * size, _CHUNK_HEAD.size).reshape(2, -1)
        data = np.frombuffer(payload, "<f4", offset=_CHUNK_HEAD.size + 16 * size)
        return Chunk(
            data.reshape(len(self.run.header.info.ch_names), size), times, after_gap, 0, stamps
        )
