"""GDF 1 and 2, as BioSig and OpenViBE write them.

MNE refuses valid files: those with no event table, with tagged fields behind the channels'
header, or with channels of several sample types.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bci_speller.eeg.units import distinct, is_eeg_label, is_emg, microvolts_in
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    Markers,
    require,
    require_room,
    size_in_microvolts,
)
from bci_speller.formats.held import Durations

_BLOCK = 256  # bytes of the fixed header, and of each channel's
_TYPES = {0: "i1", 1: "i1", 2: "u1", 3: "<i2", 4: "<u2", 5: "<i4", 6: "<u4", 7: "<i8", 8: "<u8"}
_TYPES |= {16: "<f4", 17: "<f8"}
_INT24, _UINT24 = 255 + 24, 511 + 24
# From version 2, a unit is a number: that of volts, plus that of a prefix.
_MICROVOLTS = {4256: 1e6, 4256 + 18: 1e3, 4256 + 19: 1.0, 4256 + 20: 1e-3}
_NEW_SEGMENT, _SPARSE_SAMPLE = 0x7FFE, 0x7FFF


@dataclass(frozen=True)
class _Channel:
    name: str
    microvolts: float  # NaN if the unit is not known
    physical: tuple[float, float]
    digital: tuple[float, float]
    per_record: int
    kind: int

    @property
    def n_bytes(self) -> int:
        if self.kind in (_INT24, _UINT24):
            return 3 * self.per_record
        if self.kind not in _TYPES:
            raise BadFile(
                f"channel {self.name} has samples of type {self.kind}, which cannot be read",
                "Convert it to float32, or to EDF+",
            )
        return np.dtype(_TYPES[self.kind]).itemsize * self.per_record

    def values(self, stored: np.ndarray) -> np.ndarray:
        """From records × bytes to samples in the channel's unit."""
        stored = np.ascontiguousarray(stored)
        if self.kind in _TYPES:
            digital = stored.view(_TYPES[self.kind]).ravel().astype(float)
        else:
            digital = stored.reshape(-1, 3) @ np.array([1.0, 2**8, 2**16])
            digital -= 2**24 * ((digital >= 2**23) & (self.kind == _INT24))
        span = self.digital[1] - self.digital[0]
        gain = (self.physical[1] - self.physical[0]) / span if span else np.nan
        if not np.isfinite(gain):
            return np.asarray(digital)
        return np.asarray(digital * gain + (self.physical[0] - self.digital[0] * gain))


def read_gdf(path: Path) -> FileContents:
    require_room(path.stat().st_size)
    content = path.read_bytes()
    require(content[:4] == b"GDF " and content[4:5].isdigit(), "it has no GDF header")
    require(len(content) > _BLOCK, "it is cut short")
    version = float(content[4:8])
    start, n_records, record_s, n_channels = _fixed_header(content, version)
    require(0 < _BLOCK * (1 + n_channels) <= start and record_s > 0, "its header is damaged")
    require(start < len(content), "it is cut short")
    channels = _channels(content, version, n_channels)
    edges = np.cumsum([0, *(channel.n_bytes for channel in channels)]).tolist()
    require(edges[-1] > 0, "it has no samples")
    if n_records < 0:  # the recording was never closed
        n_records = (len(content) - start) // edges[-1]
        content = content[: start + n_records * edges[-1]]
    end = start + n_records * edges[-1]
    require(start < end <= len(content), "it is cut short")
    records = np.frombuffer(content, np.uint8, end - start, start).reshape(n_records, -1)

    electrodes = [channel for channel in channels if is_eeg_label(channel.name)]
    electrodes = electrodes or [channel for channel in channels if is_emg(channel.name)]
    per_record = max((channel.per_record for channel in electrodes), default=0)
    require(per_record, "it has no EEG channel")
    rows = [n for n, channel in enumerate(channels) if channel.per_record == per_record]
    require_room(8.0 * len(rows) * n_records * per_record)
    data = np.array([channels[n].values(records[:, edges[n] : edges[n + 1]]) for n in rows])
    is_electrode = np.array([channels[n] in electrodes or is_emg(channels[n].name) for n in rows])
    scale = np.array([channels[n].microvolts for n in rows])
    if (unstated := np.isnan(scale) & is_electrode).any():
        scale[unstated] = size_in_microvolts(data[unstated])
    data[is_electrode] *= scale[is_electrode, np.newaxis]

    sfreq = per_record / record_s
    events, durations = _events(content[end:], version, sfreq)
    markers = [m for m in events if 0 <= m[0] < data.shape[1]]
    others = [channel.name for channel in channels if channel.per_record != per_record]
    return FileContents(
        [channels[n].name for n in rows],
        sfreq,
        data,
        markers=markers,
        durations=durations,
        run_start=[int(sample) for sample, label in markers if label == str(_NEW_SEGMENT)],
        facts={"other_channels": others},
    )


