"""A gaze that rests on other targets during the search."""

import numpy as np
import pytest

from bci_speller.messages import REST, Asked, Classes, Question, Selection
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.responder import AnsweringResponder, Head
from bci_speller.paradigms.vep.gaze import Gaze
from bci_speller.paradigms.vep.stimuli import frequencies_for, gold_codes
from tests.people import calibrated, settings_of
from tests.support import of, start_typing

TIMES = np.arange(0, 10, 0.01)
ASKED = [Asked(Question(0, 0, tuple(range(20)), gold_codes(20, 60)), 0.0)]


def gaze_of(classes, key, instruction=""):
    head = Head(("Oz",), 100, 1.0, np.random.default_rng(0))
    head.glances = Glances(0.3, np.random.default_rng(1))
    responder = AnsweringResponder(head)
    question = Question(0, 0, (0, 1, 2, REST), classes, instruction=instruction)
    responder.see(Asked(question, 0.0), key, found_at=8.0)
    return responder.groups_at(TIMES)


def test_a_simulated_search_passes_over_what_is_shown_and_ends_on_the_key():
    groups = gaze_of(frequencies_for(60), key=1)
    assert set(groups[TIMES < 8]) == {0, 1, 2}
    assert set(groups[TIMES >= 8]) == {1}


def test_nobody_glances_in_a_calibration_or_without_flicker():
    assert set(gaze_of(frequencies_for(60), None, "Look away")) == {REST}
    assert set(gaze_of(Classes(("a", "b", "c")), key=1)[TIMES < 8]) == {REST}


def looks(gaze, targets):
    """What a very clear responder's blocks say, while they look at these targets or at none."""
    blocks = np.where(np.equal.outer(targets, range(20)), 6.0, -6.0)
    sums = np.pad(blocks.cumsum(axis=0), [(1, 0), (0, 0)])[np.newaxis]
    return gaze.weigh(lambda starts, ends: sums[:, ends] - sums[:, starts], len(targets), ASKED)


def test_a_look_counts_by_its_length_however_clear_it_is():
    search = np.repeat([3, 9, 4, 12, 1], 3).tolist()
    glance, dwell = (looks(Gaze(), search + [7] * n).ratios for n in (4, 15))
    assert glance.max() < 2
    assert (dwell.argmax(), dwell[7] > 5) == (7, True)


def test_someone_whose_glances_are_long_must_dwell_longer():
    quick, slow = Gaze(), Gaze()
    for gaze, n_blocks in ((quick, 2), (slow, 7)):
        window = np.repeat([3, 9, 4, 12, 1], n_blocks).tolist() + [7] * 20
        gaze.learn(looks(gaze, window), np.full(20, 0.05))
    assert looks(quick, [7] * 8).ratios[7] > looks(slow, [7] * 8).ratios[7] + 1.5


@pytest.mark.parametrize("paradigm", ["cvep", "ssvep"])
@pytest.mark.parametrize("allowed_for", [True, False])
@pytest.mark.slow(but=[0, 2])
def test_a_gaze_that_only_wanders_selects_nothing(paradigm, allowed_for):
    settings = settings_of(paradigm, attention={"glances": allowed_for})
    person = {"paradigm": paradigm, "glances": 0.3, "attention": 2.0}
    rig, _ = start_typing(settings, calibrated(paradigm)[1], "", **person)
    assert bool(of(Selection, list(rig.run(20)))) != allowed_for
