"""Things that a real day brings at once, through the real windows and with real keys."""

import errno
from unittest.mock import Mock

import pytest
from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtGui import QKeyEvent

from bci_speller.keys import Key
from bci_speller.messages import Selection
from bci_speller.safety import facts
from bci_speller.safety.state import Stop
from bci_speller.ui.run.recovery import Recovery
from tests.ui.clicking import click
from tests.ui.running import enrol, enrol_with_a_key, heading, is_calling, is_typing, skip


def choose(stage, key):
    stage.link.happened.emit(Selection(0, key, "", 1, 1, 0))


@pytest.fixture
def by_switch(typing, until):
    """Someone who types with a key, and is calibrated for flashes too."""
    enrol_with_a_key()
    enrol("p300")
    stage = typing("switch")
    until(stage.window.isActiveWindow)
    return stage


@pytest.fixture
def change_to_flashes(by_switch, until):
    def change():
        choose(by_switch, Key("", "paradigm", "p300"))
        until(lambda: is_typing(by_switch.main) and by_switch.main.stage.window.isActiveWindow())
        return by_switch.main.stage

    return change


def tap(stage, keys, until, name):
    keys.down(name)
    until(lambda: stage.keys.is_down or not is_calling(stage))
    keys.up(name)
    until(lambda: not stage.keys.is_down)


def test_after_a_change_their_switch_answers_no_call_and_ends_no_pause(
    by_switch, change_to_flashes, keys, until
):
    choose(by_switch, Key.parse("<call>"))
    stage = change_to_flashes()
    keys.tap("Escape")
    until(lambda: stage.guard.state.is_paused)
    for name in ("Return", "space"):
        tap(stage, keys, until, name)
        assert is_calling(stage) and heading(stage) == "Paused"
    click(stage.console.safety.answer_button)
    assert stage.guard.state.patience == 600  # they may no longer be able to hold it


def test_a_switch_that_is_held_all_through_a_change_calls(
    by_switch, change_to_flashes, keys, until
):
    keys.down("space")
    until(lambda: by_switch.keys.is_down)
    stage = change_to_flashes()
    assert stage.guard.state.keys.switch != "none"
    until(lambda: stage.keys.is_down)
    skip(stage, 5)
    assert stage.guard.state.call == "switch"


def test_once_the_carer_has_stopped_the_keyboard_is_theirs_again(
    by_switch, change_to_flashes, until
):
    (stage := change_to_flashes()).guard.tell(facts.Called())
    window = by_switch.main
    click(stage.console.stop_button)
    assert window.guard.state.call is None
    window.start_wizard(False, "Ann", "synthetic", "p300", is_routine=True)
    until(lambda: is_typing(window))
    assert window.guard.state.keys.switch == "none"


@pytest.mark.parametrize("has_grab", [True, False])
def test_repeats_that_qt_has_not_marked_do_not_end_a_hold(request, keys, until, has_grab):
    if not has_grab:
        request.getfixturevalue("no_grab")
    stage, presses = request.getfixturevalue("by_switch"), []
    keys.down("space")  # Qt calls this a repeat, if another test's windows closed during a hold
    until(lambda: stage.keys.is_down)
    keys.up("space")
    until(lambda: not stage.keys.is_down)
    stage.keys.pressed.connect(lambda press: presses.append(press.is_down))
    keys.down("space")
    until(lambda: stage.keys.is_down)
    since, code = stage.guard.state.held_since, stage.keys._down_key
    for kind in (QEvent.Type.KeyRelease, QEvent.Type.KeyPress):  # which have the same timestamp
        event = QKeyEvent(kind, Qt.Key.Key_Space, Qt.KeyboardModifier.NoModifier, code, 0, 0)
        stage.keys.eventFilter(stage.window, event)
    assert presses == [True] and stage.guard.state.held_since == since
    keys.up("space")
    until(lambda: presses == [True, False])


def test_a_crash_in_mid_question_calls_and_waits_for_a_new_one(
    by_switch, open_app, until, monkeypatch
):
    alarm, guard = Mock(), by_switch.guard
    monkeypatch.setattr("bci_speller.ui.run.guard.Alarm", lambda _: alarm)
    by_switch.link.profile.save_text("I AM ")
    guard.is_watched = True
    until(by_switch.console.yes_no_button.isVisible)
    click(by_switch.console.yes_no_button)
    click(by_switch.console.pause_button)  # which now says Ask
    until(lambda: by_switch.window.canvas.scene.layout.is_yes_no and guard.state.can_select)
    [left] = alarm.order.call_args.args[0].variables.values()
    by_switch.main.close()
    by_switch.link.await_files()

    window, summary = open_app()
    window.recover(Recovery.model_validate_json(left))
    until(lambda: window.stage and window.stage.link.info)
    skip(stage := window.stage, 60)
    assert is_calling(stage) and stage.guard.state.stop is Stop.QUESTION
    assert stage.guard.state.can_call_by_switch and not summary.answers
    until(stage.console.yes_no_button.isVisible)
    click(stage.console.yes_no_button)
    until(lambda: summary.text == "I AM " and stage.guard.state.can_select)
    assert is_calling(stage) and not summary.answers


def test_a_switch_that_is_left_from_a_change_is_known_after_a_crash(open_app, until, no_warning):
    enrol("p300")
    window, _ = open_app(attention=0)
    window.recover(Recovery(person="Ann", source="synthetic", has_key_switch=True))
    until(lambda: window.stage)
    assert window.guard.state.keys.switch == "spare"


def test_an_adjustment_that_cannot_be_saved_says_so(by_switch, monkeypatch):
    full = OSError(errno.ENOSPC, "No space left on device")
    monkeypatch.setattr("os.fsync", Mock(side_effect=full))
    choose(by_switch, Key("", "adjust", "text+"))
    assert "settings.toml could not be saved" in by_switch.console.warning.text()
