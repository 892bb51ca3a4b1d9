"""A calibration by questions whose answers are prescribed."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from bci_speller.eeg.filters import Band
from bci_speller.eeg.quality import SignalKind
from bci_speller.eeg.trials import FULL_EFFORT, LabelledWindows, SignalWindow
from bci_speller.engine.asking import AskingTask
from bci_speller.engine.events import Events
from bci_speller.engine.listening import Fit, LiveListener
from bci_speller.engine.task import CalibrationTask
from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.keys import Layout
from bci_speller.messages import (
    AWAY,
    REST,
    Asked,
    Classes,
    Look,
    Progress,
    Question,
    StreamInfo,
    Trial,
)

_LEAST_WHOLE = 0.8  # of a trial, or it is asked for again
_MOST_REPEATS = 5
_FEEDBACK_STEPS = 16  # in a trial


@dataclass(frozen=True)
class Cue:
    """Show ``instruction`` for ``wait`` seconds, and then record the class for ``seconds``."""

    label: int
    seconds: float
    wait: float = 1.5
    instruction: str = ""
    effort: int = FULL_EFFORT
    has_feedback: bool = False  # from a decoder that is fitted to the trials before the first such


@dataclass(frozen=True)
class Lesson:
    """What a calibration shows. Key n of ``layout`` stands for class n."""

    classes: Classes
    layout: Layout
    look: Look
    cues: Sequence[Cue]
    fit: Fit | None = None


class CuedCalibration(CalibrationTask, AskingTask):
    def __init__(
        self, info: StreamInfo, band: Band | None, kind: SignalKind, lesson: Lesson
    ) -> None:
        AskingTask.__init__(self, info, band, kind)
        self._info, self._lesson = info, lesson
        self._windows: list[SignalWindow] = []
        self._failed = np.zeros(len(info.ch_names), dtype=bool)
        self._practice: LiveListener | None = None
        self._repeats_left = 0 if self._is_recorded else _MOST_REPEATS

    def epochs(self) -> LabelledWindows:
        info = self._info
        return LabelledWindows(
            self._lesson.classes, info.ch_names, info.sfreq, tuple(self._windows)
        )

    def begin(self) -> Events:
        lesson, cue = self._lesson, self._lesson.cues[self.trial]
        key = None if cue.label == REST else cue.label
        yield Trial(self.trial, lesson.layout, "", cue.wait, key, eyes=AWAY if key is None else "")
        yield Progress(self.trial, len(lesson.cues))
        if cue.has_feedback and lesson.fit and not self._practice:
            with suppress(InputError):  # then the result will say what is wrong
                self._practice = LiveListener(self.epochs().usable(), self._info, lesson.fit)
        if not self._is_recorded:
            groups = one_key_each(lesson.layout, range(len(lesson.classes)))
            question = Question(self.trial, self._number, groups, lesson.classes, lesson.look)
            yield replace(question, instruction=cue.instruction, effort=cue.effort)

    def on_faults(self, faults: dict[str, str]) -> Events:
        if not self._is_recorded:
            self._failed = np.array([name in faults for name in self._info.ch_names])
            self.obstacle = tr("No electrode gives a signal.") if self._failed.all() else ""
        yield from ()

    def _step_s(self, question: Question) -> float:
        cue = self._lesson.cues[self.trial]
        return question.seconds or cue.seconds / (_FEEDBACK_STEPS if cue.has_feedback else 1)

    def _listen(self, asked: Asked, now: float, is_last: bool) -> Events:
        cue, window = self._lesson.cues[self.trial], self._window(asked, asked.time, now)
        if cue.has_feedback and self._n_steps < _FEEDBACK_STEPS:
            if self._practice and (answer := self._practice.hear(window, [asked])):
                yield answer.leaning
            return
        self._close()
        if window.seconds < _LEAST_WHOLE * (now - asked.time) and self._repeats_left:
            self._repeats_left -= 1
        else:
            window.data[self._failed] = np.nan
            self._windows.append(replace(window, label=cue.label, effort=cue.effort))
            self.trial += 1
        self.finished = self.trial == len(self._lesson.cues)
        if not self.finished:
            yield from self.begin()


def one_key_each(layout: Layout, used: Sequence[int]) -> tuple[int, ...]:
    """The groups of a layout whose keys stand for classes, of which these are asked with."""
    places = {label: place for place, label in enumerate(used)}
    return tuple(places.get(key, REST) for key in range(len(layout.keys)))
