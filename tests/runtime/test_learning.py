from dataclasses import replace

import numpy as np
import pytest

from bci_speller.engine.events import Learnt, Outcome
from bci_speller.messages import Gaze, Notice, Selection, Trial
from bci_speller.paradigms.p300.learning import Learner
from bci_speller.paradigms.p300.training import assess_check
from bci_speller.runtime.commands import Calibrate, Check
from bci_speller.runtime.engines import find_interrupted
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol
from bci_speller.storage.profiles import Profile
from tests.support import of, run_until, start_typing, typed


def finish(settings, profile, command, **person):
    session = Session(settings.replace(recording={"enabled": False}), profile, 5)
    rig = VirtualRig(session, SyntheticPerson(seed=5, **person), settings)
    events = list(rig.send(command))
    return events + run_until(rig, lambda events: of(Outcome, events))


def test_only_selections_that_stood_are_learnt_from(settings, calibration):
    letters = settings.replace(stimulus={"layout": "letters"}, language={"predict": False})
    rig, events = start_typing(letters, calibration, "", attention=2)
    layout = events[0].layout
    for way in [
        *(("type", each) for each in "ABZ"),
        ("backspace",),
        *(("type", c) for c in "CDEFGHIJ"),
    ]:
        rig._participant.observe(Gaze(layout.find(*way)))
        events += run_until(rig, lambda events: of(Selection, events))
    assert typed(events) == "ABCDEFGHIJ"
    epochs = of(Learnt, events)[-1].epochs
    learnt = epochs[~epochs.cued]
    agreeing = [
        (learnt.lit[n] == learnt.is_target[n, None]).all(axis=0).argmax() for n in learnt.letters()
    ]
    assert len(agreeing) > 3
    assert "ABCDEFGH".startswith(layout.spell(agreeing))


def test_the_next_sitting_starts_from_what_was_learnt(settings, calibration):
    (profile := Profile.open("Ann", create=True)).save_calibration(calibration)
    rig, _ = start_typing(
        settings.replace(recording={"enabled": False}), None, "XKCD QWZ", profile=profile
    )
    learnt = of(Learnt, run_until(rig, lambda events: of(Learnt, events)))[-1]
    assert len(profile.load_calibration().epochs) == len(learnt.epochs) > 900
    profile.save_calibration(
        replace(calibration, about=calibration.about.model_copy(update={"created": "later"}))
    )
    assert len(profile.load_calibration().epochs) == 900


@pytest.mark.parametrize("poisoned", [False, True])
def test_the_guard_falls_back_only_when_learning_harms(settings, calibration, poisoned):
    learner = Learner(calibration.epochs[:540], settings.decoder)
    learner.use_channels(list(calibration.epochs.ch_names))
    calibrated, later = learner.model, calibration.epochs[540:]
    labels = np.roll(later.is_target, 1) if poisoned else later.is_target
    assert learner.learn(replace(later, is_target=labels, cued=~later.cued))
    assert learner.fell_back == (learner.model is calibrated) == poisoned
    assert len(learner.epochs) == (540 if poisoned else 900)


@pytest.mark.parametrize("attention", [1, 0])
@pytest.mark.slow
def test_one_word_checks_the_last_model(settings, calibration, attention):
    (profile := Profile.open("Ann", create=True)).save_calibration(calibration)
    events = finish(
        settings, profile, Check(load_protocol("check"), then_spell=True), attention=attention
    )
    assert of(Outcome, events)[0].accepted == (of(Trial, events)[-1].cue is None) == bool(attention)
    assert len(profile.load_calibration().epochs) == 900 + 180 * attention


@pytest.mark.slow
def test_a_new_user_starts_from_others_without_copying_their_eeg(settings, calibration):
    two_letters = load_protocol("short").model_copy(update={"words": ["WA"]})
    command, new = Calibrate(two_letters, borrow=True), Profile.open("New", create=True)
    alone = finish(settings, new, command)
    assert "Nobody else" in of(Notice, alone)[0].text
    Profile.open("Ann", create=True).save_calibration(calibration)
    [helped] = of(Outcome, finish(settings, new, command))
    assert helped.model.auc > of(Outcome, alone)[0].model.auc + 0.03
    stored = new.load_calibration().epochs
    assert (len(stored), stored.borrowed.shape) == (192, (8, 14))


@pytest.mark.parametrize(("attention", "letters"), [(4, 3), (0.7, 5)])
@pytest.mark.slow
def test_a_calibration_stops_early_only_when_it_is_already_good(settings, attention, letters):
    person = SyntheticPerson(seed=0, attention=attention)
    outcome, _ = calibrate_quickly(person, settings, load_protocol("standard"), 0)
    assert len(outcome.epochs.letters()) == letters


@pytest.mark.parametrize("mishap", ["an electrode fails", "other units"])
def test_a_check_passes_despite_a_mishap_and_does_the_model_no_harm(settings, calibration, mishap):
    known, word = calibration.epochs[:540], calibration.epochs[540:]
    data = word.data * (10 if mishap == "other units" else 1)
    if mishap == "an electrode fails":
        data[60:, 3] = np.nan
    outcome = assess_check(known, replace(word, data=data), settings, 12, rescale=True)
    assert outcome.accepted and outcome.model.ch_names == known.ch_names
    assert outcome.epochs.data[-100:].std() == pytest.approx(known.data.std(), rel=0.3)


def test_an_interrupted_check_is_no_calibration_to_resume(settings, calibration):
    (profile := Profile.open("Ann", create=True)).save_calibration(calibration)
    rig = VirtualRig(session := Session(settings, profile, 0), SyntheticPerson(seed=0), settings)
    assert of(Trial, [*rig.send(Check(load_protocol("check"))), *rig.run(32)])[-1].number == 2
    session.close()
    assert find_interrupted(profile) is None
