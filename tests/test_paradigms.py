"""Every paradigm that asks questions, from calibration to replay, on a virtual clock."""

from dataclasses import replace

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.engine.events import Learnt, Outcome
from bci_speller.messages import (
    BUTTON,
    Asked,
    Chunk,
    Display,
    Failure,
    Frames,
    Hold,
    Leaning,
    Notice,
    Paused,
    Question,
    Release,
    Selection,
    Trial,
)
from bci_speller.runtime.commands import Calibrate, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Story
from bci_speller.storage.config import load_protocol
from bci_speller.storage.profiles import Profile
from tests.people import calibrated, settings_of
from tests.support import of, replayed, roughly, run_until, typed

PARADIGMS = ("ssvep", "cvep", "gestures", "switch", "imagery")


def start(paradigm, goal, preset="", profile=None, asleep=False, flags=None, channels=(), **person):
    settings = settings_of(paradigm, preset, **flags or {})
    participant = SyntheticPerson(channels, seed=0, goal=goal, paradigm=paradigm, **person)
    rig = VirtualRig(Session(settings, profile, 0), participant, settings)
    list(rig.send(Spell(calibrated(paradigm, preset, channels=channels)[1], asleep)))
    return rig


def until_typed(rig, goal):
    return run_until(rig, lambda events: typed(events) == goal)


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_types_through_a_pause_and_its_journal_replays(paradigm, tmp_path):
    profile = Profile.open("Ann", create=True)
    rig = start(paradigm, "HI JO", profile=profile, search=2)
    events = [*rig.run(4.3), *rig.send(Hold("operator", "")), *rig.run(2)]
    events += [*rig.send(Release("operator")), *until_typed(rig, "HI JO")]
    rig._session.close()
    [journal] = profile.files("recordings")
    assert replayed(journal) == roughly(of(Selection, events))
    assert api.load(journal).paradigm == paradigm
    assert api.evaluate(api.load(journal)).accuracy > 0.7  # by the model that it was typed with
    for arguments in (["report"], ["export", "--format", "csv"]):
        output = tmp_path / arguments[0]
        assert main([*arguments, str(journal), "--output", str(output)]) == 0
        assert output.stat().st_size > 1000


@pytest.mark.parametrize("paradigm", PARADIGMS)
@pytest.mark.slow(but=[0, 4])
def test_a_person_who_does_not_answer_is_refused_with_a_reason(paradigm):
    outcome, calibration = calibrated(paradigm, attention=0.0)
    assert calibration is None
    assert len(outcome.causes[0]) > 30


@pytest.mark.parametrize("paradigm", PARADIGMS)
@pytest.mark.slow(but=[0])
def test_idling_types_nothing_and_ends_in_sleep(paradigm):
    events = list(start(paradigm, "HI", attention=0).run(150))
    assert not of(Selection, events)
    layout = of(Trial, events)[-1].layout
    # Nobody could wake it with an armband whose place is not known, so the first check waits.
    assert layout.is_dealt if paradigm == "gestures" else layout.is_asleep


def test_gestures_end_in_sleep_once_the_armbands_place_is_known():
    until_typed(rig := start("gestures", "H"), "H")
    assert of(Trial, list(rig.run(150)))[-1].layout.is_asleep


@pytest.mark.parametrize("paradigm", PARADIGMS[:4])
def test_wakes_corrects_speaks_calls_and_sleeps(paradigm):
    story = Story("NO")
    events = run_until(start(paradigm, story, asleep=True), lambda _: story.done)
    actions = [each.key.action for each in of(Selection, events)]
    assert actions[0] == "wake"
    assert {"backspace", "speak", "call", "sleep"} <= set(actions)


@pytest.mark.parametrize("paradigm", ["ssvep", "gestures", "switch"])
def test_the_papers_own_method_and_interface_type(paradigm):
    assert calibrated(paradigm, "classic")[0].accepted
    until_typed(start(paradigm, "HI", "classic"), "HI")


@pytest.mark.parametrize("paradigm", ["ssvep", "cvep"])
def test_typing_goes_on_without_an_electrode(paradigm):
    rig = start(paradigm, "HELLO YOU")
    send = rig.send

    def lose_oz(message):
        if isinstance(message, Chunk):
            message = replace(message, data=np.vstack([0 * message.data[:1], message.data[1:]]))
        return send(message)

    rig.send = lose_oz
    events = until_typed(rig, "HELLO YOU")
    assert Notice("Typing goes on without Oz.") in events
    assert not of(Paused, events)


