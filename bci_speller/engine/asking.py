"""What calibrating and typing by questions have in common: one open question, and its signal."""

from abc import ABC, abstractmethod
from collections import deque

import numpy as np

from bci_speller.eeg.buffer import LONGEST_TRIAL_S, SETTLING_S, SignalBuffer
from bci_speller.eeg.filters import Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.trials import SignalWindow, frame_clock, late_frames
from bci_speller.engine.events import Events
from bci_speller.engine.task import Task
from bci_speller.i18n import tr
from bci_speller.messages import Asked, Chunk, Frames, Notice, Observation, Question, StreamInfo

_STALL_S = 0.1  # between two frames; the response to what came before has died away
_MOST_DROPPED, _ENOUGH_FRAMES = 0.05, 600


class AskingTask(Task, ABC):
    """Listens at fixed steps after each question, so that the size of chunks changes nothing.

    A source with a script brings the questions of a recording. The task then asks none itself.
    """

    def __init__(self, info: StreamInfo, band: Band | None, kind: SignalKind) -> None:
        self._is_recorded = info.script is not None
        settling_s = 0 if self._is_recorded else SETTLING_S  # its trials may begin with its runs
        Task.__init__(self, SignalBuffer(len(info.ch_names), info.sfreq, band, settling_s), kind)
        self._number = 0  # of the question that is awaited or open
        self._open: deque[Asked] = deque()  # only a recording can have more than one
        self._frames: list[float] = []
        self._n_steps = 0
        self._n_frames = self._n_dropped = 0

    @abstractmethod
    def _step_s(self, question: Question) -> float:
        """How often to listen."""

    @abstractmethod
    def _listen(self, asked: Asked, now: float, is_last: bool) -> Events:
        """The signal has come up to ``now``. With ``is_last``, a recorded trial ends there."""

    def feed(self, message: Observation) -> Events:
        match message:
            case Asked(question) if self._is_recorded or question.number == self._number:
                self._open.append(message)
            case Frames(number, times) if self._open and number == self._number:
                yield from self._add_frames(times)
            case Chunk():
                pass
            case _:
                return
        while self._open and not self.finished:
            asked, length = self._open[0], min(self._open[0].question.seconds, LONGEST_TRIAL_S)
            elapsed = min((self._n_steps + 1) * self._step_s(asked.question), length or np.inf)
            if asked.time + elapsed > self._known_until(asked) + 1e-9:
                return
            self._n_steps += 1
            yield from self._listen(asked, asked.time + elapsed, elapsed == length)

    def pause(self) -> Events:
        self._close()
        yield from ()

    def left_over(self) -> list[Observation]:
        return [*self._open]

    def _close(self) -> None:
        """The question is over. A late word of its having been asked will be ignored."""
        if self._open:
            self._open.popleft()
        self._number = self._number + 1
        self._frames = []
        self._n_steps = 0

    def _window(self, asked: Asked, start: float, end: float) -> SignalWindow:
        """The signal between two times; if that has holes, only what follows the last."""
        signal, frames = self.signal, np.array(self._frames)
        stalls = frames[1:][np.diff(frames) > _STALL_S]
        holes = (hole_end for hole_start, hole_end, _ in signal.holes if hole_start < end - 0.01)
        start = max([start, *holes, *stalls[stalls < end]])
        half = 0.5 / signal.sfreq
        span = slice(*signal.ring.times.searchsorted([start - half, end - half]))
        rate = asked.question.classes.frame_rate
        clock = frame_clock(signal.ring.times[span], asked.time, frames, rate)
        return SignalWindow(signal.ring.data[:, span].astype(np.float64), clock, signal.sfreq)

    def _known_until(self, asked: Asked) -> float:
        times = self.signal.ring.times
        until = float(times[-1]) + 1.5 / self.signal.sfreq if len(times) else -np.inf
        if (rate := asked.question.classes.frame_rate) and not self._is_recorded:
            return min(until, self._frames[-1] + 1 / rate if self._frames else -np.inf)
        return until

    def _add_frames(self, times: tuple[float, ...]) -> Events:
        since_last = [*self._frames[-1:], *times]
        self._frames += times
        self._n_frames += len(since_last) - 1
        self._n_dropped += len(late_frames(since_last, self._open[0].question.classes.frame_rate))
        if self._n_frames >= _ENOUGH_FRAMES:
            if self._n_dropped > _MOST_DROPPED * self._n_frames:
                yield Notice(
                    tr(
                        "The display drops many frames, which slows typing. Close other programs, "
                        "and plug the computer in."
                    )
                )
            self._n_frames = self._n_dropped = 0
