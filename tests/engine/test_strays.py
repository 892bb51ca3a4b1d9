"""Nothing but the person's own answers may say yes, or type."""

import numpy as np
import pytest

from bci_speller.engine.dealing import Deal
from bci_speller.engine.vetting import Vetting
from bci_speller.keys import Key
from bci_speller.messages import Distress, Hold, Notice, Release, Selection, Trial, Unanswered
from bci_speller.paradigms.switch.responders import SyntheticPresser
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.profiles import Profile
from scripts.benchmarks.bodies.bench import model_of, play, spasms, usual, usual_model
from scripts.benchmarks.bodies.signals import HANDS, Hand, having, presser, stuck, tapping
from tests.people import settings_of
from tests.support import of, replayed, roughly, run_until, typed

KEYS = (Key("Yes", "answer", "yes"), Key("No", "answer", "no"))
HABITS = {
    "anywhere": lambda rng, last, n: rng.integers(n),
    "always the same place": lambda rng, last, n: 0,
    "never the same place": lambda rng, last, n: (last + rng.integers(1, n)) % n,
    "two places by turns": lambda rng, last, n: int(last == 0),
}


def ask(vetting, n_places, choose):
    vetting.begin("yes or no", n_places, KEYS)
    while True:
        sure = np.eye(n_places)[choose(vetting.deal)]
        if verdict := vetting.weigh(sure, 0.0, is_settled=True):
            return verdict


@pytest.mark.parametrize("n_places", [4, 6, 16])
@pytest.mark.parametrize("habit", HABITS)
def test_a_habit_that_the_decoder_is_wholly_sure_of_answers_at_most_once_in_200(habit, n_places):
    rng, picks = np.random.default_rng(n_places), [0]
    vetting = Vetting(rng)

    def choose(_):
        picks.append(HABITS[habit](rng, picks[-1], n_places))
        return picks[-1]

    assert sum(ask(vetting, n_places, choose).key is not None for _ in range(200)) <= 1


def test_the_figure_that_is_spoken_is_earned_where_one_question_in_ten_meets_a_spasm():
    rng, right, stated = np.random.default_rng(0), [], []
    for n in range(3000):
        is_spasm = n % 10 == 0

        def choose(deal, is_spasm=is_spasm):
            return rng.integers(16) if is_spasm or rng.random() < 0.02 else deal.places[0]

        if (verdict := ask(Vetting(rng), 16, choose)).key:
            right.append(verdict.key == KEYS[0] and not is_spasm)
            stated.append(verdict.probability)
    assert len(right) > 0.99 * 2700 and np.mean(right) > np.mean(stated) - 0.002 > 0.99


def test_a_morning_check_asks_for_each_place_in_turn():
    deal, places = Deal(KEYS[:1], 6, np.random.default_rng(0), in_turn=True), []
    for _ in range(6):
        places.append(int(deal.places[0]))
        deal.weigh(np.full(6, 1 / 6))
    assert sorted(places) == list(range(6))


@pytest.mark.parametrize("name", spasms())
def test_a_spasm_gives_no_answer_and_in_typing_it_stops_and_calls(name):
    kind, make = spasms()[name]
    model, settings = usual_model(kind), settings_of("switch")
    assert [play(make(n, ""), model, settings, n).answer for n in range(3)] == [None] * 3
    result = play(make(3, ""), model, settings, 3, "-")
    assert len(result.verdicts) <= 2 and result.stopped_at <= result.called_at


def start(person, profile=None, settings=None, **spell):
    settings = settings or settings_of("switch")
    rig = VirtualRig(Session(settings, profile, 0), person, settings)
    return rig, list(rig.send(Spell(usual_model("switch"), **spell)))


def test_after_a_spasm_they_go_on_alone_and_the_journal_replays():
    profile, spasm = Profile.open("Ann", create=True), tapping(3, seed=0, begins=8)
    person = having(presser(Hand(), 0, "I AM COLD"), lambda t, x: x if t[0] > 14 else spasm(t, x))
    rig, _ = start(person, profile)
    events = run_until(rig, lambda events: typed(events) == "I AM COLD", 200)
    rig._session.close()
    assert any("regardless of the highlights" in each.text for each in of(Notice, events))
    assert sum(each.layout.is_dealt for each in of(Trial, events)) >= 2
    assert replayed(profile.files("recordings")[0]) == roughly(of(Selection, events))


