"""The four invariants over random sequences of every fact, and the times that are promised."""

import random
from collections import Counter
from dataclasses import dataclass, field
from typing import get_args

import pytest

from bci_speller.safety import wording
from bci_speller.safety.facts import (
    Agreed,
    Answered,
    AtStake,
    Battery,
    Began,
    Blocked,
    Called,
    Ended,
    Fact,
    Failed,
    Finished,
    Keys,
    Left,
    Paged,
    Pause,
    QuestionDue,
    Raced,
    Recovered,
    Resting,
    Resume,
    Run,
    Screen,
    Selecting,
    Sounded,
    Stalled,
    Switched,
    Tick,
)
from bci_speller.safety.machine import step
from bci_speller.safety.state import State, Stop

LIGHTS = ("flashes", "flicker", "steady")
PAUSE_S = 600


def random_fact(rng):
    def mostly(chance=0.8):
        return rng.random() < chance

    light = rng.choice(LIGHTS)
    rate = rng.choice([60.0, 60.0, 100.0]) if light == "flicker" else None
    run = Run(light, "" if light == "steady" else light, rate, rng.choice([5, 5, 0]), PAUSE_S)
    weighted = {
        Began(run, mostly(0.5)): 2,
        AtStake(rng.choice(["typing", "typing", "calibration"])): 4,
        Selecting(): 8,
        Blocked(): 2,
        Stalled(not mostly()): 1,
        QuestionDue(): 1,
        Finished(): 0.2,
        Failed(): 0.2,
        Ended(mostly(0.5)): 0.6,
        Recovered(): 0.2,
        Agreed(light, rng.choice(["", light])): 2,
        Left(): 0.4,
        Pause(): 1.5,
        Resume(): 4,
        Resting(mostly()): 1,
        Switched(not mostly(0.6)): 2,
        Called(): 0.3,
        Answered(not mostly()): 4,
        Paged(rng.choice(["sent", "refused", "slow"])): 2,
        Screen(rng.choice([60.0, 59.94, 60.0, 100.0]), mostly(), mostly()): 3,
        Raced(): 0.8,
        Keys(mostly(), rng.choice(["none", "beside", "source"]), mostly(), not mostly(0.9)): 3,
        Sounded(mostly()): 1,
        Battery(rng.choice([None, None, 50, 15, 9, 3])): 0.5,
        Tick(): 8,
    }
    return rng.choices([*weighted], [*weighted.values()])[0]


@dataclass
class Witness:
    """Keeps its own account of what has happened, and so knows nothing of how the machine does."""

    run: Run | None = None
    consents: set = field(default_factory=set)
    warned: set = field(default_factory=set)
    screen: Screen = field(default_factory=Screen)
    keys: Keys = field(default_factory=Keys)
    is_paused: bool = False
    is_needed: bool = False
    may_rest: bool = False
    is_audible: bool = True
    delivery: str | None = None
    down_at: float | None = None
    last_safe: float = 0.0
    seen: Counter = field(default_factory=Counter)

    def see(self, fact, before, now):
        match fact:
            case Began(run, by_carer):
                self.run, self.keys, self.down_at = run, Keys(), None
                self.is_paused &= not by_carer
            case Ended(interrupted):
                self.run, self.keys, self.down_at = None, Keys(), None
                self.is_needed &= interrupted
            case AtStake(stakes) if self.run and not before.outcome:
                self.is_needed = stakes == "typing"
            case Finished():
                self.is_needed = False
            case Answered() if self.run is None:
                self.is_needed &= not before.call and self.is_due_later(before, now)
            case Agreed(light, read):
                self.consents.add(light)
                self.warned.add(read)
            case Left():
                self.consents.clear()
                self.is_paused &= self.run is not None
            case Pause():
                self.is_paused = True
            case Resume():
                self.is_paused = False
                if before.stop is Stop.CONSENT:
                    self.consents.add(self.run.light)
            case Resting(is_resting):
                self.may_rest |= is_resting
            case Switched(is_down):
                self.down_at = now if is_down else None
            case Screen():
                self.screen = fact
            case Keys():
                self.keys = fact
            case Sounded(is_audible):
                self.is_audible = is_audible
            case Paged(delivery) if before.call:
                self.delivery = delivery
        if isinstance(fact, Answered):
            self.down_at = self.delivery = None
        if before.stop in (Stop.WARNING, Stop.CONSENT):
            self.warned.add(before.run.warning)
        if isinstance(fact, Pause | Resume | Resting | Answered | Began | AtStake):
            self.last_safe = now  # a carer is there, or the person has only just come to need one

    @staticmethod
    def is_due_later(before, now):
        return not step(before, Tick(), now).call

    def check_light(self, state):
        if state.light is not None:
            assert not self.is_paused
            self.may_rest = self.may_rest and not state.can_select
        if state.light in ("flashes", "flicker"):
            self.seen[state.light] += 1
            assert state.light == self.run.light and state.light in self.consents
            assert self.run.warning in self.warned
            assert self.screen.is_visible and (self.keys.has_escape or self.screen.has_button)
            assert self.run.made_for_hz in (None, pytest.approx(self.screen.refresh_hz, abs=1))

    def check_call(self, fact, before, state, now):
        assert state.call or not before.call or isinstance(fact, Answered)
        assert state.call or not isinstance(fact, Called | Recovered)
        if state.call and not self.is_audible:
            assert any("cannot be heard" in each for each in wording.alerts(state))
        is_said = any("not reached the phone" in each for each in wording.alerts(state))
        assert is_said == (self.delivery in ("refused", "slow"))
        assert ("Sent to the phone" in wording.call_banner(state)) == (self.delivery == "sent")
        if self.run and self.run.hold_s and self.down_at is not None and now >= self.down_at + 5:
            assert state.call
        if state.call and not before.call:
            self.seen[state.call] += 1

    def check_not_stranded(self, state, now):
        keys = self.keys
        has_switch = keys.switch != "none" and keys.has_switch and not keys.is_lent
        is_waiting = state.stop in (Stop.PAUSED, Stop.QUESTION, Stop.CONSENT)
        can_call = is_waiting and has_switch and self.run.hold_s
        assert self.may_rest or not state.is_resting
        if not self.is_needed or state.can_select or state.call or state.is_resting or can_call:
            self.last_safe = now
        assert now - self.last_safe <= PAUSE_S


