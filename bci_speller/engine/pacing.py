"""When each planned flash or question is due. The window and the virtual clock both follow this."""

import math
from collections import deque
from collections.abc import Iterator

from bci_speller.engine.events import Event
from bci_speller.messages import Asked, Flash, FlashPlan, Frames, Paused, Question, Selection, Trial
from bci_speller.settings import StimulusSettings


class Pacer:
    """Gives flashes absolute deadlines, so that being late once delays nothing else.

    With ``frame``, the length of a display frame, all durations are whole frames, counted from
    the frame on which the last flash appeared.
    """

    def __init__(self, stimulus: StimulusSettings, frame: float | None = None) -> None:
        self.duration, self.interval = stimulus.flash_ms / 1000, stimulus.interval
        if frame:
            lit_frames = max(1, round(self.duration / frame))
            self.duration = lit_frames * frame
            self.interval = max(lit_frames + 1, int(self.interval / frame + 0.51)) * frame
        self._framed = bool(frame)
        self._flashes: deque[Flash] = deque()
        self._due, self._n_taken = 0.0, 0
        self._question: Question | None = None  # that has not been asked yet
        self._asked: Asked | None = None
        self._n_frames, self._paused_until = 0, 0.0
        self._under_way, self._selected_at = False, math.inf

    def handle(self, event: Event, now: float) -> None:
        match event:
            case Trial() | Paused() | Selection():
                self._flashes.clear()
                self._question = self._asked = None
                self._n_taken = 0
                self._under_way = False
                if isinstance(event, Trial):
                    self._due = min(now, self._selected_at) + event.rest + event.wait
                    self._paused_until = self._due
                # The pause runs from the selection, however long the next words take to come.
                self._selected_at = now if isinstance(event, Selection) else math.inf
            case FlashPlan(flashes, first):  # too late for those that have been taken meanwhile
                self._flashes = deque(flashes[max(0, self._n_taken - first) :])
                if not self._under_way:
                    self._due = max(self._due, now)
            case Question(number=number) if self._asked and self._asked.question.number == number:
                pass  # it was sent again to cut its wait short, which is over
            case Question(wait=wait):
                self._question, self._asked = event, None
                self._due = max(self._paused_until, now + wait)

    @property
    def question_due(self) -> float | None:
        return self._due if self._question else None

    def ask(self, time: float) -> Asked:
        """Note that the waiting question has been put."""
        assert self._question is not None
        self._asked = Asked(self._question, time)
        self._question = None
        self._n_frames = 0
        return self._asked

    def ask_until(self, now: float) -> Iterator[Asked | Frames]:
        """What a perfect display would have shown by ``now``. It is for virtual clocks."""
        if self._question and self._due <= now:
            yield self.ask(self._due)
        if (asked := self._asked) and (rate := asked.question.classes.frame_rate):
            numbers = range(self._n_frames, int((now - asked.time) * rate) + 1)
            if numbers:
                self._n_frames = numbers.stop
                yield Frames(asked.question.number, tuple(asked.time + n / rate for n in numbers))

    @property
    def due(self) -> float | None:
        """When the next flash should appear, if one is planned."""
        return self._due if self._flashes else None

    @property
    def is_blank_next(self) -> bool:
        """Whether the next flash is of no key, as most are during sleep."""
        return bool(self._flashes) and not self._flashes[0].keys

    def take(self) -> Flash:
        self._n_taken += 1
        return self._flashes.popleft()

    def drawn(self, time: float) -> float:
        """Note when the flash just taken appeared, and return how late that was."""
        late = time - self._due
        # After a stall, catching up would squeeze out the darkness between flashes.
        stalled = late > (self.interval - self.duration) / 3
        self._due = (time if stalled or self._framed else self._due) + self.interval
        self._under_way = True
        return late
