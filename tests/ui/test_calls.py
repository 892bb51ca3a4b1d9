"""The person can always call, and a failure calls for them: through the real windows."""

import threading
import time
from types import SimpleNamespace
from unittest.mock import Mock

import pytest
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication

from bci_speller.keys import Key
from bci_speller.messages import Chunk, Failure, Hold, Notice, Press, Selection, Trial
from bci_speller.outputs.watchdog import Report
from bci_speller.runtime.session import Session
from bci_speller.safety import facts
from bci_speller.safety.state import Stop
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import remember_paradigm
from bci_speller.ui.run import harness
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.wizard import change
from tests.support import of
from tests.ui.clicking import click
from tests.ui.running import enrol, enrol_with_a_key, heading, is_calling, skip


@pytest.mark.parametrize("state", ["typing", "paused", "yes or no", "paused, in another program"])
def test_holding_the_switch_calls(typing, until, keys, open_notepad, state):
    enrol_with_a_key()
    stage = typing("switch")
    until(stage.window.isActiveWindow)
    if state.startswith("paused"):
        keys.tap("Escape")
        until(lambda: heading(stage) == "Paused")
        assert "hold the switch for 5 seconds" in stage.window.canvas.scene.message[1]
    elif state == "yes or no":
        click(stage.console.yes_no_button)
        assert "hold the switch" in stage.window.bar.note
    if state.endswith("program"):
        open_notepad()
    keys.down("Return")
    until(lambda: stage.keys.is_down)
    skip(stage, 5)
    assert is_calling(stage) and stage.link.summary.actions == ["call"]
    keys.up("Return")
    keys.tap("Return")  # which neither answers nor resumes
    skip(stage, 0)
    assert is_calling(stage) and stage.guard.state.shows_keys == (state == "typing")
    click(stage.console.safety.answer_button)
    assert not is_calling(stage)


def test_a_switch_beside_takes_nothing_back_when_it_is_held_to_call(typing, until, keys):
    enrol("p300").save_text("AB")
    stage = typing(switch={"beside": "undo"})
    stage.keys.pressed.emit(Press(time.perf_counter() - 6, True))
    stage.keys.held.emit(True)
    skip(stage, 6)
    stage.keys.pressed.emit(Press(time.perf_counter(), False))
    skip(stage, 0)
    assert is_calling(stage) and stage.link.summary.text == "AB"


def test_with_no_switch_a_pause_rings_unless_they_are_resting(typing, until, keys):
    enrol("p300")
    stage = typing()
    until(stage.window.isActiveWindow)
    keys.tap("Escape")
    until(lambda: heading(stage) == "Paused")
    skip(stage, 480)
    assert not is_calling(stage)
    skip(stage, 121)
    assert is_calling(stage) and stage.link.summary.actions == ["call"]
    keys.tap("Return")
    until(lambda: not is_calling(stage))
    click(stage.console.safety.resting)
    skip(stage, 8 * 3600)
    assert heading(stage) == "Resting" and not is_calling(stage)
    keys.tap("space")
    until(lambda: stage.window.canvas.scene.lit)


def start_by_the_wizard(window, until, **more):
    window.start_wizard(False, "Ann", "synthetic", **more)
    until(window.wizard.signal.is_complete)
    window.wizard.advance()
    window.wizard.instructions.understood.setChecked(True)
    window.wizard.advance()
    return window.stage


def test_a_first_question_that_is_never_asked_rings(open_app, until):
    enrol("p300")
    stage = start_by_the_wizard(open_app(attention=0)[0], until, yes_no=True)
    until(lambda: stage.guard.state.engine != "starting")
    skip(stage, 601)
    assert is_calling(stage)


def test_a_failure_as_the_carer_presses_start_is_shown_and_is_no_call(open_app, until):
    enrol("p300")
    window, summary = open_app(attention=0)
    stage = start_by_the_wizard(window, until)
    summary.on_fault(Failure("Broken."))
    assert stage.is_over and not summary.actions


def test_an_electrode_that_fails_during_a_hold_starts_nothing_and_cancels_no_call(
    typing, until, monkeypatch
):
    remember_paradigm("gestures", enrol("gestures"))
    stage, events, read = typing("gestures"), [], SyntheticSource.read
    stage.link.send(Hold("clock", "The clock is wrong."))
    until(lambda: heading(stage) == "Paused")
    stage.link.happened.connect(events.append)

    def without_an_electrode(source):
        for chunk in of(Chunk, messages := read(source)):
            chunk.data[0] = 0
        return messages

    monkeypatch.setattr(SyntheticSource, "read", without_an_electrode)
    until(lambda: any("goes on without" in each.text for each in of(Notice, events)))
    skip(stage, 30)
    assert is_calling(stage) and heading(stage) == "Paused" and not of(Trial, events)


def test_a_failure_calls_and_the_windows_wait_for_the_answer(typing):
    enrol("p300")
    stage = typing()
    stage.link.summary.on_fault(Failure("Broken."))
    assert is_calling(stage) and not stage.guard.state.shows_keys
    click(stage.console.safety.answer_button)
    assert stage.is_over and stage.main.isVisible()


def test_a_decoder_that_hangs_calls(typing, until, monkeypatch):
    enrol("p300")
    stage, freed = typing(), threading.Event()
    monkeypatch.setattr(harness, "STALLED_S", 0.5)
    monkeypatch.setattr(Session, "handle", lambda *_: freed.wait() and ())
    until(lambda: stage.guard.state.is_stalled)
    skip(stage, 30)
    freed.set()
    assert is_calling(stage)


