"""The light stops and the person can call: through the real windows, with real key presses."""

import threading
import time
from contextlib import nullcontext
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from PyQt6.QtCore import QEventLoop, QPoint, QRect, Qt, QTimer
from PyQt6.QtGui import QScreen
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from bci_speller.analysis.study import plan_blocks
from bci_speller.keys import Key
from bci_speller.messages import Chunk, Failure, Hold, Notice, Press, Selection, Trial, Undo
from bci_speller.outputs.watchdog import Report
from bci_speller.paradigms.vep.stimuli import gold_codes
from bci_speller.runtime.session import Session
from bci_speller.safety import facts
from bci_speller.safety.state import Stop
from bci_speller.sources.registry import SourceOptions
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import Layers, remember_paradigm
from bci_speller.ui import study
from bci_speller.ui.run import harness
from bci_speller.ui.run.recovery import Recovery
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.stimulus import flicker
from bci_speller.ui.wizard import change
from tests.support import of
from tests.ui.clicking import click
from tests.ui.running import RealKeys, enrol, enrol_with_a_key, is_typing


@pytest.fixture
def until(qtbot):
    return lambda done: qtbot.waitUntil(lambda: bool(done()), timeout=90_000)


@pytest.fixture
def keys(x11):
    yield (keyboard := RealKeys(x11))
    keyboard.let_go()


@pytest.fixture
def typing(open_app, until, no_warning):
    """Go on as last time, with someone who attends to nothing. Returns the run's windows."""

    def start(paradigm="p300", **settings):
        window, _ = open_app(attention=0, **settings)
        click(window.home.resume)
        until(lambda: is_typing(window, paradigm) and window.guard.state.can_select)
        window.stage.main = window
        return window.stage

    return start


@pytest.fixture
def no_grab(monkeypatch):
    """As on Wayland and macOS."""
    monkeypatch.setattr("bci_speller.ui.run.presses.open_grab", lambda _: None)


def skip(stage, seconds):
    """Put the guard's clock forward, and wait for it to notice."""
    clock, loop = stage.guard.clock, QEventLoop()
    stage.guard.clock = lambda: clock() + seconds
    stage.guard.ticked.connect(loop.quit)
    loop.exec()
    stage.guard.ticked.disconnect(loop.quit)


def is_calling(stage):
    return stage.window.bar.calling and stage.console.safety.answer_button.isVisible()


def heading(stage):
    return (stage.window.canvas.scene.message or ("",))[0]


def is_on_screen(widget):
    place = QRect(widget.mapToGlobal(QPoint()), widget.size())
    return widget.isVisible() and widget.screen().geometry().contains(place)


def start_flicker(window, until):
    click(window.home.tiles["demo"])
    window.demo.paradigm.offer("cvep")
    assert "22 times a second" in window.demo.flicker.about.text()
    click(window.demo.flicker.gentle)
    click(window.demo.steer)
    stage = window.stage
    until(lambda: stage._command is not None)
    skip(stage, 60)
    assert "seizure" in stage.window.canvas.scene.message[1] and not stage.window.flicker.is_running
    click(stage.console.pause_button)
    until(lambda: stage.window.flicker.is_running)
    assert stage.window.matrix.contrast == 0.5
    return stage


# ---- The light


@pytest.mark.parametrize("to", ["nowhere", "keystrokes"])
def test_flicker_waits_for_consent_and_esc_stops_it(open_app, until, keys, open_notepad, to):
    window, _ = open_app(output={"to": to})
    stage = start_flicker(window, until)
    if to == "keystrokes":
        open_notepad()
    for n in range(6):  # the console grows with what it has to say
        stage.console.handle(Notice(f"{n} is a long notice. " * 20))
    skip(stage, 0)
    assert is_on_screen(stage.console.pause_button) and is_on_screen(stage.console.stop_button)
    keys.tap("Escape")
    until(lambda: heading(stage) == "Paused")
    assert not stage.window.flicker.is_running


def test_where_esc_is_dead_none_is_promised_and_a_button_stops_it(
    open_app, until, open_notepad, no_grab
):
    window, _ = open_app(output={"to": "keystrokes"})
    stage = start_flicker(window, until)
    open_notepad()
    until(lambda: is_on_screen(stage.window.pause_button))
    assert "Esc" not in stage.console.hint.text()
    stage.window.move(0, -200)
    until(lambda: stage.guard.state.stop is Stop.UNSTOPPABLE)
    assert not stage.window.flicker.is_running
    stage.window.move(0, 0)
    until(lambda: stage.window.flicker.is_running)
    click(stage.window.pause_button)
    assert heading(stage) == "Paused" and not stage.window.flicker.is_running


