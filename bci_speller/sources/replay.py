"""A recording or a journal, played with its own flashes in real time or faster."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from bci_speller.eeg.recording import UNKNOWN, Recording
from bci_speller.engine.cued import one_key_each
from bci_speller.engine.plans import RunSetup
from bci_speller.errors import InputError
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.i18n import tr
from bci_speller.keys import CLASS_LETTERS, Layout
from bci_speller.messages import (
    REST,
    Asked,
    Chunk,
    End,
    FromSource,
    Hold,
    Marker,
    Observation,
    Question,
    Release,
    Script,
    Seen,
    StreamInfo,
    Training,
    Trial,
    Undo,
)
from bci_speller.paradigms.questions import QuestionParadigm
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.sources.amplifier import POLL_S
from bci_speller.sources.base import Source
from bci_speller.storage import journal

CHUNK_S = 1 / 32

_LONGEST_WAIT_S = 2.0  # a longer gap in the recording is skipped


def script_of(recording: Recording) -> Script:
    """Check that a recording can be played, and say what was on its screen."""
    if trials := recording.trials:
        paradigm = paradigm_named(trials.paradigm)
        assert isinstance(paradigm, QuestionParadigm)
        targets = "".join("-" if label == REST else CLASS_LETTERS[label] for label in trials.label)
        layout, n_training = (
            Layout.of_classes(len(trials.classes)),
            paradigm.training_trials(recording),
        )
        return Script(layout, targets, True, trials.paradigm, trials.classes, n_training)
    if not recording.is_understood:
        raise InputError(recording.obstacle())
    if recording.eeg is None or recording.layout is None:
        lack = "only cut epochs" if recording.eeg is None else "no flashes of a matrix of keys"
        raise InputError(
            tr(
                "{name} cannot be replayed, because it has {lack}. Replay a continuous "
                "speller recording; `bci-speller evaluate` takes others too.",
                name=recording.name,
                lack=lack,
            )
        )
    labelled = takewhile(lambda key: key != UNKNOWN, recording.targets)
    return Script(
        recording.layout,
        "".join(recording.layout.keys[n].value[:1] or "#" for n in labelled),
        not recording.unlabelled,
        recording.paradigm,
    )


def open_replay(
    paths: Sequence[Path], speed: float, reading: Reading | None = None
) -> "ReplaySource":
    if len(paths) > 1 or paths[0].suffix.lower() != journal.SUFFIX:
        recording = read_recording(paths, reading)
        info = StreamInfo(recording.name, recording.ch_names, recording.sfreq, script_of(recording))
        return ReplaySource(info, recording.play(CHUNK_S, _questions(recording)), speed)
    opened = journal.Journal(paths[0])
    header = opened.run.header
    (reading or Reading()).require_paradigm(paths[0].stem, header.settings.paradigm)
    script = Script(
        header.layout,
        header.protocol.text if header.protocol else "",
        paradigm=header.settings.paradigm,
    )
    return ReplaySource(replace(header.info, script=script), _inputs(opened), speed, opened.run)


def _questions(recording: Recording) -> list[Asked]:
    """One for each trial, with no word of its label."""
    if (trials := recording.trials) is None:
        return []
    groups = one_key_each(Layout.of_classes(len(trials.classes)), range(len(trials.classes)))
    return [
        Asked(Question(n, n, groups, trials.classes, seconds=float(length)), float(onset))
        for n, (onset, length) in enumerate(zip(trials.onset, trials.length, strict=True))
    ]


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
        self.info, self._messages, self._speed = info, messages, speed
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
