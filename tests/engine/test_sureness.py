"""When the questions select and when they give up, with answers that are known exactly."""

from types import SimpleNamespace

import numpy as np
import pytest

from bci_speller.engine.grouping import ByBelief
from bci_speller.engine.listener import Answer, Listener
from bci_speller.engine.questioning import QuestionSpelling, QuestionStyle
from bci_speller.engine.recorded import RecordedSpelling
from bci_speller.keys import Keyboard
from bci_speller.language.editor import Editor
from bci_speller.messages import (
    Asked,
    Chunk,
    Classes,
    Posterior,
    Question,
    Selection,
    StreamInfo,
    Trial,
)
from tests.support import of

CLASSES, WANTED, RATE = Classes(("one", "other")), 14, 100


class Steady(Listener):
    """Gives the wanted key's group one log-likelihood ratio, and the other group another."""

    used, confusion = (0, 1), np.array([[0.99, 0.01], [0.01, 0.99]])

    def __init__(self, right, wrong, final=False, selects_at_once=False):
        self._ratios, self._final, self.selects_at_once = (right, wrong), final, selects_at_once

    def hear(self, window, asked=()):
        is_wanted = np.arange(2) == asked[-1].question.groups[WANTED]
        return Answer(np.where(is_wanted, *self._ratios), self._final)


@pytest.fixture
def spell(settings, layout):
    def run(listener, threshold, seconds, recorded=False):
        """The events of so many seconds, or up to the first selection."""
        live = SimpleNamespace(
            listener=listener,
            hear=listener.hear,
            classes=CLASSES,
            channels=SimpleNamespace(note=""),
        )
        style = QuestionStyle(
            None, "eeg", "marks", lambda e, _: ByBelief(e.layout, e.prior, listener.confusion)
        )
        task = (RecordedSpelling if recorded else QuestionSpelling)(
            StreamInfo("stand-in", ("Oz",), RATE, script=object() if recorded else None),
            style,
            live,
            Editor(Keyboard(layout), None),
            settings.replace(stopping={"threshold": threshold}, decoder={"learn": False}),
        )
        events = list(task.begin())
        if recorded:
            events.append(Question(0, 0, (0,) * len(layout.keys), CLASSES, "marks", seconds=1.0))
        put = None
        for times in np.arange(seconds * RATE).reshape(-1, RATE // 4) / RATE:
            if (question := of(Question, events)[-1]) is not put:
                events += task.feed(Asked(put := question, times[0]))
            task.signal.add_chunk(chunk := Chunk(np.zeros((1, len(times))), times))
            events += task.feed(chunk)
            if of(Selection, events):
                break
        return events

    return run


@pytest.mark.parametrize("threshold", [0.7, 0.9, 0.99])
def test_a_key_is_selected_when_it_passes_the_threshold_and_no_sooner(spell, threshold):
    events = spell(Steady(1.0, 0.0, final=True), threshold, 30)
    *before, _ = (each.probabilities.max() for each in of(Posterior, events))
    [selection] = of(Selection, events)
    assert selection.index == WANTED
    assert 0.5 < max(before) <= threshold < selection.probability


@pytest.mark.parametrize(("threshold", "is_taken"), [(0.9, False), (0.6, True)])
@pytest.mark.parametrize(
    ("listener", "recorded"),
    [
        pytest.param(Steady(10.0, 8.0), False, id="88% sure of its group"),
        pytest.param(Steady(10.0, 8.0), True, id="the same in a recording"),
        pytest.param(Steady(3.3, -9.0, selects_at_once=True), False, id="93% sure of any answer"),
    ],
)
def test_an_answer_may_leave_half_of_the_thresholds_doubt(
    spell, listener, recorded, threshold, is_taken
):
    events = spell(listener, threshold, 2, recorded)
    assert bool(of(Posterior | Selection, events)) == is_taken


def test_the_speller_sleeps_after_just_as_many_idle_rounds_as_is_set(spell, settings):
    rounds = of(Trial, spell(Steady(-5.0, -5.0, final=True), 0.9, 10))
    asleep = [each.layout.find("wake") is not None for each in rounds]
    assert asleep.index(True) == settings.attention.sleep_after > 2
