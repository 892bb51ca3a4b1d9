"""A whole message, from real key presses to the sound that a real sound server plays."""

import time

import pytest

from bci_speller.keys import MENU
from bci_speller.messages import Selection, Trial
from bci_speller.simulation.typist import first_of, is_finished, wanted_key
from scripts.rigs.sound_server import RATE
from tests.ui.running import enrol_with_a_key

MESSAGE = "I am cold, please shut the window. Call Anna at 5."
REACTION_S = 0.4


def next_key(screen):
    if is_finished(screen.text, MESSAGE.upper()):
        return first_of(screen.layout, ("go on",), ("speak",), ("page", MENU))
    return wanted_key(screen, MESSAGE.upper())


def seconds_of_speech(loudspeaker):
    sound, size = loudspeaker.sound(), RATE // 10
    frames = sound[: len(sound) // size * size].reshape(-1, size)
    return (frames.std(axis=1) > 0.01).sum() / 10


@pytest.mark.slow
@pytest.mark.timeout(900)
def test_two_sentences_are_typed_shown_and_spoken_whole(
    loudspeaker, typing, until, keys, qtbot, monkeypatch
):
    monkeypatch.setenv("BCI_SPELLER_VOICE", "none")  # of Qt's, so that eSpeak NG speaks
    enrol_with_a_key()
    stage, lit = typing("switch"), []
    events = [Trial(0, stage.window.canvas.scene.layout, "", 0.0)]
    stage.link.happened.connect(events.append)
    stage.window.presented.connect(lit.append)
    until(stage.window.isActiveWindow)

    def seen(kind):
        return [event for event in events if isinstance(event, kind)]

    while not any(each.key.action == "speak" for each in seen(Selection)[-1:]):
        qtbot.wait(20)
        if lit and time.perf_counter() > lit[-1].time + REACTION_S:
            asked, lit[:] = lit[-1], []
            if asked.question.groups[next_key(seen(Trial)[-1])] == 0:
                loudspeaker.forget()
                keys.down("Return")
                qtbot.wait(80)
                keys.up("Return")
    assert stage.console.message.text.strip().casefold() == MESSAGE.casefold()
    assert seen(Selection)[-1].message.strip().casefold() == MESSAGE.casefold()
    until(lambda: seconds_of_speech(loudspeaker) > 2.5)  # the last sentence alone takes 1 s
