"""The safety machine's moves. It has no clock, thread or window of its own."""

from dataclasses import replace
from typing import assert_never

from bci_speller.safety import facts
from bci_speller.safety.facts import Cause, Fact
from bci_speller.safety.state import FAULT_S, FOR_THE_CARER, TO_COME_S, WARNING_S, State, Stop

FAIR_CHANCE_S = 10.0  # a signal that comes back for less than this has not come back
BATTERY_CALLS = (10.0, 5.0)  # per cent


def step(state: State, fact: Fact, now: float) -> State:
    """What is due by ``now`` happens first, so that no fact can forestall a call."""
    state = _with_time(replace(state, now=now))
    return _with_time(_with_fact(state, fact))


def _with_fact(state: State, fact: Fact) -> State:
    match fact:
        case facts.Began(run, by_carer):
            state = replace(_without_run(state), run=run, carer_due=None)
            return _unpaused(state) if by_carer else state
        case facts.AtStake(stakes):
            return replace(state, stakes=stakes) if state.run and not state.outcome else state
        case facts.Selecting() if state.engine == "starting" and state.shows_keys:
            return replace(state, engine="selecting", unable_since=None)
        case facts.Selecting():
            return replace(state, engine="selecting")
        case facts.Blocked():
            return replace(state, engine="blocked")
        case facts.Stalled(is_stalled):
            return replace(state, is_stalled=is_stalled)
        case facts.QuestionDue():
            return replace(state, awaits_question=True)
        case facts.Finished():
            return replace(state, outcome=state.outcome or "finished", stakes="none")
        case facts.Failed():
            state = replace(state, outcome="failed")
            return _ringing(state, "fault") if state.stakes == "typing" else state
        case facts.Ended(interrupted):
            is_waiting = interrupted and state.stakes == "typing"
            return replace(_without_run(state), stakes="typing" if is_waiting else "none")
        case facts.Recovered():
            return _ringing(replace(state, stakes="typing"), "crash")
        case facts.Agreed(light, read):
            return replace(state, consents=state.consents | {light}, read=state.read | {read})
        case facts.Left():
            forgotten = replace(state, consents=State.consents, read=State.read)
            return forgotten if state.run else replace(forgotten, is_paused=False, is_resting=False)
        case facts.Pause():
            return state if state.is_paused else replace(_attended(state), is_paused=True)
        case facts.Resume():
            return _resumed(state)
        case facts.Resting(is_resting) if state.stop in FOR_THE_CARER:
            return replace(_attended(state), is_resting=is_resting)
        case facts.Switched(is_down):
            return replace(state, held_since=state.now if is_down else None)
        case facts.Called(cause):
            return replace(state, call=state.call or cause, n_calls=state.n_calls + 1)
        case facts.Answered(by_phone):
            return _answered(state, by_phone) if state.call else state
        case facts.Screen():
            return replace(state, screen=fact)
        case facts.Raced():
            return replace(state, has_raced=True)
        case facts.Keys():
            return replace(state, keys=fact)
        case facts.Sounded(is_audible):
            return replace(state, is_audible=is_audible)
        case facts.Paged(delivery):
            return replace(state, delivery=delivery) if state.call else state
        case facts.Battery(None):
            return replace(state, battery=None, battery_called_at=State.battery_called_at)
        case facts.Battery(percent):
            return replace(state, battery=percent)
        case facts.Tick() | facts.Resting():
            return state
        case _:
            assert_never(fact)


def _without_run(state: State) -> State:
    """A pause, a rest, a call and consent outlast a run."""
    return replace(
        state,
        run=None,
        engine="starting",
        is_stalled=False,
        outcome="",
        warning_since=None,
        awaits_question=False,
        is_resting=state.is_resting and state.is_paused,
        keys=facts.Keys(),
        held_since=None,
    )


def _attended(state: State) -> State:
    """A carer is there, so the time for which the person has been left starts again."""
    return replace(state, unable_since=None, carer_knows=False)


def _unpaused(state: State) -> State:
    return replace(
        _attended(state), is_paused=False, has_raced=False, awaits_question=False, is_resting=False
    )


def _resumed(state: State) -> State:
    if state.run and state.stop is Stop.CONSENT:
        agreed = _with_fact(state, facts.Agreed(state.run.light, state.run.warning))
        return replace(_unpaused(agreed), awaits_question=state.awaits_question)
    return _unpaused(state) if state.can_resume else state


def _answered(state: State, by_phone: bool) -> State:
    is_left_alone = by_phone and (state.run is None or bool(state.outcome))
    due = state.now + TO_COME_S if is_left_alone else None
    state = replace(
        state, call=None, delivery=None, carer_due=due, unable_since=None, carer_knows=True
    )
    if state.run is None:  # the carer has the screen, and nobody waits for a run any more
        state = replace(state, stakes="none")
    if state.held_since is not None:  # if it is still down after that, it is stuck
        state = replace(state, held_since=state.now + FAULT_S)
    return state


def _ringing(state: State, cause: Cause) -> State:
    return state if state.call else replace(state, call=cause, n_calls=state.n_calls + 1)


def _with_time(state: State) -> State:
    return _with_battery(_with_promise(_with_hold(_with_stranding(_with_warning(state)))))


def _with_warning(state: State) -> State:
    """A warning counts only for the time that it can be seen."""
    if state.run is None or state.stop is not Stop.WARNING:
        return replace(state, warning_since=None)
    if state.warning_since is None:
        return replace(state, warning_since=state.now)
    if state.now - state.warning_since < WARNING_S:
        return state
    return replace(state, read=state.read | {state.run.warning}, warning_since=None)


def _with_stranding(state: State) -> State:
    if state.can_select or state.stakes == "none":
        able_since = state.now if state.able_since is None else state.able_since
        state = replace(state, able_since=able_since, is_resting=False)
        is_mended = state.now - able_since >= FAIR_CHANCE_S or state.stakes == "none"
        return _attended(state) if is_mended else state
    since = state.now if state.unable_since is None else state.unable_since
    state = replace(state, unable_since=since, able_since=None)
    if state.patience is None or state.now - since < state.patience:
        return state
    return _ringing(state, "pause" if state.stop in FOR_THE_CARER else "fault")


def _with_hold(state: State) -> State:
    if state.run is None or state.held_since is None or not state.run.hold_s:
        return state
    is_long = state.now - state.held_since >= state.run.hold_s
    return _ringing(state, "switch") if is_long else state


def _with_promise(state: State) -> State:
    """With no run left to watch over the person, nothing else would call again."""
    is_broken = state.carer_due is not None and state.now >= state.carer_due
    return _ringing(state, "fault") if is_broken else state


def _with_battery(state: State) -> State:
    """It waits its turn, so that an answer to another call is not taken for one to this."""
    if state.battery is None or state.stakes == "none" or state.call:
        return state
    if any(state.battery <= level < state.battery_called_at for level in BATTERY_CALLS):
        return _ringing(replace(state, battery_called_at=state.battery), "battery")
    return state
