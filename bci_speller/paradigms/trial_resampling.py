"""The closed loop, with each question answered by a stretch of a person's recorded signal."""

from collections import defaultdict

import numpy as np

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.events import Events
from bci_speller.engine.listening import LiveListener
from bci_speller.engine.live_rule import caution_for
from bci_speller.engine.pacing import Pacer
from bci_speller.engine.questioning import QuestionSpelling, QuestionStyle
from bci_speller.engine.search import SearchTime
from bci_speller.language.editor import Editor
from bci_speller.messages import REST, Chunk, Question, Selection, StreamInfo, Trial
from bci_speller.paradigms.base import Loop, StandIn, TimeToFind
from bci_speller.paradigms.responder import AnsweringResponder, Head
from bci_speller.settings import Settings


class RecordedResponder(AnsweringResponder):
    """Plays test trials of the wanted class, one after another, and rest while not answering.

    The signal has been filtered already. With no recorded rest, trials are played backwards.
    """

    def __init__(self, test: LabelledWindows, rng: np.random.Generator) -> None:
        super().__init__(Head(test.ch_names, test.sfreq, 1.0, rng))
        self.classes = test.classes
        self.pools: dict[int, list[SignalWindow]] = defaultdict(list)
        for window in test.windows:
            self.pools[window.label].append(window.between(test.classes.delay))
        self._playing: int | None = None
        self._left = np.empty((len(test.ch_names), 0))

    def begin_answer(self) -> None:
        self._playing = None if self._playing != REST else REST

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        groups = self.groups_at(times)
        parts = np.split(np.arange(len(times)), np.flatnonzero(np.diff(groups)) + 1)
        return np.hstack([self._play(times[part], int(groups[part[0]])) for part in parts])

    def stretch(self, label: int, time: float) -> np.ndarray:
        """Channels × samples of this class, to be played from ``time`` on."""
        rng = self.head.rng
        if not self.pools[label]:
            everything = [w for pool in self.pools.values() for w in pool]
            return everything[rng.integers(len(everything))].data[:, ::-1]
        data = self.pools[label][rng.integers(len(self.pools[label]))].data
        return data[:, rng.integers(max(1, data.shape[1] - round(4 * self.head.sfreq))) :]

    def _play(self, times: np.ndarray, group: int) -> np.ndarray:
        label = REST
        if self.asked and group != REST:
            label = self.classes.names.index(self.asked.question.classes.names[group])
        if label != self._playing:
            self._playing, self._left = label, self._left[:, :0]
        while (n_held := self._left.shape[1]) < len(times):
            self._left = np.hstack([self._left, self.stretch(label, times[n_held])])
        played, self._left = np.hsplit(self._left, [len(times)])
        return played


class TrialStandIn(StandIn):
    """Its loops share one clock, ``now``, since the listener and the responder remember times."""

    def __init__(
        self,
        info: StreamInfo,
        style: QuestionStyle,
        live: LiveListener,
        settings: Settings,
        responder: AnsweringResponder,
    ) -> None:
        self.info = info
        self.style = style
        self.live = live
        self.settings, self.responder = settings, responder
        self.accepted = not live.listener.causes
        self.may_sleep = caution_for(live.listener, settings).may_sleep
        self.now = 0.0

    def loop(self, editor: Editor, search_time: SearchTime, find: TimeToFind | None) -> Loop:
        self.responder.head.glances = self.glances
        return _QuestionLoop(self, editor, search_time, find)


class _QuestionLoop(Loop):
    """All time is charged as the app spends it."""

    def __init__(
        self, person: TrialStandIn, editor: Editor, search_time: SearchTime, find: TimeToFind | None
    ) -> None:
        self._task = QuestionSpelling(
            person.info, person.style, person.live, editor, person.settings, search_time
        )
        self._person = person
        self._find = find
        self._pacer = Pacer(person.settings.stimulus)
        self._began = self._now = float(np.ceil(person.now))
        self._n_samples = int(self._now * person.info.sfreq)
        self._found_at: float | None = None  # when the user has their next key
        self._take(self._task.begin())

    def attend(self, key: int | None) -> Selection | None:
        trial = self.screen
        responder = self._person.responder
        sfreq = self._person.info.sfreq
        if self._found_at is None:
            self._found_at = self._now + (self._find(trial.layout) if self._find else 0.0)
        self._selection: Selection | None = None
        step_s = self._person.live.listener.step_s
        while self.screen is trial:
            due = self._pacer.question_due
            self._now = self._now + step_s if due is None else max(due, self._now)
            self._person.now, self.seconds = self._now, self._now - self._began
            for stimulus in self._pacer.ask_until(self._now):
                responder.see(stimulus, key, self._found_at)
                self._take(self._task.feed(stimulus))
            times = np.arange(self._n_samples, int(self._now * sfreq) + 1) / sfreq
            if len(times):
                self._n_samples += len(times)
                chunk = Chunk(responder.render(times, np.zeros((0, len(times)))), times)
                self._task.signal.add_chunk(chunk)
                self._take(self._task.feed(chunk))
        if self._selection or self.screen.layout != trial.layout:
            self._found_at = None
        return self._selection

    def _take(self, events: Events) -> None:
        for event in events:
            self._pacer.handle(event, self._now)
            if isinstance(event, Trial | Question | Selection):
                self._person.responder.see(event, None, 0.0)
            if isinstance(event, Trial):
                self.screen = event
            elif isinstance(event, Selection):
                self._selection = event