def test_a_stuck_switch_is_named():
    rig, _ = start(having(presser(Hand(), 0), stuck(3)))
    assert "stays down" in of(Notice, run_until(rig, lambda e: of(Distress, e), 60))[0].text


def test_a_spasm_in_sleep_wakes_nothing_and_calls_once():
    rig, _ = start(having(presser(Hand(), 0), tapping(2, seed=0)), asleep=True)
    events = list(rig.run(60))
    assert not of(Selection, events) and len(of(Distress, events)) == 1


def test_half_an_answer_does_not_count_for_the_question_after_a_pause():
    rig, _ = start(usual("switch", 0, "YES"), yes_no=True)
    run_until(rig, lambda events: of(Trial, events), 60)
    events = [*rig.send(Hold("operator", "Paused")), *rig.send(Release("operator"))]
    events += run_until(rig, lambda events: of(Selection | Unanswered, events), 60)
    before = events[: events.index(of(Selection, events)[0])]
    assert len(of(Trial, before)) >= 2


@pytest.mark.parametrize("grouping", ["belief", "tree"])
@pytest.mark.parametrize("hand", HANDS)
@pytest.mark.slow(but=[4, 5, 6, 9, 10])
def test_tremor_long_holds_and_a_slowing_reaction_type_what_was_meant(hand, grouping):
    settings, goal = settings_of("switch", questions={"grouping": grouping}), "MY BACK HURTS"
    model = model_of(presser(HANDS[hand], 1), settings)
    result = play(presser(HANDS[hand], 2, goal), model, settings, 2, goal)
    assert result.text.strip() == goal and result.verdicts.count(False) <= 1


def test_a_carer_can_set_the_pace_and_the_repeats():
    settings = settings_of("switch", switch={"scan_s": 2.0, "repeat_s": 0.8})
    rig, _ = start(presser(HANDS["again after 0.7 s"], 0, "I AM"), settings=settings)
    events = run_until(rig, lambda events: typed(events) == "I AM", 120)
    assert "backspace" not in [each.key.action for each in of(Selection, events)]
    assert rig._session.engine.task._live.listener.dwell_s == pytest.approx(2)


@pytest.mark.parametrize("grouping", ["belief", "tree"])
def test_two_switches_type_with_no_timing_at_all(grouping):
    settings = settings_of("switch", switch={"count": 2}, questions={"grouping": grouping})
    rig, _ = start(presser(Hand(slowest_s=12.0, slowing=(15, 16)), 0, "MY BACK"), settings=settings)
    events = run_until(rig, lambda events: typed(events) == "MY BACK", 900)
    assert "backspace" not in [each.key.action for each in of(Selection, events)]
    assert not of(Notice, events) and not any(e.layout.is_asleep for e in of(Trial, events))


def test_two_switches_may_be_stepped_in_a_steady_rhythm(monkeypatch):
    monkeypatch.setattr("bci_speller.paradigms.switch.responders._SPREAD_S", 0.01)
    settings = settings_of("switch", switch={"count": 2}, questions={"grouping": "tree"})
    rig, _ = start(presser(Hand(), 0, "ZYX"), settings=settings)
    assert not of(Notice, run_until(rig, lambda events: typed(events) == "ZYX", 60))


def test_a_strong_signal_that_tells_nothing_of_strays_raises_no_doubt():
    assert (
        play(usual("ssvep", 0, "NO"), usual_model("ssvep"), settings_of("ssvep"), 0).answer == "no"
    )


def test_quick_twitches_in_a_row_are_no_spasm(monkeypatch):
    """The next highlight comes while the muscle is still settling, as on a real clock."""
    monkeypatch.setattr("bci_speller.runtime.virtual._LISTENING_S", 0.02)
    monkeypatch.setattr(SyntheticPresser, "reaction_at", lambda *_: (0.4, 0.1))
    settings = settings_of("switch")
    model = model_of(SyntheticPerson(seed=100, paradigm="switch"), settings)
    answers = [
        play(
            SyntheticPerson(seed=seed, goal="NO", search=2, paradigm="switch"),
            model,
            settings,
            seed,
        ).answer
        for seed in range(20)
    ]
    assert answers == ["no"] * 20