def _fixed_header(content: bytes, version: float) -> tuple[int, int, float, int]:
    """The header's bytes, the number of records, the seconds of one, and the channels."""
    n_records, numerator, denominator, n_channels = struct.unpack_from("<qIIH", content, 236)
    if version < 1.9:
        start = struct.unpack_from("<q", content, 184)[0]
    else:
        start = _BLOCK * struct.unpack_from("<H", content, 184)[0]
    if version < 2.21:
        return start, n_records, numerator / denominator if denominator else 0.0, n_channels
    return start, n_records, struct.unpack_from("<d", content, 244)[0], n_channels


def _channels(content: bytes, version: float, count: int) -> list[_Channel]:
    def field(offset: int, kind: str) -> list:
        """The header has each field for all channels, and then the next."""
        return np.frombuffer(content, kind, count, _BLOCK + offset * count).tolist()

    def text(stored: bytes) -> str:
        return stored.partition(b"\0")[0].decode("latin-1").strip()

    old = version < 1.9
    units = [microvolts_in(text(unit)) for unit in field(96, "S8" if old else "S6")]
    if not old:
        units = list(map(_MICROVOLTS.get, field(102, "<u2"), units))
    physical = zip(field(104, "<f8"), field(112, "<f8"), strict=True)
    limit = "<i8" if old else "<f8"
    digital = zip(field(120, limit), field(128, limit), strict=True)
    names = distinct(map(text, field(0, "S16")))
    return list(
        map(_Channel, names, units, physical, digital, field(216, "<u4"), field(220, "<u4"))
    )


def _events(table: bytes, version: float, sfreq: float) -> tuple[Markers, Durations]:
    """The table is optional, and counts samples from 1 at a rate of its own."""
    if not table.strip(b"\0"):
        return [], {}
    require(len(table) >= 8, "it is cut short")
    require(table[0] in (1, 3, 5, 7), "its event table is damaged")
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        rate, count = short, struct.unpack_from("<I", table, 4)[0]
    else:
        count, rate = short, struct.unpack_from("<f", table, 4)[0]
    require(len(table) >= 8 + 6 * count, "it is cut short")
    positions = np.frombuffer(table, "<u4", count, 8) - 1.0
    kinds = np.frombuffer(table, "<u2", count, 8 + 4 * count).tolist()
    lengths = np.zeros(count)
    if table[0] & 2 and len(table) >= 8 + 12 * count:  # each event's channel, and then its samples
        lengths += np.frombuffer(table, "<u4", count, 8 + 8 * count)
    if 0 < rate < np.inf and abs(rate - sfreq) >= 1:  # the old table rounds its rate
        positions *= sfreq / rate
        lengths *= sfreq / rate
    events: Markers = list(
        zip(positions.round().astype(int).tolist(), map(str, kinds), strict=True)
    )
    durations = dict(zip(events, (lengths / sfreq).tolist(), strict=True))
    markers = [event for event in events if event[1] != str(_SPARSE_SAMPLE)]
    return sorted(markers, key=lambda marker: marker[0]), durations
