"""Features in combination. Japanese with `fast`, and journals of learning, are with the story."""

import numpy as np
import pytest

from bci_speller.engine.events import Learnt
from bci_speller.messages import Hold, Notice, Paused, Release, Selection, StreamInfo, Trial
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.runtime.commands import Rerun, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Story
from bci_speller.sources.replay import open_replay
from bci_speller.storage.profiles import Profile
from tests.people import calibrated, settings_of
from tests.support import of, replayed, roughly, run_until, start_typing, typed


@pytest.mark.slow
def test_learning_goes_on_across_an_electrodes_loss_and_return_and_replays(settings, calibration):
    profile, goal = Profile.open("Ann", create=True), "MY XYLOPHONE IS QUITE OUT OF TUNE, ZBIGNIEW"
    rig, events = start_typing(settings, calibration, goal, profile=profile)
    render = rig._participant.render
    rig._participant.render = lambda t: (
        render(t) * np.where(np.arange(8) == 3, not 10 < t[0] < 110, 1)[:, None]
    )
    events += run_until(rig, lambda events: typed(events) == goal)
    rig._session.close()
    assert Notice("Typing goes on without Pz.") in events
    assert "word" in {selection.key.action for selection in of(Selection, events)}
    learnt = of(Learnt, events)[-1].epochs
    without_pz = np.isnan(learnt.data[~learnt.cued, 3]).all(axis=1)
    assert without_pz.any() and not without_pz.all()

    source, again = open_replay(profile.files("recordings"), 1), Session(settings, None)
    messages = [source.info, Rerun(source.run), *source._messages]
    replayed = [event for each in messages for event in again.handle(each)]
    assert of(Selection, replayed) == roughly(of(Selection, events))


def test_sleep_lasts_through_a_reconnection(settings, calibration):
    person = SyntheticPerson(seed=0, attention=0, goal="HI")
    rig = VirtualRig(Session(settings, None, 0), person, settings)
    events = [
        *rig.send(Spell(calibration, asleep=True)),
        *rig.run(20),
        *rig.send(Hold("source", "gone")),
    ]
    rig.now, rig._n_samples = rig.now + 60, rig._n_samples + 60 * 250
    events += [
        *rig.send(StreamInfo("simulated participant", person.ch_names, 250)),
        *rig.send(Release("source")),
    ]
    events += rig.run(20)
    assert of(Paused, events) and not of(Selection, events)
    assert of(Trial, events)[-1].layout.find("wake") is not None
    person._head.attention = 1
    assert (
        of(Selection, run_until(rig, lambda events: typed(events) == "HI"))[0].key.action == "wake"
    )


def test_a_kill_inside_the_menu_leaves_the_text_and_the_letters(settings, calibration):
    profile = Profile.open("Ann", create=True)
    rig = VirtualRig(
        Session(settings, profile, 0), SyntheticPerson(seed=0, goal=Story("NO")), settings
    )
    list(rig.send(Spell(calibration)))
    text = next(
        e.text
        for e in rig.run(600)
        if isinstance(e, Selection) and e.key.value == "menu" and e.text
    )
    rig._session._recorder._journal.close()  # all that the system does for a killed process
    again, [first, *_] = start_typing(settings, calibration, "", profile=profile)
    again._session.close()
    assert first.text == text
    assert first.layout.find("type", "A") is not None


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_sleep_a_lost_electrode_a_reconnection_a_kill_and_a_replay(paradigm):
    profile, settings = Profile.open("Ann", create=True), settings_of(paradigm)
    person = SyntheticPerson(seed=0, attention=1.5, goal="HI JO", paradigm=paradigm)
    rig = VirtualRig(Session(settings, profile, 0), person, settings)
    events = [*rig.send(Spell(calibrated(paradigm)[1], asleep=True))]
    events += run_until(rig, typed)
    working = np.arange(len(person.ch_names))[:, np.newaxis] != len(person.ch_names) - 1
    person.render = lambda times, render=person.render: render(times) * working
    events += [*rig.run(6), *rig.send(Hold("source", "gone"))]
    rig.now, rig._n_samples = rig.now + 30, rig._n_samples + 30 * 250
    events += rig.send(StreamInfo("simulated participant", person.ch_names, 250))
    events += rig.send(Release("source"))
    events += run_until(rig, lambda more: typed(events + more) == "HI JO")
    rig._session._recorder._journal.close()  # and no more, as by a kill
    assert of(Selection, events)[0].key.action == "wake"
    assert any(person.ch_names[-1] in each.text for each in of(Notice, events))
    assert profile.load_text().strip() == "HI JO"
    assert replayed(profile.files("recordings")[0]) == roughly(of(Selection, events))
