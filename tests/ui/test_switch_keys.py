"""A key switch keeps working, or says that it cannot: with real key presses."""

from types import SimpleNamespace

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_speller.keys import Key
from bci_speller.messages import Press, Selection, Undo
from bci_speller.safety.state import Stop
from tests.support import of
from tests.ui.clicking import click
from tests.ui.running import enrol, enrol_with_a_key, is_calling, skip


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