@pytest.mark.parametrize("paradigm", ["ssvep", "cvep"])
def test_dropped_frames_give_no_wrong_key(paradigm):
    """One frame in eight comes a beat late, which by the wall clock would be another stimulus."""
    rig = start(paradigm, "GO ON")
    perfect, shown = rig._pacer.ask_until, []

    def dropping(now):
        for stimulus in perfect(now):
            if isinstance(stimulus, Asked):
                shown[:] = [stimulus, 0]
                yield stimulus
        if rig._pacer._asked:
            asked, n_sent = shown
            numbers = np.arange(n_sent, n_sent + 20)
            times = asked.time + (numbers + numbers // 8) / 60
            if due := times[times <= now].tolist():
                shown[1] += len(due)
                yield Frames(asked.question.number, tuple(due))

    rig._pacer.ask_until = dropping
    events = until_typed(rig, "GO ON") + list(rig.run(12))
    assert "backspace" not in [each.key.action for each in of(Selection, events)]
    assert any("drops many frames" in each.text for each in of(Notice, events))


def test_flicker_can_wait_for_the_eyes():
    rig = start("ssvep", "HI", flags={"questions": {"await_fixation": True}})
    questions = of(Question, until_typed(rig, "HI"))
    assert {question.wait for question in questions} == {0, 8}
    assert rig.now < 8 * len({question.number for question in questions})


@pytest.mark.parametrize("paradigm", ["cvep", "gestures", "switch"])
def test_learning_is_kept_for_the_next_run(paradigm):
    profile, goal = Profile.open("Ann", create=True), "QUIZ JINX VEX"
    rig = start(paradigm, goal, profile=profile)
    profile.save_calibration(calibration := calibrated(paradigm)[1])
    assert of(Learnt, until_typed(rig, goal))
    rig._session.close()
    assert len(profile.load_calibration(paradigm).epochs) > len(calibration.epochs)


def test_gestures_work_on_at_a_fifth_of_the_force():
    events = until_typed(start("gestures", "TIRED", attention=0.2), "TIRED")
    assert "backspace" not in [each.key.action for each in of(Selection, events)]


def test_a_gesture_that_is_held_is_one_answer():
    rig = start("gestures", "QQ")
    arm = rig._participant._responder
    first = of(Asked, rig.run(2.2))[0]
    arm.group = 1
    arm.see, arm.asked = (
        lambda *_: None,
        replace(first, question=replace(first.question, instruction="hold")),
    )
    arm.is_answering = lambda times: times >= arm.since + 0.3  # and never lets go
    assert len(of(Leaning, rig.run(12))) == 1


def test_a_key_as_the_switch_is_faster_by_the_belief_than_by_rows():
    def seconds(grouping):
        flags = {"questions": {"grouping": grouping}}
        rig = start("switch", "SEE YOU SOON", flags=flags, channels=(BUTTON,), search=2)
        until_typed(rig, "SEE YOU SOON")
        return rig.now

    assert 1.2 * seconds("belief") < seconds("tree")


def test_imagery_is_practised_with_feedback():
    settings = settings_of("imagery")
    rig = VirtualRig(
        Session(settings, None, 0), SyntheticPerson(seed=0, paradigm="imagery"), settings
    )
    list(rig.send(Calibrate(load_protocol("standard"))))
    events, cue, right = run_until(rig, lambda events: of(Outcome, events[-50:])), None, []
    for event in events:
        cue = event.cue if isinstance(event, Trial) else cue
        right += [np.argmax(event.shares) == cue] if isinstance(event, Leaning) else []
    assert len(right) > 100
    assert np.mean(right) > 0.75


def test_imagery_waits_for_the_search_and_follows_a_shift_of_the_rhythms():
    rig = start("imagery", "NO", search=3)
    listener = rig._session.engine.task._live.listener
    score, shift = listener._score, listener._means[0] - listener._means[2]  # as far as "left" is
    listener._score = lambda window: score(window) + shift
    events = run_until(rig, lambda events: typed(events) == "NO", seconds=900)
    assert of(Trial, events)[0].wait > 3
    assert 0.5 < listener._drift / shift < 1.3


def test_a_display_too_slow_for_the_flicker_is_refused_before_the_calibration():
    settings = settings_of("ssvep")
    rig = VirtualRig(Session(settings, None, 0), SyntheticPerson(paradigm="ssvep"), settings)
    events = [*rig.send(Display(30.0)), *rig.send(Calibrate(load_protocol("standard")))]
    assert "30 frames a second" in of(Failure, events)[0].text
    assert not of(Question, events)


@pytest.mark.parametrize(("paradigm", "more"), [("switch", set()), ("gestures", {"weak_accuracy"})])
def test_the_apps_own_calibration_can_be_evaluated(paradigm, more):
    profile, settings = Profile.open("Ann", create=True), settings_of(paradigm)
    rig = VirtualRig(
        Session(settings, profile, 0), SyntheticPerson(seed=0, paradigm=paradigm), settings
    )
    list(rig.send(Calibrate(load_protocol("standard"))))
    run_until(rig, lambda events: of(Outcome, events[-50:]))
    result = api.evaluate(api.load(profile.files("recordings")[0]))
    assert result.accuracy > 0.8 and more <= set(result.more)


def test_a_cvep_that_takes_longer_is_tallied_as_slower():
    def seconds_a_selection(name, attention):
        rig = start("cvep", "QJXZ", profile=Profile.open(name, create=True), attention=attention)
        until_typed(rig, "QJXZ")
        tally = rig._session._recorder._tally
        rig._session.close()
        return tally.seconds / tally.selections

    assert seconds_a_selection("Ann", 0.6) > 1.35 * seconds_a_selection("Bob", 1.0)
