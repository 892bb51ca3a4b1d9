import threading

import pytest
from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from bci_speller.keys import Key
from bci_speller.language.english import English
from bci_speller.messages import Selection
from bci_speller.ui.run.messenger import Messenger


def finished(text):
    return Selection(0, Key.parse("<new>"), "", 1.0, 1, 0.0, "", text)


def test_the_demo_plays_the_story_in_real_windows(qtbot, open_app, no_warning):
    window, summary = open_app(stimulus={"pause_s": 0.3})
    window.home.tiles["demo"].click()
    window.demo.sentence.setText("I am")
    window.demo.story.click()
    stage = window.stage
    qtbot.waitUntil(
        lambda: (
            stage.window.canvas.scene.message[0] == "Finished"
            if stage.window.canvas.scene.message
            else False
        ),
        timeout=170_000,
    )
    assert summary.shown.strip() == "I am"
    assert summary.actions[0] == "wake" and {"speak", "call", "sleep"} <= set(summary.actions)
    assert stage.window.bar.calling and stage.console.safety.answer_button.isVisible()
    stage.stop()  # as a fault would: the call must outlast it
    assert stage.console.isVisible()
    QTest.mouseClick(stage.console.safety.answer_button, Qt.MouseButton.LeftButton)
    assert window.isVisible()


def test_finished_text_is_typed_into_the_window_with_the_focus(qtbot, open_app, open_notepad):
    window, _ = open_app(output={"to": "keystrokes"})
    qtbot.wait(500)
    pad = open_notepad(lag=0.1)
    window.home.tiles["demo"].click()
    window.demo.steer.click()
    qtbot.wait(500)
    assert window.stage.window.windowFlags() & Qt.WindowType.WindowStaysOnTopHint
    notices = []
    window.stage.messenger.noticed.connect(notices.append)
    window.stage.messenger.handle(finished("-w <b>$(x)\tctrl+a\n突然の雨"))
    window.stage.messenger.handle(finished("傘がない"))
    expected = "-w <b>$(x) ctrl+a 突然の雨 傘がない "

    def has_arrived():
        assert (pad.text(), notices) == (expected, [])

    qtbot.waitUntil(has_arrived, timeout=60_000)


def test_messages_that_fail_one_behind_another_are_all_on_the_clipboard(qtbot, qapp, monkeypatch):
    both_sent = threading.Event()
    monkeypatch.setattr(
        "bci_speller.outputs.keystrokes.obstacle", lambda: both_sent.wait(30) and "Not here."
    )
    messenger, notices = Messenger(English, "keystrokes"), []
    messenger.noticed.connect(notices.append)
    messenger.handle(finished("One."))
    messenger.handle(finished("Two."))
    both_sent.set()
    qtbot.waitUntil(lambda: len(notices) == 2)
    assert qapp.clipboard().text() == "One. Two."
    messenger.handle(finished("Three."))
    qtbot.waitUntil(lambda: len(notices) == 3)
    messenger.close()
    assert qapp.clipboard().text() == "Three."


@pytest.mark.parametrize("to", ["nowhere", "clipboard", "keystrokes"])
def test_the_clipboard_is_used_when_asked_for_or_when_keystrokes_are_forbidden(
    qtbot, qapp, monkeypatch, to
):
    monkeypatch.setattr("bci_speller.outputs.keystrokes.obstacle", lambda: "Not here.")
    qapp.clipboard().setText("before")
    messenger, notices = Messenger(English, to), []
    messenger.noticed.connect(notices.append)
    messenger.handle(finished("Hello"))
    qtbot.waitUntil(lambda: to != "keystrokes" or bool(notices))
    messenger.close()
    assert qapp.clipboard().text() == ("before" if to == "nowhere" else "Hello")
    assert notices == ["Not here. The text is on the clipboard."] * (to == "keystrokes")


def test_the_user_learns_that_their_words_were_not_heard(qtbot, monkeypatch):
    monkeypatch.setenv("BCI_SPELLER_VOICE", "none")
    monkeypatch.setenv("PATH", "")
    messenger = Messenger(English)
    with qtbot.waitSignal(messenger.unheard, timeout=90_000) as unheard:
        messenger.handle(Selection(0, Key("Ouch", "say", "Ouch"), "", 1.0, 1, 0.0, "", "Ouch"))
    messenger.close()
    assert unheard.args == ["Ouch"]