def test_each_key_does_flash_about_22_times_a_second():
    codes = gold_codes(36, 60).luminance(np.arange(127) / 60)
    assert (np.diff(codes) > 0).sum(axis=1).mean() / 2.1 == pytest.approx(22, abs=1)


def test_flicker_from_the_menu_comes_only_after_its_warning(typing, until, monkeypatch):
    profile = enrol("cvep", "p300")
    first = typing()
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 1000)
    [way] = [key for key in first._keyboard.pages["options"] if "c-VEP" in key.label]
    page = first._keyboard.page(way.value)
    first.window.handle(Trial(0, page, "", 10.0))
    assert (
        "22 times a second" in first.window.bar.caption and "seizures" in first.window.bar.caption
    )
    first.link.happened.emit(
        Selection(0, page.keys[page.find("gentle-flicker", "cvep")], "", 1, 1, 0)
    )
    until(lambda: first.main.stage is not first and first.main.stage.link.info)
    second = first.main.stage
    assert heading(second) == "Flicker follows" and not second.window.flicker.is_running
    skip(second, 0)
    monkeypatch.setattr("bci_speller.safety.machine.WARNING_S", 0)
    until(lambda: second.window.flicker.is_running)
    assert second.window.matrix.contrast == Layers().load(profile).questions.contrast == 0.5


def test_consent_to_flashes_is_none_to_flicker(open_app, typing, until):
    enrol("cvep", "p300")
    first = typing()
    first.link.happened.emit(Selection(0, Key("", "paradigm", "cvep"), "", 1, 1, 0))
    until(lambda: first.main.stage is not first and first.main.stage.link.info)
    skip(second := first.main.stage, 10)
    assert second.guard.state.stop is Stop.CONSENT and not second.window.flicker.is_running


def test_the_wizard_asks_again_when_the_light_changes(open_app):
    window, _ = open_app()
    window.start_wizard(True, "Ann")
    page, setup = window.wizard.instructions, window.wizard.setup
    for paradigm, is_kept in (("p300", False), ("rsvp", True), ("cvep", False), ("p300", False)):
        setup.choose(setup.profile, paradigm)
        page.enter()
        assert page.is_complete() == is_kept
        page.understood.setChecked(True)


def test_a_study_asks_a_real_person_for_consent_to_flicker(qapp, tmp_path, monkeypatch, no_warning):
    profile, stops = enrol("cvep"), []
    (plan := tmp_path / "plan.toml").write_text(
        'version = 1\nphrases = ["NO"]\n[conditions.codes]\nparadigm = "cvep"\n'
    )

    class Watched(RunWindows):
        def run(self, command):
            super().run(command)
            skip(self, 10)
            stops.append(self.guard.state.stop)
            QTimer.singleShot(0, self.stop)

    monkeypatch.setattr(study, "RunWindows", Watched)
    monkeypatch.setattr(study, "application", nullcontext)
    monkeypatch.setattr(study, "kind_of", lambda _: SimpleNamespace(is_worn=True))
    blocks = plan_blocks(plan, Layers(), profile)
    study.run_study(blocks, profile, {"cvep": "synthetic"}, SourceOptions(), print)
    assert stops == [Stop.CONSENT]


def test_flicker_stops_on_a_display_of_another_rate(typing, until, monkeypatch):
    remember_paradigm("ssvep", enrol("ssvep"))
    monkeypatch.setattr("bci_speller.ui.run.windows.frame_period", lambda *_: 1 / 60)
    monkeypatch.setattr(flicker, "_RACE_SHARE", 0)  # Xvfb's frames wait for nothing
    stage = typing("ssvep")
    until(lambda: stage.window.flicker.is_running)
    with monkeypatch.context() as moved:
        moved.setattr(QScreen, "refreshRate", lambda _: 100.0)
        stage.window.screen().refreshRateChanged.emit(100.0)
        assert "100 Hz" in stage.window.canvas.scene.message[1]
        assert not stage.window.flicker.is_running
        skip(stage, 31)
        assert is_calling(stage)
    stage.window.screen().refreshRateChanged.emit(60.0)
    until(lambda: stage.window.flicker.is_running)


def test_flicker_stops_if_its_frames_come_faster_than_the_display_claims(
    typing, until, monkeypatch
):
    remember_paradigm("ssvep", enrol("ssvep"))
    stage, frames = typing("ssvep"), iter(np.arange(100_000) / 100)
    until(lambda: stage.window.flicker.is_running)
    stage.window.flicker._latest.clear()
    start = time.perf_counter()
    monkeypatch.setattr(
        flicker, "time", SimpleNamespace(perf_counter=lambda: start + next(frames) / 2)
    )
    until(lambda: stage.guard.state.stop is Stop.RACED)
    assert not stage.window.flicker.is_running and stage.console.pause_button.text() == "Resume"


