"""The closed loop, answered by real EEG: the engine copy-types on a virtual clock.

It leaves out fatigue and distraction, and unless a ``Reader`` is given, the time to find a key.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bci_speller.analysis.answers import Answers
from bci_speller.analysis.evaluation import split
from bci_speller.analysis.idling import idle_epochs, idle_trials
from bci_speller.decoders.model import TooLittleData
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.keys import ASLEEP, MAIN, Keyboard
from bci_speller.language.base import Advice
from bci_speller.language.editor import Editor
from bci_speller.language.edits import shared_length
from bci_speller.language.registry import language_for
from bci_speller.messages import Epoch, Marker, Selection, StreamInfo, Trial
from bci_speller.selection.recovery import RESTED
from bci_speller.selection.registry import sequence_length
from bci_speller.selection.search import SearchTime
from bci_speller.selection.stopping import Timing
from bci_speller.session import training
from bci_speller.session.decoding import Decoding
from bci_speller.session.engine import Engine
from bci_speller.session.pacing import Pacer
from bci_speller.session.spelling import SpellingTask
from bci_speller.settings import Settings
from bci_speller.sources.typist import PATIENCE, Reader, is_finished, wanted_key
from bci_speller.storage.keyboards import load_keyboard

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
    calibration_accepted: bool = True


@dataclass(frozen=True, eq=False)
class Person:
    """``search_time`` is what the speller has learnt of them, and lasts across sentences."""

    name: str
    settings: Settings
    keyboard: Keyboard
    decoding: Decoding
    answers: Answers
    rng: np.random.Generator
    accepted: bool = True
    idling: Answers | None = None  # from real idle trials
    reader: Reader | None = None
    advice: Advice | None = None
    search_time: SearchTime = field(default_factory=SearchTime)


class _Rehearsed(Decoding):
    """The same epochs come again and again, so each is scored once. No gain changes among them."""

    @cached_property
    def _readings(self) -> dict[tuple[int, int], tuple[float, float]]:
        return {}

    def read(self, data: np.ndarray) -> tuple[float, float]:
        if (key := (hash(data.tobytes()), self.polarity)) not in self._readings:
            self._readings[key] = super().read(data)
        return self._readings[key]

    def follow_gain(self, data: np.ndarray) -> int:
        return 0


class Loop:
    """One engine and its simulated user, trial by trial.

    Attributes
    ----------
    screen : Trial
        What the user sees.
    seconds : float
        All the time spent: as the app spends it for a user who must search, and else by the
        benchmark's own prices.
    """

    def __init__(self, person: Person, page: str = MAIN) -> None:
        settings, decoding, keyboard = person.settings, person.decoding, person.keyboard
        language = language_for(keyboard, settings, advice=person.advice)
        editor = Editor(keyboard, language, settings=settings.language)
        if page != MAIN:
            editor.open(page)
        seed = int(person.rng.integers(2**32))
        self._task = SpellingTask(decoding, editor, settings, False, seed, person.search_time)
        info = StreamInfo("simulation", decoding.model.ch_names, 100.0)
        self._engine, self._person = Engine(info, settings.features, self._task), person
        self._pacer = Pacer(settings.stimulus)
        self._found_at: float | None = None  # when the user has their next key
        self.seconds = 0.0
        self._take(self._engine.start())

    def attend(self, key: int | None) -> Selection | None:
        """Attend to one key, or to none, until the trial ends."""
        person, trial, gap = self._person, self.screen, RESTED
        timing, answers = Timing(), person.answers
        draw: Callable[[bool, int], np.ndarray]
        draw = (person.idling if key is None and person.idling else answers).draw
        if person.reader and key is not None:
            draw = answers.from_one_letter()
            timing = Timing(
                self._pacer.interval, training.timing(person.settings).epoch, trial.wait
            )
            if self._found_at is None:
                self._found_at = self.seconds + person.reader.time_to_find(trial.layout)
        in_flight: deque[Epoch] = deque()
        self._selection: Selection | None = None
        n_weighed, now = 0, self.seconds + trial.wait
        while self.screen is trial:
            if len(in_flight) > _IN_FLIGHT or self._pacer.due is None:
                n_weighed += 1
                self._take(self._engine.feed(in_flight.popleft()))
            else:
                marker = Marker(self._pacer.take(), now)
                is_target = key in marker.flash.keys and now >= (self._found_at or 0.0)
                in_flight.append(Epoch(marker, draw(is_target, gap)))
                gap, now = 1 if is_target else gap + 1, now + self._pacer.interval
                self._take(self._task.on_marker(marker, len(in_flight) > _IN_FLIGHT))
        self.seconds += timing.seconds(n_weighed)
        if self._selection or self.screen.layout != trial.layout:
            self._found_at = None
        return self._selection

    def _take(self, events: Iterator[object]) -> None:
        for event in events:
            self._pacer.handle(event, 0.0)
            if isinstance(event, Trial):
                self.screen = event
            elif isinstance(event, Selection):
                self._selection = event


def enrol(recording: Recording, settings: Settings, seed: int) -> Person:
    """Calibrate on the first five letters, and keep the others to answer flashes with."""
    if recording.layout is None:
        raise InputError(f"{recording.name} has no matrix of keys. Use a speller recording.")
    settings = settings.replace(decoder={"learn": False})  # epochs repeat here
    train, test = split(recording, settings, None)
    try:
        train, model, _ = training.train(train[train.cued], settings)
    except TooLittleData as error:
        raise InputError(f"{recording.name} cannot be simulated. {error}") from error
    keyboard, rng = load_keyboard(settings), np.random.default_rng(seed)
    decoding = _Rehearsed(train, train.ch_names, settings, sequence_length(settings, keyboard.main))
    idling = Answers(idle_epochs(recording, settings), rng) if idle_trials(recording) else None
    accepted = training.is_acceptable(model, train)
    return Person(
        recording.name, settings, keyboard, decoding, Answers(test, rng), rng, accepted, idling
    )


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
        person.accepted,
    )


@dataclass(frozen=True)
class Idling:
    name: str
    false_selections: int
    false_wakes: int
    seconds_to_wake: float
    calibration_accepted: bool = True
    sleeps_unasked: bool = True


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
    sleeps = bool(person.settings.attention.sleep_after) and person.decoding.caution.may_sleep
    seconds_to_wake = float(np.mean(waits))
    return Idling(
        person.name, len(actions) - wakes, wakes, seconds_to_wake, person.accepted, sleeps
    )
