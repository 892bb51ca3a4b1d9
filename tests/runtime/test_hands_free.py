import numpy as np
import pytest

from bci_speller.keys import ASLEEP, BLANK, MENU
from bci_speller.messages import Marker, Selection, Trial
from bci_speller.runtime.commands import Rerun, Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Story
from bci_speller.sources.replay import open_replay
from bci_speller.storage.config import load_settings
from bci_speller.storage.history import load_history
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from tests.support import of, roughly, run_until, start_typing, typed


def is_asleep(trial):
    return trial.layout.find("wake") is not None


@pytest.mark.parametrize("preset", ["default", "fast"])
def test_looking_away_types_nothing_and_sleep_is_quiet(calibration, preset):
    rig, _ = start_typing(load_settings(preset), calibration, "HI", attention=0)
    events = list(rig.run(300))
    assert not of(Selection, events)
    assert [is_asleep(trial) for trial in of(Trial, events)][:3] == [False, False, True]
    lit = [marker for marker in of(Marker, events) if marker.time > 100 and marker.flash.keys]
    assert {len(marker.flash.keys) for marker in lit} == {1}
    assert np.diff([marker.time for marker in lit]).min() > 0.8


@pytest.mark.parametrize(
    ("preset", "layout", "goal", "said"),
    [
        ("default", "english", "I AM COLD.", "I am cold."),
        ("fast", "romaji", "少し寒いです。", "少し寒いです。"),
    ],
)
def test_the_story_by_eeg_alone_and_again_from_its_journal(calibration, preset, layout, goal, said):
    settings, story = load_settings(preset).replace(stimulus={"layout": layout}), Story(goal)
    session = Session(settings, profile := Profile.open("Ann", create=True), 3)
    rig = VirtualRig(session, SyntheticPerson(seed=3, goal=story), settings)
    events = [*rig.send(Spell(calibration, asleep=True)), *run_until(rig, lambda _: story.done)]
    session.close()
    selections = of(Selection, events)
    actions = iter(selection.key.action for selection in selections)
    assert all(step in actions for step in ("wake", "type", "backspace", "speak", "call", "sleep"))
    assert is_asleep(of(Trial, events)[0]) and is_asleep(of(Trial, events)[-1])
    assert (profile.load_text().strip(), load_history(profile)[-1].text) == (goal, said)

    source, again = open_replay(profile.files("recordings")[:1], 1), Session(settings, None)
    messages = [source.info, Rerun(source.run), *source._messages]
    events = [event for each in messages for event in again.handle(each)]
    assert of(Selection, events) == roughly(selections)


def test_a_page_that_has_just_opened_gets_time_to_be_read(settings, calibration):
    settings = settings.replace(stimulus={"fit_pause": False})
    rig, events = start_typing(settings, calibration, "42", attention=3)
    events += run_until(rig, lambda events: typed(events) == "42")
    assert [trial.wait for trial in of(Trial, events)][:3] == [2, 5, 2]


@pytest.mark.parametrize("name", ["english", "romaji", "hiragana"])
def test_a_gaze_that_lingers_on_wake_picks_nothing_in_the_menu(settings, name):
    keyboard = load_keyboard(settings.replace(stimulus={"layout": name}))
    assert keyboard.page(MENU).keys[keyboard.page(ASLEEP).find("wake")] == BLANK
