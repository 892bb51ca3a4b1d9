"""What a release stored must open, whole, in every later one. Never regenerate these files.

fixtures/version-1 is a data folder, written by the program with the simulated participant. Its
inputs/ has samples of the files that users write for a command.
"""

import shutil
from pathlib import Path

import pytest

from bci_speller.analysis.study import BlockScorer, plan_blocks, write_log
from bci_speller.engine.search import SearchTime
from bci_speller.formats.markers import MarkerMap
from bci_speller.formats.recordings import read_recording
from bci_speller.language.draft import Draft
from bci_speller.messages import Selection
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.engines import find_interrupted
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.amplifiers import recognise
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.config import Layers, load_protocol
from bci_speller.storage.history import all_writing, load_history
from bci_speller.storage.journal import Journal
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.pace import load_search_time
from bci_speller.storage.profiles import Profile
from bci_speller.storage.progress import comparison
from bci_speller.storage.toml import read_toml, validate
from bci_speller.storage.translations import load_translation
from tests.support import of, replayed, roughly, run_until, typed


@pytest.fixture
def profile(home):
    shutil.copytree(Path(__file__).parent / "fixtures" / "version-1", home)
    profile = Profile.open("Sample")
    yield profile
    assert profile.problems() == []


def test_text_history_and_settings(profile):
    assert (profile.source, profile.load_text()) == ("synthetic", "HELLO")
    assert [message.text for message in load_history(profile)] == ["Good morning."]
    assert all_writing(profile) == "Feed the axolotl.\nGood morning."
    settings = Layers().load(profile)
    assert (settings.stimulus.pause_s, settings.display.delay_ms) == (1, 12.5)
    keyboard = load_keyboard(settings.replace(stimulus={"layout": "small"}), profile)
    assert (keyboard.main.n_rows, keyboard.pages["phrases 1"][0].value) == (2, "Tea, please")
    assert recognise("obci_eeg1", "EEG", 2).labels == ["Cz", "Pz"]
    assert load_protocol("brief").text == "WAX"


def test_a_model_with_all_that_it_has_learnt(profile):
    epochs = profile.load_calibration().epochs
    assert (epochs.ch_names, epochs.cued.sum()) == (("Cz", "Pz", "Oz"), 108)
    assert len(epochs) > 108
    assert (epochs.borrowed.shape, epochs.cleaning.shape) == ((3, 14), (3, 3))


def test_journals(profile, settings):
    typing, _ = profile.files("recordings")
    assert read_recording(typing).facts["typed"] == "Hello"
    assert find_interrupted(profile).n_letters == 1
    recorded = of(Selection, Journal(typing).messages())
    assert [each.key for each in replayed(typing)] == [each.key for each in recorded]


def test_presets_translations_and_study_plans(profile, home):
    [block] = plan_blocks(home / "inputs" / "plan.toml", Layers(), profile)
    assert (block.phrase, block.settings.stopping.rule) == ("NO", "rb-arq")
    assert load_translation("german").sentences == {"Chosen: {key}": "Gewählt: {key}"}


def test_a_recording_and_a_map_of_markers(profile, home):
    recording = read_recording(home / "inputs" / "recording.npz")
    assert (recording.eeg.shape, recording.layout.spell(recording.targets)) == ((2, 200), "D")
    given = validate(MarkerMap, read_toml(home / "inputs" / "map.toml"), "map")
    assert (given.rows, given.matrix, given.text) == ([21, 22], ["AB", "CD"], "D")


def test_a_study_log_keeps_its_columns(profile, home):
    [block] = plan_blocks(home / "inputs" / "plan.toml", Layers(), profile)
    write_log(now := home / "now.csv", [BlockScorer(block).result() | {"completed": False}])
    then, now = (p.read_text("utf-8-sig").split()[0] for p in (*profile.files("studies"), now))
    assert now.startswith(then)


def test_a_recorded_rest_a_pace_and_a_journal_with_offers(home, settings):
    """fixtures/version-1-additions has the optional parts that the first sample lacks."""
    shutil.copytree(Path(__file__).parent / "fixtures" / "version-1-additions", home)
    profile = Profile.open("Reader")
    assert profile.load_calibration().epochs.rest.shape == (23, 3, 14)
    assert SearchTime(load_search_time(profile)).median != SearchTime().median
    [journal] = profile.files("recordings")
    assert [each.key.label for each in replayed(journal)] == ["I", "L", "like", "T", "E", "A"]
    assert Journal(journal).run.offers and profile.problems() == []


def test_a_backup_with_a_switchs_model_journal_and_progress():
    """Its journal has a press, a switch's undo, a fix and a clear."""
    profile, notes = restore(Path(__file__).parent / "fixtures" / "version-1-backup.zip")
    assert (profile.name, profile.source_for("switch"), notes) == ("Presser", "switch", [])
    assert profile.load_draft() == Draft("", cleared="A X")
    assert len(profile.load_calibration("switch").epochs) >= 14
    assert "One switch" in comparison(profile)
    [journal] = profile.files("recordings")
    assert replayed(journal) == roughly(of(Selection, Journal(journal).messages())) != []
    assert profile.problems() == []


def test_a_tree_and_a_recording_of_trials():
    inputs = Path(__file__).parent / "fixtures" / "version-1-trials"
    settings = Layers(flags={"stimulus": {"layout": str(inputs / "tree.toml")}}).load()
    assert load_keyboard(settings).paths == ((0, 0), (0, 1), (1,), (2,))
    trials = read_recording(inputs / "trials.npz").trials
    assert (trials.classes.frequencies, trials.label.tolist()) == ((13, 17), [0, -1, 1])


def test_every_new_thing_works_on_a_released_data_folder(profile, tmp_path):
    """Another paradigm is added beside the old model, and the person is moved by a backup."""
    before, settings = profile.load_calibration(), Layers(paradigm="switch").load(profile)
    session = Session(settings, profile, 0)
    rig = VirtualRig(session, SyntheticPerson(seed=0, goal=" JO", paradigm="switch"), settings)
    list(rig.send(Calibrate(load_protocol("standard"), then_spell=True)))
    run_until(rig, lambda events: typed(events) == "HELLO JO")
    session.close()
    profile.remember_source("switch", "switch")
    back_up(profile, tmp_path / "backup.zip")
    moved, _ = restore(tmp_path / "backup.zip", "Moved")
    assert (moved.source_for("p300"), Layers().load(moved).paradigm) == ("synthetic", "switch")
    assert (moved.load_calibration().epochs.data == before.epochs.data).all()
    copy, original = (replayed(each.files("recordings")[0]) for each in (moved, profile))
    assert copy == roughly(original)
