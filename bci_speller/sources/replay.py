"""A recording or a journal, played with its own flashes in real time or faster."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from bci_speller.eeg.recording import Recording
from bci_speller.engine.plans import RunSetup
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.messages import (
    Asked,
    Chunk,
    End,
    FromSource,
    Hold,
    Marker,
    Observation,
    Release,
    Script,
    Seen,
    StreamInfo,
    Training,
    Trial,
    Undo,
)
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.sources.amplifier import POLL_S
from bci_speller.sources.base import Source
from bci_speller.storage import journal

CHUNK_S = 1 / 32

_LONGEST_WAIT_S = 2.0  # a longer gap in the recording is skipped


def script_of(recording: Recording) -> Script:
    """Check that a recording can be played, and say what was on its screen."""
    n_training = paradigm_named(recording.paradigm).training_trials(recording)
    return replace(recording.script(), n_training=n_training)


def open_replay(
    paths: Sequence[Path], speed: float, reading: Reading | None = None
) -> "ReplaySource":
    if len(paths) > 1 or paths[0].suffix.lower() != journal.SUFFIX:
        recording = read_recording(paths, reading)
        info = StreamInfo(recording.name, recording.ch_names, recording.sfreq, script_of(recording))
        return ReplaySource(info, recording.play(CHUNK_S), speed)
    opened = journal.Journal(paths[0])
    header = opened.run.header
    (reading or Reading()).require_paradigm(paths[0].stem, header.settings.paradigm)
    script = Script(
        header.layout,
        header.protocol.text if header.protocol else "",
        paradigm=header.settings.paradigm,
    )
    return ReplaySource(replace(header.info, script=script), _inputs(opened), speed, opened.run)


def _inputs(opened: journal.Journal) -> Iterator[FromSource]:
    for message in opened.messages():
        if isinstance(message, Hold | Release):  # kept apart from the present operator's
            yield replace(message, cause=f"recorded {message.cause}")
        elif isinstance(message, Observation | Undo | End):
            yield message


class ReplaySource(Source):
    """Plays while a run is under way, and waits while it is held or training.

    Chunks and markers keep their recorded times and order, so the speed changes no result.

    Attributes
    ----------
    run : Run or None
        How a journal's run was set up.
    """

    is_live = False

    def __init__(
        self,
        info: StreamInfo,
        messages: Iterator[FromSource],
        speed: float = 1.0,
        run: RunSetup | None = None,
    ) -> None:
        self.name, self.run = info.name, run
        self.info = info
        self._messages = messages
        self._speed = speed
        self._next: FromSource = End()
        self._position = -float("inf")
        self._last_read = 0.0
        self._waiting_for = {"run"}

    def open(self) -> StreamInfo:
        self._next = next(self._messages, End())
        return self.info

    def observe(self, event: Seen) -> None:
        match event:
            case Hold(cause):
                self._waiting_for.add(cause)
            case Release(cause):
                self._waiting_for.discard(cause)
            case Training():
                self._waiting_for.add("run")
            case Trial():
                self._waiting_for.discard("run")

    def read(self) -> list[FromSource]:
        time.sleep(POLL_S / 2)
        now, before = time.perf_counter(), self._last_read
        self._last_read = now
        if self._waiting_for:
            return []
        self._position += min(now - before, 0.1) * self._speed
        due: list[FromSource] = []
        while not isinstance(message := self._next, End):
            if isinstance(message, Chunk | Marker | Asked):
                moment = message.times[-1] if isinstance(message, Chunk) else message.time
                if moment > self._position + _LONGEST_WAIT_S:
                    self._position = moment
                if moment > self._position:
                    return due
            due.append(replace(message, arrived=now) if isinstance(message, Chunk) else message)
            self._next = next(self._messages, End())
        self._waiting_for.add("ever")
        return [*due, message]
