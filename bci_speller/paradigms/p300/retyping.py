"""Recorded letters, given to the very speller that types."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.engine.events import Event
from bci_speller.engine.stopping import Performance, Timing, performance
from bci_speller.keys import Key, Keyboard, Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Flash, Marker, Selection, StreamInfo
from bci_speller.paradigms.p300.in_flight import InFlight
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.spelling import FlashSpelling


class Retyped(NamedTuple):
    """What became of one letter. If nothing was selected, it took all of its flashes."""

    target: int
    selection: Selection | None
    n_flashes: int

    @property
    def is_right(self) -> bool:
        return self.selection is not None and self.selection.index == self.target

    @property
    def is_wrong(self) -> bool:
        return self.selection is not None and not self.is_right


def retype(recording: FlashRecording, letter: EpochSet, decoder: LiveDecoder) -> Retyped:
    """Give a letter's flashes to a speller that has just been started, with a flat prior."""
    assert recording.layout is not None
    info, settings = StreamInfo(recording.name, letter.ch_names, recording.sfreq), decoder.settings
    editor = Editor(Keyboard(_with_words(recording.layout)), None)
    task = FlashSpelling(info, decoder, editor, settings, scripted=True)
    timing = Timing(_interval(recording), settings.features.epoch_ms / 1000)
    events = list(_play(task, letter, timing)) if decoder.usable else []
    selection = next((event for event in events if isinstance(event, Selection)), None)
    n_flashes = selection.n_flashes if selection else len(letter)
    return Retyped(recording.targets[letter.trial[0]], selection, n_flashes)


def performance_of(letters: Sequence[Retyped], n_keys: int) -> Performance:
    """A letter in which nothing is selected counts as not right."""
    right, flashes = [each.is_right for each in letters], [each.n_flashes for each in letters]
    stated = [each.selection.probability for each in letters if each.selection]
    return performance(right, flashes, stated, n_keys, Timing())


def _with_words(layout: Layout) -> Layout:
    """With no language a word key would stay blank, and could not be selected."""
    keys = (Key.parse("#") if key.action == "word" else key for key in layout.keys)
    return Layout(tuple(keys), layout.n_columns)


def _play(task: FlashSpelling, letter: EpochSet, timing: Timing) -> Iterator[Event]:
    """Until the round is over."""
    yield from task.begin()
    trial, in_flight = task.trial, InFlight(task, timing)
    for n, (data, lit) in enumerate(zip(letter.data, letter.lit, strict=True), start=1):
        flash = Flash(trial, tuple(np.flatnonzero(lit).tolist()), last=n == len(letter))
        in_flight.add(Epoch(Marker(flash, n * timing.interval), data))
        while in_flight.is_due or (flash.last and in_flight):
            yield from in_flight.deliver()
            if task.trial != trial:
                return


def _interval(recording: FlashRecording) -> float:
    """Ready epochs have no times, and are taken to come at the benchmarks' pace."""
    if recording.eeg is None:
        return Timing().interval
    return float(np.median(np.diff([marker.time for marker in recording.markers])))
