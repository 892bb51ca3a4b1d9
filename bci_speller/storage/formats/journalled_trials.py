"""The questions of a journal, as the trials of a recording."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from bci_speller.eeg.trials import FULL_EFFORT, Trials
from bci_speller.messages import AWAY, REST, Asked, Chunk, Frames, Hold, Selection, Trial

_LEAST_S = 0.2


def journalled_trials(
    paradigm: str, messages: Iterable[object], targets: Mapping[int, int]
) -> Trials | None:
    """``targets`` has the key of each trial that has one.

    A question's label is that key's group.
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
                ends += [time - question.wait] * is_open
                asked.append(message)
                frames.append([])
            case Trial() | Selection() | Hold():
                ends += [now] * is_open
                if isinstance(message, Trial) and message.eyes == AWAY:
                    resting.add(message.number)
    ends += [now] * (len(asked) - len(ends))
    kept: list[tuple[Any, ...]] = [
        (each.time, end - each.time, np.array(shown), each.question)
        for each, end, shown in zip(asked, ends, frames, strict=True)
        if each.question.trial in {*targets, *resting}
        and each.question.classes == asked[0].question.classes
        and end - each.time >= _LEAST_S
    ]
    if not asked:
        return None
    onset, length, appeared, questions = ([row[n] for row in kept] for n in range(4))
    labels = [q.groups[targets[q.trial]] if q.trial in targets else REST for q in questions]
    label = np.array(labels, dtype=int)
    blocks, effort = np.zeros_like(label), np.full_like(label, FULL_EFFORT)
    classes = asked[0].question.classes
    return Trials(
        paradigm, classes, np.array(onset), np.array(length), label, blocks, effort, tuple(appeared)
    )