def test_a_call_and_a_pause_outlast_a_change_of_paradigm(typing, until, monkeypatch):
    enrol("gestures", "p300").remember_source("lsl:absent", "gestures")
    monkeypatch.setattr(change, "START_MS", 100_000)
    first = typing()
    for key in (Key.parse("<call>"), Key("", "paradigm", "gestures")):
        first.link.happened.emit(Selection(0, key, "", 1, 1, 0))
    assert first.guard.call_window.isVisible()
    until(lambda: first.main.stage is not first)
    (second := first.main.stage).pause()
    second.link.summary.see(failure := Failure("No such amplifier."))
    second.link.happened.emit(failure)
    until(lambda: first.main.stage is not second and first.main.stage.link.info)
    skip(third := first.main.stage, 5)
    assert is_calling(third) and heading(third) == "Paused"
    assert not QApplication.activeModalWidget()


def test_a_low_battery_warns_on_both_screens_and_then_calls(typing, until, monkeypatch):
    battery = SimpleNamespace(percent=18, power_plugged=False)
    monkeypatch.setattr("psutil.sensors_battery", lambda: battery)
    enrol("p300")
    stage = typing()
    until(
        lambda: "18%" in stage.window.alerts.text() and "18%" in stage.console.safety.alerts.text()
    )
    assert not is_calling(stage)
    battery.percent = 9
    skip(stage, 20)
    until(lambda: is_calling(stage))
    assert "battery" in stage.console.safety.cause.text()


def test_the_alarm_is_heard_with_the_voice_hung(typing, until, loudspeaker, hanging_voice):
    enrol("p300")
    stage = typing()
    stage.messenger.say("This never ends")
    until(hanging_voice.has_hung)
    assert not loudspeaker.has_chimed()
    stage.link.happened.emit(Selection(0, Key.parse("<call>"), "", 1, 1, 0))
    until(loudspeaker.has_chimed)
    assert hanging_voice.is_alive() and not stage.window.alerts.isVisible()
    loudspeaker.control("set-sink-mute", "room", "1")
    until(lambda: "cannot be heard" in stage.window.alerts.text())
    assert "cannot be heard" in stage.console.safety.alerts.text()


@pytest.mark.parametrize(
    ("paradigm", "was_paused", "stop"),
    [("p300", False, None), ("p300", True, Stop.PAUSED), ("cvep", False, Stop.CONSENT)],
)
def test_after_a_crash_it_calls_and_light_returns_only_if_it_may(
    open_app, until, no_warning, paradigm, was_paused, stop
):
    remember_paradigm(paradigm, enrol(paradigm))
    window, summary = open_app(attention=0)
    window.recover(Recovery(person="Ann", source="synthetic", is_paused=was_paused))
    assert window.guard.call_window.isVisible()
    until(lambda: window.stage)
    skip(stage := window.stage, 5)
    assert is_calling(stage) and summary.actions == ["call"] and stage.guard.state.stop is stop
    if stop is None:
        until(lambda: stage.window.canvas.scene.lit)


def test_after_a_crash_the_call_can_be_answered_though_the_settings_are_broken(open_app, home):
    enrol("p300")
    window, _ = open_app()
    (home / "settings.toml").write_text("[broken")
    window.recover(Recovery(person="Ann", source="synthetic"))
    assert "settings.toml" in window.home.error.text()
    click(window.guard.call_window.answer_button)
    assert window.guard.state.call is None


@pytest.fixture
def watched(open_app, monkeypatch):
    """The guard of someone who is typing, and its alarm."""
    alarm = Mock()
    monkeypatch.setattr("bci_speller.ui.run.guard.Alarm", lambda _: alarm)
    guard = open_app()[0].guard
    guard.is_watched, guard.recovery = True, Recovery(person="Ann")
    for fact in (facts.Began(facts.Run()), facts.AtStake("typing"), facts.Selecting()):
        guard.tell(fact)
    return guard, alarm


def test_a_speller_that_was_frozen_rings_on_when_it_wakes(watched):
    guard, alarm = watched
    guard._report(Report(has_rung=True))
    assert guard.state.call == "crash" and alarm.order.call_args.args[0].ring


def test_the_watchdog_knows_of_a_pause_before_any_crash(watched):
    guard, alarm = watched
    guard.tell(facts.Pause())
    [left] = alarm.order.call_args.args[0].variables.values()
    assert Recovery.model_validate_json(left) == Recovery(person="Ann", is_paused=True)


def test_wild_presses_stop_the_typing_and_call(typing, until, keys):
    enrol_with_a_key()
    stage = typing("switch")
    until(stage.window.isActiveWindow)
    (spasm := QTimer()).timeout.connect(lambda: keys.tap("space"))
    spasm.start(270)
    until(lambda: is_calling(stage))
    spasm.stop()
    assert "distress" in stage.console.safety.cause.text() and "go on" in stage.window.bar.caption


@pytest.mark.parametrize("has_focus", [True, False])
def test_of_two_switches_the_space_bar_moves_and_enter_chooses(
    typing, until, keys, open_notepad, qtbot, has_focus
):
    enrol_with_a_key()
    stage = typing("switch", switch={"count": 2}, questions={"grouping": "tree"})
    until(stage.window.isActiveWindow)
    if not has_focus:
        open_notepad()
        until(lambda: stage.keys._taken)
    for name, first, n_lit in (
        ("space", 0, 6),
        ("Return", 6, 6),
        ("space", 6, 1),
        ("Return", 7, 1),
    ):
        until(lambda f=first, n=n_lit: stage.window.canvas.scene.lit == (*range(f, f + n),))
        qtbot.wait(500)
        keys.tap(name)
    until(lambda: stage.link.summary.text == "G")
