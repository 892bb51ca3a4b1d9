"""The whole loop on a virtual clock, with the simulated participant."""

from dataclasses import replace

import numpy as np
import pytest

from bci_speller.engine.events import Outcome
from bci_speller.engine.pacing import Pacer
from bci_speller.messages import (
    Flash,
    FlashPlan,
    Gaze,
    Hold,
    Marker,
    Paused,
    Posterior,
    Release,
    Selection,
    Spoiled,
    Trial,
)
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile
from tests.support import of, run_until, start_typing, typed


@pytest.fixture(scope="module")
def classic():
    return load_settings("classic")


@pytest.mark.parametrize("rule", ["fixed", "rb-arq", "rb-sr-arq"])
def test_each_rule_types_a_sentence(classic, calibration, rule):
    settings = classic.replace(stopping={"rule": rule, "sequences": 8})
    rig, _ = start_typing(settings, calibration, "HI MUM")
    events = run_until(rig, lambda events: typed(events) == "HI MUM")
    lengths = {selection.n_flashes for selection in of(Selection, events)}
    assert (lengths == {96}) == (rule == "fixed")
    assert all(length % 12 == 0 for length in lengths) == (rule != "rb-sr-arq")
    early = [each.probability for each in of(Selection, events) if each.n_flashes < 96]
    assert rule == "fixed" or min(early) > settings.stopping.threshold


def test_a_round_that_runs_out_of_flashes_selects_nothing_in_doubt(classic, calibration):
    hurried = classic.replace(stopping={"max_flashes": 12}, attention={"fit_to_person": True})
    rig, _ = start_typing(hurried, calibration, "HI MUM")
    events = list(rig.run(90))
    sureness = [each.probability for each in of(Selection, events)]
    assert min(sureness) >= 0.7 and len(sureness) < len(of(Trial, events)) - 1


def test_backspace_takes_back_a_character(classic, calibration, layout):
    rig, _ = start_typing(classic, calibration, "", attention=2)
    for key, text in [(("type", "A"), "A"), (("type", " "), "A "), (("backspace",), "A")]:
        rig._participant.observe(Gaze(layout.find(*key)))
        assert of(Selection, run_until(rig, lambda events: of(Selection, events)))[0].text == text


def test_flashing_never_waits_and_epochs_in_flight_are_not_carried_over(classic, calibration):
    rig, _ = start_typing(classic, calibration, "AB")
    events = run_until(rig, lambda events: len(of(Selection, events)) == 2)
    for trial, selection in enumerate(of(Selection, events)):
        times = [each.time for each in of(Marker, events) if each.flash.trial == trial]
        np.testing.assert_allclose(np.diff(times), 0.175)
        assert 3 <= len(times) - selection.n_flashes <= 5
    assert len(of(Posterior, events)) == sum(each.n_flashes for each in of(Selection, events))


def test_a_pause_stops_the_flashes_and_restarts_the_selection(classic, calibration):
    rig, _ = start_typing(classic, calibration, "A")
    list(rig.run(4))
    events = [*rig.send(Hold("operator", "tea")), *rig.run(10)]
    assert of(Paused, events) == [Paused("tea")]
    assert {each.reason for each in of(Spoiled, events)} == {"paused"}
    assert not of(Marker, events)
    list(rig.send(Release("operator")))
    events = run_until(rig, lambda events: typed(events) == "A")
    assert of(Posterior, events)[0].n_flashes == 1


@pytest.mark.slow
def test_the_participant_is_as_strong_as_a_typical_person(settings):
    protocol = load_protocol("standard")
    outcomes = [
        calibrate_quickly(SyntheticPerson(seed=n), settings, protocol, n)[0] for n in range(4)
    ]
    assert all(outcome.accepted for outcome in outcomes)
    assert 0.85 <= np.mean([outcome.model.auc for outcome in outcomes]) <= 0.9


def test_a_calibration_follows_its_protocol_and_is_saved(classic, layout):
    profile = Profile.open("Ann", create=True)
    rig = VirtualRig(Session(classic, profile, 0), SyntheticPerson(seed=0), classic)
    events = list(rig.send(Calibrate(load_protocol("standard"))))
    events += run_until(rig, lambda events: of(Outcome, events))
    trials = of(Trial, events)
    assert "".join(layout.keys[trial.cue].label for trial in trials) == "WAXIT"
    assert [trial.rest for trial in trials] == [4, 0, 0, 10, 0]
    stored = profile.load_calibration().epochs
    assert stored.data.shape == (900, 8, 30)
    assert stored.is_target.sum() == 150


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow(but=[0])
def test_looking_away_is_refused_and_nothing_is_saved(settings, seed):
    profile = Profile.open("Ann", create=True)
    rig = VirtualRig(
        Session(settings, profile, seed), SyntheticPerson(seed=seed, attention=0), settings
    )
    list(rig.send(Calibrate(load_protocol("standard"))))
    [outcome] = of(Outcome, run_until(rig, lambda events: of(Outcome, events)))
    assert "not attending" in outcome.causes[0]
    assert not profile.files("models")


def test_flashes_that_were_not_shown_select_nothing(classic, calibration):
    rig, _ = start_typing(classic, calibration, "A")
    send = rig.send
    rig.send = lambda m: send(replace(m, shown=False) if isinstance(m, Marker) else m)
    events = list(rig.run(60))
    assert not of(Selection, events)
    assert all(np.ptp(each.probabilities) < 1e-12 for each in of(Posterior, events))
    assert {each.reason for each in of(Spoiled, events)} == {"flash not shown"}


def test_a_revised_plan_replaces_only_what_has_not_been_taken(settings):
    pacer, (a, b, c) = Pacer(settings.stimulus), (Flash(0, (key,)) for key in range(3))
    pacer.handle(FlashPlan((a,)), now=0)
    pacer.handle(FlashPlan((b,)), now=0)
    assert pacer.take() == b
    pacer.handle(FlashPlan((c,)), now=0)
    assert pacer.due is None


def test_deadlines_are_absolute_but_a_stall_is_not_caught_up(settings, layout):
    pacer = Pacer(settings.stimulus)
    pacer.handle(Trial(0, layout, "", wait=2), now=10)
    pacer.handle(FlashPlan((Flash(0, (0,)),) * 3), now=10)
    for late, next_due in [(0.005, 12.175), (0.3, 12.65)]:
        due, _ = pacer.due, pacer.take()
        assert pacer.drawn(due + late) == pytest.approx(late)
        assert pacer.due == pytest.approx(next_due)