def test_the_invariants_hold_after_every_sequence_of_facts():
    seen, kinds = Counter(), set()
    for seed in range(150):
        rng, state, witness, now = random.Random(seed), State(), Witness(), 0.0
        for _ in range(200):
            now += rng.choice([0, 0, 0.2, 1, 1, 3, 6, 20, 100, 700])
            kinds.add(type(fact := random_fact(rng)))
            for each in (Tick(), fact):
                before, state = state, step(state, each, now)
                witness.see(each, before, now)
                witness.check_light(state)
                witness.check_call(each, before, state, now)
                witness.check_not_stranded(state, now)
                assert (wording.cover(state) is None) == (state.stop is None)
            seen[state.stop] += 1
        seen += witness.seen
    assert kinds == set(get_args(Fact))
    causes = ("person", "switch", "pause", "fault", "crash", "battery")
    assert min(seen[each] for each in (*Stop, "flashes", "flicker", *causes)) >= 10


class Sitting:
    """Someone who is typing, on a clock that the test moves."""

    def __init__(self, run=None, switch="none"):
        self.state, run = State(), run or Run("flashes", "Flashes!")
        self.tell(Agreed(run.light, run.warning), Began(run), Keys(switch=switch))
        self.tell(AtStake("typing"), Selecting())

    def tell(self, *facts):
        for fact in facts:
            self.state = step(self.state, fact, self.state.now)
        return self

    def wait(self, seconds):
        self.state = step(self.state, Tick(), self.state.now + seconds)
        return self

    def calls_after(self, seconds, cause):
        return self.wait(seconds - 0.1).state.call is None and self.wait(0.2).state.call == cause


@pytest.mark.parametrize(
    ("facts", "switch", "seconds", "cause"),
    [
        ([Pause()], "none", 600, "pause"),
        ([QuestionDue()], "none", 600, "pause"),
        ([Pause(), Blocked()], "none", 600, "pause"),
        ([Pause(), Switched(True)], "source", 5, "switch"),
        ([Pause(), Resting(True), Switched(True)], "beside", 5, "switch"),
        ([Pause(), Resting(True), Resting(False)], "none", 600, "pause"),
        ([Pause(), Resting(True), Blocked(), Resume()], "none", 30, "fault"),
        ([Pause(), Keys(False, "source", False)], "source", 600, "pause"),
        ([Keys(False, "source", False)], "source", 5, "fault"),
        ([Pause(), Keys(switch="source", is_mouse=True)], "source", 600, "pause"),
        ([Pause(), Keys(switch="source", is_lent=True)], "source", 600, "pause"),
        ([QuestionDue(), Screen(is_visible=False)], "none", 600, "pause"),
        ([Blocked()], "source", 30, "fault"),
        ([Stalled(True)], "none", 30, "fault"),
        ([Screen(is_visible=False), Selecting()], "none", 30, "fault"),
        ([Ended(interrupted=True)], "none", 30, "fault"),
        ([Ended(interrupted=True), Began(Run(), by_carer=False)], "none", 90, "fault"),
        ([Blocked(), Called(), Answered()], "none", 600, "fault"),
        ([Switched(True), Called(), Answered()], "source", 35, "switch"),
    ],
)
def test_when_it_calls(facts, switch, seconds, cause):
    assert Sitting(switch=switch).tell(*facts).calls_after(seconds, cause)