# ---- The switch


@pytest.mark.parametrize("to", ["nowhere", "keystrokes"])
def test_a_key_switch_works_while_another_window_has_the_focus(
    typing, until, keys, open_notepad, to
):
    enrol_with_a_key()
    stage, presses = typing("switch", output={"to": to}), []
    stage.keys.pressed.connect(lambda press: presses.append(press.is_down))
    pad = open_notepad()
    until(lambda: stage.keys._taken)
    for n, name in enumerate(["space", "Return", "a"], start=1):
        keys.tap(name)
        until(lambda n=n: presses == [True, False] * n)
    keys.down("space")  # the press that finishes a message is still down when that is sent
    until(lambda: stage.keys.is_down)
    stage.messenger.handle(Selection(0, Key.parse("<new>"), "", 1, 1, 0, "", "I am"))
    skip(stage, 0)
    keys.up("space")
    until(lambda: to == "nowhere" or pad.text() == "I am ")
    until(lambda: stage.guard.state.can_select and presses == [True, False] * 4)
    stage.pause()
    for name in ("b", "space", "c"):  # the carer may now use the other program
        keys.tap(name)
    until(lambda: pad.text().removeprefix("I am ") == "bc")


def test_where_the_switch_cannot_follow_the_focus_it_pauses_and_calls(
    typing, until, open_notepad, no_grab
):
    enrol_with_a_key()
    stage = typing("switch", output={"to": "keystrokes"})
    assert any("go to the clipboard" in each for each in stage.link.notices)
    open_notepad()
    until(lambda: stage.guard.state.stop is Stop.DEAD_SWITCH)
    assert "switch does not work" in stage.window.canvas.scene.message[1]
    skip(stage, 5)
    assert is_calling(stage)
    stage.window.activateWindow()
    until(lambda: stage.guard.state.can_select)


@pytest.mark.parametrize("has_grab", [True, False])
def test_a_lost_release_does_not_leave_the_switch_down(
    typing, until, keys, open_notepad, request, has_grab
):
    if not has_grab:
        request.getfixturevalue("no_grab")
    enrol_with_a_key()
    stage = typing("switch")
    until(stage.window.isActiveWindow)
    keys.down("space")
    until(lambda: stage.keys.is_down)
    open_notepad()
    keys.up("space")
    until(lambda: stage.guard.state.held_since is None and not stage.keys.is_down)


def test_in_a_pause_the_carers_keys_neither_call_nor_displace_the_switch(
    typing, until, keys, open_notepad
):
    enrol("p300")
    stage = typing(switch={"beside": "call"})
    stage.pause()
    pad = open_notepad()
    until(lambda: stage.keys._polling.isActive())
    keys.down("b")
    until(lambda: stage.keys.is_down)
    keys.up("b")
    until(lambda: pad.text().startswith("b") and not stage.keys.is_down)
    assert not is_calling(stage)
    stage.window.activateWindow()
    until(stage.window.isActiveWindow)
    keys.tap("Return")  # the carer's, and so the last key that the speller has seen
    until(lambda: is_calling(stage) and not stage.keys.is_down)
    click(stage.console.safety.answer_button)
    open_notepad()
    until(lambda: stage.keys._taken)
    keys.down("space")
    until(lambda: stage.keys.is_down)
    skip(stage, 5)
    assert stage.guard.state.call == "switch"


def test_a_pause_does_not_count_on_a_mouse_button_and_a_click_hides_no_dead_key(
    typing, until, keys, open_notepad, no_grab
):
    enrol_with_a_key()
    stage = typing("switch")
    until(stage.window.isActiveWindow)
    QTest.mouseClick(stage.window.canvas, Qt.MouseButton.LeftButton)
    stage.pause()
    assert stage.guard.state.patience == 600
    keys.tap("space")
    until(lambda: stage.guard.state.patience is None)
    QTest.mouseClick(stage.window.canvas, Qt.MouseButton.LeftButton)
    open_notepad()
    until(lambda: not stage.guard.state.keys.has_escape)
    assert not stage.guard.state.keys.has_switch


def test_a_switch_beside_takes_nothing_back_from_a_recording(typing, monkeypatch):
    enrol("p300")
    stage, sent = typing(switch={"beside": "undo"}), []
    monkeypatch.setattr(stage.link, "send", sent.append)
    for at, script in ((10.0, None), (20.0, object())):
        with monkeypatch.context() as source:
            source.setattr(stage.link, "info", SimpleNamespace(script=script))
            for is_down in (True, False):
                stage.keys.pressed.emit(Press(at, is_down))
    assert of(Undo, sent) == [Undo(10.0)]


# ---- The call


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
