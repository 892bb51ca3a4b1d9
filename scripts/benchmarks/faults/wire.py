"""A real recording as an amplifier's program would send it, and an LSL outlet that does so."""

import json
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import End, Marker, Script
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.runtime.bridge import wait_until
from bci_speller.sources.lsl_network import clock_offset, liblsl
from bci_speller.sources.replay import script_of
from bci_speller.storage import message_json

LEAD_S = 6.0  # before the first flash
_IDLE_S = 2.0  # this much is sent again and again, until a run begins

Stamping = Callable[[np.ndarray, float], np.ndarray]
Packet = tuple[float, np.ndarray, np.ndarray]  # when it is sent, its samples, and their true times


@dataclass(frozen=True)
class Wire:
    """What is sent. ``times`` are the true times of the samples, from 0.

    ``stamping`` is given a packet's true times, and for how long the outlet had been idling
    before time 0. ``lateness`` is given the time of a packet's last sample. After its last
    packet the outlet closes, and that of ``restarted`` opens, if there is one.
    """

    data: np.ndarray
    times: np.ndarray
    markers: list[Marker]
    script: Script
    labels: list[str]
    name: str = "wire"
    kind: str = "EEG"
    sfreq: float = 256.0
    unit: str = "uV"
    label_key: str = "label"
    number_format: str = "float32"
    chunk: int = 8
    stamping: Stamping = lambda times, idled: times
    lateness: Callable[[float], float] = lambda moment: 0.0
    marker_delay: float = 0.0
    lost: list[tuple[float, float]] = field(default_factory=list)  # spans of time
    restarted: "Wire | None" = None
    speed: float = 1.0

    def packets(self) -> Iterator[Packet]:
        kept = np.ones(len(self.times), dtype=bool)
        for start, end in self.lost:
            kept[slice(*self.times.searchsorted((start, end)))] = False
        for first in range(0, len(kept), self.chunk):
            if len(samples := first + np.flatnonzero(kept[first : first + self.chunk])):
                times = self.times[samples]
                yield times[-1] + self.lateness(times[-1]), self.data[:, samples], times

    def schedule(self) -> list[tuple[float, Any]]:
        """In order of sending: markers, packets, and the wire that takes over at a restart."""
        entries: list[tuple[float, Any]] = [(each[0], each) for each in self.packets()]
        if self.restarted:
            entries += [(self.times[-1] + 0.01, None), (self.restarted.times[0], self.restarted)]
            entries += [(each[0], each) for each in self.restarted.packets()]
        entries += [(marker.time + self.marker_delay, marker) for marker in self.markers]
        return sorted(entries, key=lambda entry: entry[0])

    def between(self, start: float, end: float = np.inf) -> "Wire":
        inside = slice(*self.times.searchsorted((start, end)))
        return replace(self, data=self.data[:, inside], times=self.times[inside])


def clean_wire(path: Path | str, letters: range) -> Wire:
    recording = of_flashes(read_recording(Path(path)))
    assert recording.eeg is not None
    markers = [marker for marker in recording.markers if marker.flash.trial in letters]
    start = markers[0].time - LEAD_S
    times = np.arange(0, markers[-1].time + 4 - start, 1 / recording.sfreq)
    data = np.array([np.interp(start + times, recording.times, row) for row in recording.eeg])
    markers = [replace(marker, time=marker.time - start) for marker in markers]
    labels = list(recording.ch_names)
    return Wire(data, times, markers, script_of(recording), labels, sfreq=recording.sfreq)


class _Outlet:
    def __init__(self, wire: Wire, flashes: MarkerOutlet) -> None:
        lsl, self._wire = liblsl(), wire
        shape = (len(wire.data), wire.sfreq, wire.number_format)
        info = lsl.StreamInfo(wire.name, wire.kind, *shape, "faulty")
        channels = info.desc().append_child("channels")
        for label in wire.labels:
            channel = channels.append_child("channel")
            for key, value in {wire.label_key: label, "type": wire.kind, "unit": wire.unit}.items():
                channel.append_child_value(key, value)
        replay = info.desc().append_child("bci_speller")
        replay.append_child_value("script", json.dumps(message_json.encode(wire.script)))
        replay.append_child_value("flashes", flashes.source_id)
        replay.append_child_value("speed", str(wire.speed))
        self._outlet, self._offset = lsl.StreamOutlet(info), clock_offset()

    def push(self, packet: Packet, origin: float, idled: float) -> None:
        wire, (_, data, times) = self._wire, packet
        stamps = origin - self._offset + wire.stamping(times, idled) / wire.speed
        as_text = wire.number_format == "string"
        rows = data.T.astype(str).tolist() if as_text else data.T.astype(wire.number_format, "C")
        self._outlet.push_chunk(rows, stamps.tolist())


def send(wire: Wire) -> None:
    """Publish the wire. It idles until a speller's run listens for the flashes, then plays once."""
    flashes = MarkerOutlet("machine", name="flashes")
    outlet: _Outlet | None = _Outlet(wire, flashes)
    schedule = wire.schedule()
    start = time.perf_counter()
    idled = 0.0
    n_idle = wire.chunk * round(wire.times.searchsorted(_IDLE_S) / wire.chunk)
    idle = replace(wire.between(0, wire.times[n_idle]), markers=[], restarted=None).schedule()
    while True:
        origin, playing = start + idled / wire.speed, flashes.has_listener
        for due, content in schedule if playing else idle:
            wait_until(origin + due / wire.speed)
            if isinstance(content, Marker):
                flashes.publish(replace(content, time=origin + content.time / wire.speed))
            elif not isinstance(content, tuple):
                outlet = content and _Outlet(content, flashes)
            elif outlet:
                outlet.push(content, origin, idled)
        if playing:
            break
        idled += wire.times[n_idle]
        wait_until(start + (idled - 1 / 32) / wire.speed)
    flashes.publish(End())
    time.sleep(1)  # an outlet that closes at once drops what it has not yet sent
