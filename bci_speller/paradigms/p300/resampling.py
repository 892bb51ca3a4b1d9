"""The closed loop, with each flash answered by a recorded epoch."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.flashes import RESTED
from bci_speller.engine.events import Events
from bci_speller.engine.pacing import Pacer
from bci_speller.engine.search import SearchTime
from bci_speller.engine.stopping import Timing
from bci_speller.errors import InputError, TooLittleData
from bci_speller.keys import Layout
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Marker, Selection, StreamInfo, Trial
from bci_speller.paradigms.base import Loop, StandIn, TimeToFind
from bci_speller.paradigms.p300 import training
from bci_speller.paradigms.p300.answers import Answers
from bci_speller.paradigms.p300.evaluation import split
from bci_speller.paradigms.p300.idling import idle_epochs, idle_trials
from bci_speller.paradigms.p300.in_flight import InFlight
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.model import Model
from bci_speller.paradigms.p300.scheduling import sequence_length
from bci_speller.paradigms.p300.spelling import FlashSpelling
from bci_speller.settings import Settings


class _RememberingDecoder(LiveDecoder):
    """The same epochs come again and again, so each is scored once. No gain changes among them."""

    @cached_property
    def _readings(self) -> dict[tuple[int, int], tuple[float, float]]:
        return {}

    def _read(self, model: Model, data: np.ndarray) -> tuple[float, float]:
        if (key := (hash(data.tobytes()), self.polarity)) not in self._readings:
            self._readings[key] = super()._read(model, data)
        return self._readings[key]

    def follow_gain(self, data: np.ndarray) -> int:
        return 0


class FlashStandIn(StandIn):
    """Calibrates on the first five letters, and keeps the others to answer flashes with."""

    def __init__(
        self,
        recording: FlashRecording,
        settings: Settings,
        layout: Layout,
        rng: np.random.Generator,
    ) -> None:
        if recording.layout is None:
            raise InputError(f"{recording.name} has no matrix of keys. Use a speller recording.")
        train, test = split(recording, settings, None)
        try:
            train, model, _ = training.train(train[train.cued], settings)
        except TooLittleData as error:
            raise InputError(f"{recording.name} cannot be simulated. {error}") from error
        self.settings, self.rng = settings, rng
        n_lines = sequence_length(settings, layout)
        self.decoder = _RememberingDecoder(train, train.ch_names, settings, n_lines, fitted=model)
        self.answers = self.idle_answers = Answers(test, rng)
        if idle_trials(recording):
            self.idle_answers = Answers(idle_epochs(recording, settings), rng)
        self.accepted = training.is_acceptable(model, train)
        self.may_sleep = self.decoder.caution.may_sleep

    def loop(self, editor: Editor, search_time: SearchTime, find: TimeToFind | None) -> Loop:
        return _FlashLoop(self, editor, search_time, find)


class _FlashLoop(Loop):
    """Time is charged as the app spends it if the user searches, and else by ``Timing``."""

    def __init__(
        self, person: FlashStandIn, editor: Editor, search_time: SearchTime, find: TimeToFind | None
    ) -> None:
        info = StreamInfo("simulation", person.decoder.model.ch_names, 100.0)
        seed = int(person.rng.integers(2**32))
        self._task = FlashSpelling(
            info, person.decoder, editor, person.settings, False, seed, search_time
        )
        self._person = person
        self._find = find
        self._pacer = Pacer(person.settings.stimulus)
        self._found_at: float | None = None  # when the user has their next key
        self._take(self._task.begin())

    def attend(self, key: int | None) -> Selection | None:
        person = self._person
        trial = self.screen
        gap = RESTED
        timing = Timing()
        draw: Callable[[bool, int], np.ndarray]
        draw = (person.idle_answers if key is None else person.answers).draw
        if self._find and key is not None:
            draw = person.answers.from_one_letter()
            epoch_s = training.timing(person.settings).epoch
            timing = Timing(self._pacer.interval, epoch_s, trial.wait)
            if self._found_at is None:
                self._found_at = self.seconds + self._find(trial.layout)
        in_flight = InFlight(self._task, timing)
        self._selection: Selection | None = None
        now = self.seconds + trial.wait
        while self.screen is trial:
            if in_flight.is_due or self._pacer.due is None:
                self._take(in_flight.deliver())
                continue
            marker = Marker(self._pacer.take(), now)
            is_searching = key is not None and now < (self._found_at or 0.0)
            is_target = key in marker.flash.keys and not is_searching
            data = draw(is_target, gap)
            if is_searching and self._glanced_at(trial.layout, now) in marker.flash.keys:
                data = person.answers.glanced(data, gap)
            in_flight.add(Epoch(marker, data))
            gap, now = 1 if is_target else gap + 1, now + self._pacer.interval
            self._take(self._task.on_marker(marker, in_flight.is_due))
        if self._find and key is not None:
            self.seconds += trial.wait + in_flight.seconds
        else:
            self.seconds += timing.seconds(in_flight.n_weighed)
        if self._selection or self.screen.layout != trial.layout:
            self._found_at = None
        return self._selection

    def _glanced_at(self, layout: Layout, time: float) -> int | None:
        glances = self._person.glances
        return glances.at(len(layout.keys), time) if glances else None

    def _take(self, events: Events) -> None:
        for event in events:
            self._pacer.handle(event, 0.0)
            if isinstance(event, Trial):
                self.screen = event
            elif isinstance(event, Selection):
                self._selection = event
