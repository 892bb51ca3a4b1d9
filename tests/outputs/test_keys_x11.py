"""Typing into a real program, on a real X server."""

import signal
import subprocess
import time

import pytest

from bci_speller.errors import SpellerError
from bci_speller.outputs.keystrokes import type_text

pytest.importorskip("Xlib")

from Xlib import XK, X

from bci_speller.outputs import keys_x11

MANY_KANJI = "".join(map(chr, range(ord("一"), ord("一") + 50)))


def keymap(x11):
    return [list(row[:2]) for row in x11.get_keyboard_mapping(8, 248)]


def n_spare(x11):
    return keymap(x11)[1:].count([0, 0])


def strike(x11, keysym, *kinds):
    for kind in kinds:
        x11.xtest_fake_input(kind, x11.keysym_to_keycode(keysym))
    x11.sync()


def ignore_pings(x11, pad):
    """As xterm does."""
    pad.window.set_wm_protocols([x11.get_atom("WM_DELETE_WINDOW")])
    x11.sync()


def settled(pad, length):
    """Its text, once that is so long: Qt shows a key some time after it has read it."""
    for _ in range(600):
        if len(pad.text()) >= length:
            break
        time.sleep(0.05)
    return pad.text()


@pytest.fixture(autouse=True)
def usual_layout(x11):
    yield
    subprocess.run(["setxkbmap", "us", "-option", ""], check=True)


def test_a_slow_program_gets_more_characters_than_there_are_spare_keys(x11, open_notepad):
    pad, before = open_notepad(lag=0.05), keymap(x11)
    text = f"突然の雨 Éé€ß😀 aA<~ {MANY_KANJI} 雨雨"
    assert len(MANY_KANJI) > 2 * n_spare(x11)
    type_text(text)
    assert (settled(pad, len(text)), keymap(x11)) == (text, before)


@pytest.mark.parametrize("layouts", ["de", "fr", "ru,us"])
def test_the_layout_and_caps_lock_change_nothing(x11, open_notepad, layouts):
    subprocess.run(["setxkbmap", layouts], check=True)
    pad, text = open_notepad(), "Lazy Qu1z: ^@ü Да"
    strike(x11, XK.XK_Caps_Lock, X.KeyPress, X.KeyRelease)
    type_text(text)
    is_locked = x11.screen().root.query_pointer().mask & X.LockMask
    strike(x11, XK.XK_Caps_Lock, X.KeyPress, X.KeyRelease)
    assert settled(pad, len(text)) == text and is_locked


def test_a_second_layout_changes_nothing(x11, open_notepad):
    subprocess.run(["setxkbmap", "us,ru", "-option", "grp:sclk_toggle"], check=True)
    pad, switch = open_notepad(), 78  # the key Scroll Lock
    try:
        for kind in (X.KeyPress, X.KeyRelease):
            x11.xtest_fake_input(kind, switch)
        assert x11.screen().root.query_pointer().mask & 0x2000
        type_text("Hello, мир")
    finally:
        for kind in (X.KeyPress, X.KeyRelease):
            x11.xtest_fake_input(kind, switch)
        x11.sync()
    assert settled(pad, 10) == "Hello, мир"


def test_keys_keep_their_meaning_for_a_program_that_cannot_say_when_it_has_read_them(
    x11, open_notepad
):
    ignore_pings(x11, pad := open_notepad())
    pad.process.send_signal(signal.SIGSTOP)
    type_text("突然の雨")
    type_text("雨が降る")
    with pytest.raises(SpellerError, match="so many different characters"):
        type_text(MANY_KANJI)
    pad.process.send_signal(signal.SIGCONT)
    assert settled(pad, 8) == "突然の雨雨が降る"


def test_keys_that_were_left_are_used_again_once_they_are_old(x11, open_notepad, monkeypatch):
    before, size = keymap(x11), n_spare(x11)
    ignore_pings(x11, pad := open_notepad())
    type_text(MANY_KANJI[:size])
    assert settled(pad, size) == MANY_KANJI[:size] and not n_spare(x11)
    other, waits = open_notepad(), []
    with monkeypatch.context() as patch:
        sleep = time.sleep
        patch.setattr(time, "sleep", lambda s: waits.append(s) if s > 1 else sleep(s))
        keys_x11.type_text(x11, MANY_KANJI[::-1])
    assert (settled(other, 50), keymap(x11), len(waits)) == (MANY_KANJI[::-1], before, 1)


def test_nothing_is_typed_into_a_program_that_hangs(x11, open_notepad, monkeypatch):
    pad = open_notepad()
    pad.process.send_signal(signal.SIGSTOP)
    monkeypatch.setattr(keys_x11, "PATIENCE_S", 0.2)
    with pytest.raises(keys_x11.Unsure, match="no answer"):
        keys_x11.type_text(x11, "雨")
    pad.process.send_signal(signal.SIGCONT)
    type_text("x")
    assert settled(pad, 1) == "x"


def test_typing_stops_when_another_window_takes_the_focus(x11, open_notepad, monkeypatch):
    other, pad, press = open_notepad(), open_notepad(), keys_x11._press

    def press_and_switch(display, keys):
        press(display, keys)
        if keys:
            other.window.set_input_focus(X.RevertToPointerRoot, X.CurrentTime)

    monkeypatch.setattr(keys_x11, "_press", press_and_switch)
    with pytest.raises(keys_x11.Unsure, match="focus moved"):
        keys_x11.type_text(x11, "secret")
    type_text("x")
    assert (settled(pad, 1), settled(other, 1)) == ("s", "x")


def test_no_shortcut_is_made_and_no_text_goes_nowhere(x11, open_notepad):
    open_notepad()
    strike(x11, XK.XK_Control_L, X.KeyPress)
    try:
        with pytest.raises(SpellerError, match="Ctrl is held"):
            type_text("q")
    finally:
        strike(x11, XK.XK_Control_L, X.KeyRelease)
    x11.set_input_focus(X.NONE, X.RevertToNone, X.CurrentTime)
    x11.sync()
    with pytest.raises(SpellerError, match="No program has the keyboard"):
        type_text("q")
