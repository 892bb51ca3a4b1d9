"""Publishing a recording or a simulated participant as if it were an amplifier."""

import queue
import threading
import time
from contextlib import suppress
from dataclasses import replace

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.montage import position
from bci_speller.eeg.units import is_emg
from bci_speller.messages import Chunk, End, Marker, Seen
from bci_speller.outputs.eeg import EegOutlet
from bci_speller.outputs.markers import MarkerOutlet
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl_markers import MARKER_STREAM, MarkerInlet
from bci_speller.sources.lsl_network import liblsl
from bci_speller.sources.replay import CHUNK_S, script_of
from bci_speller.storage.amplifiers import OutletDescription

_LEAD_IN_S = 4.0
_FLUSH_S = 0.4


def wait_until(moment: float) -> None:
    time.sleep(max(0.0, moment - time.perf_counter()))


def lead_in(recording: FlashRecording, first_letter: int) -> tuple[int, np.ndarray]:
    """Where to start playing, and the samples just before that, to loop without a jump."""
    onset = next(each.time for each in recording.markers if each.flash.trial == first_letter)
    second = round(recording.sfreq)
    start = max(second + 1, int(recording.times.searchsorted(onset - _LEAD_IN_S)))
    return start, np.r_[start - 2 : start - second - 2 : -1, start - second : start]


def publish_recording(
    recording: FlashRecording, name: str, speed: float, first_letter: int, network: str
) -> None:
    """Idle until a speller starts a run and listens for the flashes; then play once."""
    script = script_of(recording)
    assert recording.eeg is not None
    flashes = MarkerOutlet(network, name=f"{name}-flashes")
    description = OutletDescription(
        name=name, source_id=name, sfreq=recording.sfreq, channels=[*recording.ch_names], unit="uV"
    )
    outlet = EegOutlet(description, network, script, flashes.source_id, speed)
    start, loop = lead_in(recording, first_letter)
    period, now = 1 / (recording.sfreq * speed), time.perf_counter()
    while not flashes.has_listener:
        for samples in np.array_split(loop, round(2 / CHUNK_S)):
            times = now + period * np.arange(len(samples))
            wait_until(now := times[-1] + period)
            outlet.push(recording.eeg[:, samples], times)
    origin = recording.times[start]
    for message in recording.play(CHUNK_S):
        if isinstance(message, Marker):
            if message.time >= origin and message.flash.trial >= first_letter:
                flashes.publish(replace(message, time=now + (message.time - origin) / speed))
        elif isinstance(message, Chunk) and (due := message.times >= origin).any():
            times = now + (message.times[due] - origin) / speed
            wait_until(times[-1])
            outlet.push(message.data[:, due], times)
    time.sleep(_FLUSH_S)  # so that the last EEG is not overtaken
    flashes.publish(End())
    time.sleep(_FLUSH_S)  # an outlet that closes at once drops what it has not yet sent


def electrodes(description: OutletDescription) -> list[str]:
    return [name for name in description.channels if position(name) or is_emg(name)]


def with_device_channels(
    description: OutletDescription, eeg: np.ndarray, first_sample: int
) -> np.ndarray:
    """Put EEG among a device's other channels."""
    count = first_sample + np.arange(eeg.shape[1])
    others: dict[str, np.ndarray | float] = {
        "Counter": count % 128,
        "Timestamp": count / description.sfreq,
        "Battery": 80.0,
    }
    table = np.zeros((len(description.channels), eeg.shape[1]))
    for row, name in enumerate(description.channels):
        table[row] = others.get(name, 0.0)
    table[[description.channels.index(name) for name in electrodes(description)]] = (
        eeg + description.offset
    )
    return table


def publish_participant(
    participant: SyntheticPerson, description: OutletDescription, network: str
) -> None:
    """Stream for ever. The participant sees the screen through any speller's marker outlet."""
    outlet = EegOutlet(description, network)
    seen: queue.Queue[Seen] = queue.Queue(maxsize=4096)
    threading.Thread(target=_watch_markers, args=(seen,), daemon=True).start()
    start, sent = time.perf_counter(), 0
    while True:
        times = start + np.arange(sent, sent + description.chunk) / description.sfreq
        wait_until(times[-1])
        while not seen.empty():
            participant.observe(seen.get())
        outlet.push(with_device_channels(description, participant.render(times), sent), times)
        sent += description.chunk


def _watch_markers(seen: "queue.Queue[Seen]") -> None:
    lsl = liblsl()
    while True:
        for stream in lsl.resolve_byprop("name", MARKER_STREAM, timeout=1.0)[:1]:
            with suppress(lsl.util.LostError, lsl.util.TimeoutError):  # wait for the next speller
                inlet = MarkerInlet(stream)
                inlet.start()
                while True:
                    for message in inlet.read():
                        if isinstance(message, Seen):
                            seen.put(message)
                    time.sleep(0.005)