@pytest.mark.parametrize(
    ("facts", "switch"),
    [
        ([], "none"),
        ([Pause(), Resting(True), Blocked()], "none"),
        ([Pause()], "source"),
        ([Switched(True), Switched(False)], "source"),
        ([Ended()], "none"),
        ([Finished()], "none"),
        ([Battery(11)], "none"),
    ],
)
def test_when_it_does_not(facts, switch):
    assert Sitting(switch=switch).tell(*facts).wait(86_400).state.call is None


def test_for_someone_who_cannot_let_go_a_hold_is_no_call_and_a_pause_rings():
    sitting = Sitting(Run(hold_s=0), "source").tell(Switched(True)).wait(3600)
    assert sitting.tell(Pause()).calls_after(600, "pause")


def test_a_signal_that_keeps_coming_back_for_a_moment_has_not_come_back():
    sitting = Sitting().tell(Blocked()).wait(20).tell(Selecting()).wait(2)
    assert sitting.tell(Blocked()).calls_after(8, "fault")
    sitting = Sitting().tell(Blocked()).wait(20).tell(Selecting()).wait(12)
    assert sitting.tell(Blocked()).calls_after(30, "fault")


def test_a_warning_is_shown_for_four_seconds_in_which_it_can_be_seen():
    sitting = Sitting().tell(Agreed("flicker"), Began(Run("flicker", "Flicker!")), Selecting())
    sitting.wait(3).tell(Screen(is_visible=False)).wait(10).tell(Screen())
    assert (sitting.wait(3.9).state.light, sitting.wait(0.2).state.light) == (None, "flicker")


def test_flicker_that_raced_stops_flicker_and_no_other_way_to_select():
    flicker = Run("flicker", "Flicker!")
    sitting = Sitting(flicker).tell(Raced(), Agreed("flashes"))
    for run, light in ((Run("flashes"), "flashes"), (flicker, None)):
        sitting.tell(Ended(interrupted=True), Began(run, by_carer=False), Selecting())
        assert sitting.state.light == light


@pytest.mark.parametrize(("agreed", "shown"), [("flashes", "flicker"), ("flicker", "flashes")])
def test_consent_to_one_light_is_none_to_another(agreed, shown):
    sitting = Sitting(Run(agreed)).tell(Ended(interrupted=True), Began(Run(shown)), Selecting())
    assert sitting.wait(10).state.stop is Stop.CONSENT
    assert sitting.tell(Resume()).state.light == shown


@pytest.mark.parametrize(
    ("refresh_hz", "light"), [(50, None), (59.94, "flicker"), (63, None), (75, None)]
)
def test_flicker_needs_the_very_rate_that_it_was_made_for(refresh_hz, light):
    assert Sitting(Run("flicker", "", 60)).tell(Screen(refresh_hz)).state.light == light


def test_a_low_battery_warns_and_then_calls_twice():
    sitting = Sitting()
    assert not wording.alerts(sitting.tell(Battery(21)).state)
    assert "20%" in wording.alerts(sitting.tell(Battery(20)).state)[0]
    calls = [sitting.tell(Answered(), Battery(n)).state.call for n in (11, 10, 9, 6, 5, 4, None, 8)]
    assert calls == [None, "battery", None, None, "battery", None, None, "battery"]


@pytest.mark.parametrize("by_phone", [True, False])
def test_a_carer_who_answers_a_failure_by_phone_and_never_comes_is_called_again(by_phone):
    sitting = Sitting().tell(Failed(), Answered(by_phone), Answered(), Ended())
    assert sitting.wait(599).state.call is None
    assert (sitting.wait(1).state.call == "fault") == by_phone
    assert sitting.tell(Answered()).wait(10_000).state.call is None


def test_once_they_can_type_again_an_answer_by_phone_is_enough():
    sitting = Sitting().tell(Ended(interrupted=True), Recovered(), Answered(by_phone=True))
    sitting.tell(Began(Run(), by_carer=False), AtStake("typing"), Selecting())
    assert sitting.wait(10_000).state.call is None
