"""A person who searches by looking at other keys."""

import numpy as np
import pytest

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import Flash, Marker, Trial
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.p300.answers import Answers
from bci_speller.paradigms.p300.evidence import Evidence
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.paradigms.responder import Head
from bci_speller.simulation.users import SimulationSetup


def belief_after(scores, glancing):
    """Key 0 of a strong responder lights in every third flash, and gets these scores."""
    evidence = Evidence(0, 1, 3, 4)
    belief = evidence.new_belief(np.r_[3, np.ones(9)], searching=True, glancing=glancing)
    for score in scores:
        for key, z in [(1, 0), (2, 0), (0, score)]:
            belief.advance(0.04)
            belief.update([key], evidence.likelihood(z, 1, np.array([9])))
    return belief.probabilities[0]


def test_a_weak_response_during_the_search_is_put_down_to_a_glance():
    assert belief_after([2.5, 2.5], glancing=0.175) < 0.9 < belief_after([2.5, 2.5], None)
    assert belief_after([3, 3, 3], glancing=0.175) > 0.95


def test_a_glance_gives_half_the_response_in_all_of_the_noise():
    rng, is_target, trial = np.random.default_rng(0), np.arange(3000) % 3 == 0, np.zeros(3000, int)
    data = (rng.normal(size=3000) + 1 + 4 * is_target).reshape(-1, 1, 1)
    answers = Answers(
        EpochSet(data, np.zeros((3000, 0)), is_target, trial, trial == 0, ("Pz",)), rng
    )
    glanced = [answers.glanced(answers.draw(False, 3), 3) for _ in range(2000)]
    assert (np.mean(glanced), np.std(glanced)) == pytest.approx((3, 1), abs=0.1)


@pytest.mark.parametrize("glances", [0, 0.3])
def test_the_resampled_user_glances_only_if_asked_to(fake_file, settings, monkeypatch, glances):
    calls = []
    monkeypatch.setattr(Answers, "glanced", lambda _, other, gap: calls.append(gap) or other)
    recording = read_recording(fake_file)
    SimulationSetup(search=20, glances=glances).enrol(recording, settings).start().attend(7)
    assert bool(calls) == bool(glances)


@pytest.mark.parametrize(("paradigm", "responds"), [("p300", True), ("rsvp", False)])
def test_the_synthetic_person_glances_only_where_there_are_keys_to_search(
    layout, paradigm, responds
):
    def late_wave(glances):
        head = Head(("Pz",), 100, 1, np.random.default_rng(0))
        head.glances, responder = glances, paradigm_named(paradigm).responder(head)
        responder.see(Trial(0, layout, "", 1), 0, np.inf)
        responder.see(Marker(Flash(0, tuple(range(36))), 1.0), 0, np.inf)
        return head.waves(np.array([1.35])).item()

    assert late_wave(None) == pytest.approx(0, abs=1e-6)
    assert (late_wave(Glances(0.3, np.random.default_rng(0))) > 1) == responds
