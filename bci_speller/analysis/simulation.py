"""The closed loop, answered by real EEG: the engine copy-types on a virtual clock.

Each flash is answered by one of the person's test epochs, of the same kind and the same number
of flashes after the last target. It leaves out fatigue, reading time and distraction.
"""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bci_speller.analysis.evaluation import split
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.keys import ASLEEP, MAIN, Keyboard
from bci_speller.language.editor import Editor
from bci_speller.language.edits import shared_length
from bci_speller.language.registry import language_for
from bci_speller.messages import Epoch, Marker, Selection, StreamInfo, Trial
from bci_speller.selection.recovery import RESTED
from bci_speller.selection.registry import sequence_length
from bci_speller.selection.stopping import Timing
from bci_speller.session.decoding import Decoding
from bci_speller.session.engine import Engine
from bci_speller.session.pacing import Pacer
from bci_speller.session.spelling import SpellingTask
from bci_speller.settings import Settings
from bci_speller.sources.typist import PATIENCE, is_finished, wanted_key
from bci_speller.storage.keyboards import load_keyboard

_GAP_CLASSES = (2, 3, 5, 8)  # gaps of 1, 2, 3–4, 5–7 and 8 or more flashes
_WAKES = 20
# An epoch ends just as the fourth flash after it is drawn, and so too late to help choose that one.
_IN_FLIGHT = round(Timing().epoch / Timing().interval)


@dataclass(frozen=True)
class Typing:
    name: str
    chars_per_minute: float
    selection_accuracy: float
    flashes_per_selection: float
    selections_per_char: float
    given_up: int


class Answers:
    """A person's test epochs, sorted into the pools that flashes are answered from."""

    def __init__(self, test: EpochSet, rng: np.random.Generator) -> None:
        self._data, self._rng = test.data, rng
        gap_class = np.digitize(test.target_gaps(), _GAP_CLASSES)
        self._pools = {}
        for is_target in (False, True):
            kind = test.is_target == is_target
            for each in range(len(_GAP_CLASSES) + 1):
                pool = np.flatnonzero(kind & (gap_class == each))
                self._pools[is_target, each] = pool if len(pool) else np.flatnonzero(kind)

    def draw(self, is_target: bool, gap: int) -> np.ndarray:
        pool = self._pools[is_target, sum(gap >= edge for edge in _GAP_CLASSES)]
        return np.asarray(self._data[pool[self._rng.integers(len(pool))]])


class Loop:
    """One engine and its simulated user, trial by trial.

    Attributes
    ----------
    screen : Trial
        What the user sees.
    seconds : float
        All the time spent, by the benchmark's own prices.
    """

    def __init__(self, person: "Person", page: str = MAIN) -> None:
        settings, decoding = person.settings, person.decoding
        editor = Editor(person.keyboard, language_for(person.keyboard, settings))
        editor.open(page)
        task = SpellingTask(decoding, editor, settings, seed=int(person.rng.integers(2**32)))
        info = StreamInfo("simulation", decoding.model.ch_names, 100.0)
        self._engine, self._answers = Engine(info, settings.features, task), person.answers
        self._pacer = Pacer(settings.stimulus)
        self.seconds = 0.0
        self._take(self._engine.start())

    def attend(self, key: int | None) -> Selection | None:
        """Attend to one key, or to none, until the trial ends."""
        trial, gap, n_flashes = self.screen, RESTED, 0
        in_flight: deque[Epoch] = deque()
        self._selection: Selection | None = None
        while self.screen is trial:
            if len(in_flight) > _IN_FLIGHT or self._pacer.due is None:
                n_flashes += 1
                self._take(self._engine.feed(in_flight.popleft()))
            else:
                marker = Marker(self._pacer.take(), self.seconds)
                is_target = key in marker.flash.keys
                in_flight.append(Epoch(marker, self._answers.draw(is_target, gap)))
                gap = 1 if is_target else gap + 1
                self._take(self._engine.task.on_marker(marker) if self._engine.task else iter(()))
        self.seconds += Timing().seconds(n_flashes)
        return self._selection

    def _take(self, events: Iterator[object]) -> None:
        for event in events:
            self._pacer.handle(event, 0.0)
            if isinstance(event, Trial):
                self.screen = event
            elif isinstance(event, Selection):
                self._selection = event


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    settings: Settings
    keyboard: Keyboard
    decoding: Decoding
    answers: Answers
    rng: np.random.Generator


def enrol(recording: Recording, settings: Settings, seed: int) -> Person:
    """Calibrate on the first five letters, and keep the others to answer flashes with."""
    if recording.layout is None:
        raise InputError(f"{recording.name} has no matrix of keys. Use a speller recording.")
    settings = settings.replace(decoder={"learn": False})  # epochs repeat here
    train, test = split(recording, settings, None)
    keyboard, rng = load_keyboard(settings), np.random.default_rng(seed)
    decoding = Decoding(train, train.ch_names, settings, sequence_length(settings, keyboard.main))
    return Person(recording.name, settings, keyboard, decoding, Answers(test, rng), rng)


def simulate_typing(person: Person, sentences: Sequence[str]) -> Typing:
    characters = given_up = flashes = 0
    seconds, verdicts = 0.0, []
    for goal in sentences:
        loop = Loop(person)
        for _ in range(PATIENCE * len(goal)):
            key = wanted_key(loop.screen, goal)
            if selection := loop.attend(key):
                verdicts.append(selection.index == key)
                flashes += selection.n_flashes
            if is_finished(loop.screen.text, goal):
                break
        else:
            given_up += 1
        characters += shared_length(loop.screen.text, goal)
        seconds += loop.seconds
    n_selections = max(1, len(verdicts))
    return Typing(
        person.name,
        60 * characters / seconds,
        sum(verdicts) / n_selections,
        flashes / n_selections,
        len(verdicts) / max(1, characters),
        given_up,
    )


@dataclass(frozen=True)
class Idling:
    name: str
    false_selections: int
    false_wakes: int
    seconds_to_wake: float


def simulate_idling(person: Person, minutes: float) -> Idling:
    """Look away, starting awake; and then, apart from that, time some willing wakes."""
    loop, actions = Loop(person), []
    while loop.seconds < 60 * minutes:
        if selection := loop.attend(None):
            actions.append(selection.key.action)
    waits = []
    for _ in range(_WAKES):
        loop = Loop(person, ASLEEP)
        while not loop.attend(loop.screen.layout.find("wake")) and loop.seconds < 600:
            pass
        waits.append(loop.seconds)
    wakes = actions.count("wake")
    return Idling(person.name, len(actions) - wakes, wakes, float(np.mean(waits)))
