"""A recording, played with its own flashes in real time or faster."""

import time
from dataclasses import replace

from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.messages import Chunk, End, Paused, Script, StreamInfo, Training, Trial
from bci_speller.sources.amplifier import POLL_S
from bci_speller.sources.base import Source

CHUNK_S = 1 / 32


def script_of(recording: Recording) -> Script:
    """Check that a recording can be played, and say what was on its screen."""
    if recording.eeg is None or recording.layout is None:
        lack = "only cut epochs" if recording.eeg is None else "no matrix of keys"
        raise InputError(
            f"{recording.name} cannot be replayed, because it has {lack}. "
            "Use `bci-speller evaluate` on it, or replay a continuous speller recording."
        )
    return Script(recording.layout, recording.targets)


class ReplaySource(Source):
    """Plays while a run is under way, and waits while it is paused or training.

    Chunks and markers keep the recording's own times, so the speed changes no result.
    """

    is_live = False

    def __init__(self, recording: Recording, speed: float = 1.0) -> None:
        self.name = recording.name
        self._info = StreamInfo(
            self.name, recording.ch_names, recording.sfreq, script_of(recording)
        )
        self._speed = speed
        self._messages = recording.play(CHUNK_S)
        self._next = next(self._messages, None)
        self._position = float(recording.times[0])
        self._last_read: float | None = None  # None while waiting

    def open(self) -> StreamInfo:
        return self._info

    def observe(self, event: object) -> None:
        if isinstance(event, Paused | Training):
            self._last_read = None
        elif isinstance(event, Trial) and self._last_read is None:
            self._last_read = time.perf_counter()

    def read(self) -> list[object]:
        time.sleep(POLL_S / 2)
        if self._last_read is None:
            return []
        now = time.perf_counter()
        self._position += min(now - self._last_read, 0.1) * self._speed
        self._last_read = now
        due: list[object] = []
        while (message := self._next) is not None:
            if (message.times[-1] if isinstance(message, Chunk) else message.time) > self._position:
                return due
            due.append(replace(message, arrived=now) if isinstance(message, Chunk) else message)
            self._next = next(self._messages, None)
        self._last_read = None
        return [*due, End()]
