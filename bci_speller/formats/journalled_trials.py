"""The questions of a journal, as the trials of a recording."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from bci_speller.eeg.trials import TrialTable
from bci_speller.messages import (
    AWAY,
    REST,
    Asked,
    Chunk,
    Classes,
    Frames,
    Hold,
    Question,
    Selection,
    Trial,
)

_LEAST_S = 0.2


def journalled_trials(
    paradigm: str, messages: Iterable[object], targets: Mapping[int, int], classes: Classes | None
) -> TrialTable | None:
    """``targets`` has the key of each trial that has one.

    A question's label is the class of that key's group. Typing may ask with only some of its
    calibration's ``classes``, and in another order.
    """
    asked: list[Asked] = []
    ends: list[float] = []
    frames: list[list[float]] = []
    resting: set[int] = set()
    now = -np.inf
    for message in messages:
        is_open = len(ends) < len(asked)
        match message:
            case Chunk():
                now = float(message.times[-1])
            case Frames(times=times) if is_open:
                frames[-1] += times
            case Asked(question, time):
                if is_open:
                    ends.append(time - question.wait)
                asked.append(message)
                frames.append([])
            case Trial() | Selection() | Hold():
                if is_open:
                    ends.append(now)
                if isinstance(message, Trial) and message.eyes == AWAY:
                    resting.add(message.number)
    ends += [now] * (len(asked) - len(ends))
    kept: list[tuple[Any, ...]] = [
        (each.time, end - each.time, np.array(shown), each.question)
        for each, end, shown in zip(asked, ends, frames, strict=True)
        if each.question.trial in {*targets, *resting} and end - each.time >= _LEAST_S
    ]
    if not asked:
        return None
    onset, length, appeared, questions = ([row[n] for row in kept] for n in range(4))
    shown_as = asked[0].question.classes
    classes = replace(
        classes or shown_as, frame_rate=shown_as.frame_rate, frames_per_bit=shown_as.frames_per_bit
    )
    label = np.array([_label(q, targets.get(q.trial), classes) for q in questions], dtype=int)
    blocks, effort = np.zeros_like(label), np.array([q.effort for q in questions], dtype=int)
    return TrialTable(
        paradigm, classes, np.array(onset), np.array(length), label, blocks, effort, tuple(appeared)
    )


def _label(question: Question, key: int | None, classes: Classes) -> int:
    group = REST if key is None else question.groups[key]
    return REST if group == REST else classes.names.index(question.classes.names[group])
