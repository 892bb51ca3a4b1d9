"""What has been released to scripts and programs. Entries may be added, and never removed."""

import importlib
import inspect
import json
import re
from importlib import import_module

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.eeg.trials import TrialTable
from bci_speller.messages import Classes

WINDOWS = "preset config language layout decoder fullscreen screen no-record markers network"
RUNS = f"{WINDOWS} exit offscreen text seed attention json"
READING = "target nontarget map answers"
SOURCES = f"{RUNS} {READING} profile source protocol train-letters speed"
PEOPLE = f"{READING} join jobs scheduler preset config decoder json"
FLAGS = {
    "app": WINDOWS,
    "demo": f"{RUNS} story mouse",
    "calibrate": f"{SOURCES} others eyes interrupted",
    "spell": f"{SOURCES} check selections",
    "study": f"{WINDOWS} profile source seed attention offscreen json",
    "profiles": "delete teach json",
    "devices": "boards source labels keep drop scale network json",
    "doctor": "source seconds photodiode screen network json",
    "bridge": f"{READING} source name network speed from-letter as text seed attention labels gain "
    "rate range wiring",
    "inspect": f"{READING} json",
    "evaluate": f"{PEOPLE} train-letters threshold rule tune learn others eyes blocks overlap cv",
    "simulate": f"{PEOPLE} text sentences idle-minutes seed",
    "report": f"{READING} output force decoder preset config json",
    "export": f"{READING} format output force subject anonymise json",
}
NAMES = {
    "api": "OLDA OPCALDA EnsembleSWLDA Evaluation EyeCleaner InputError RbfSVM Recording RingSplit "
    "SeparableLDA SeparationEnsemble ShrinkageLDA SourceSeparation SpellerError ToeplitzLDA "
    "XdawnLDA epochs evaluate load to_mne write_example",
    "sources.amplifier": "Amplifier",
    "sources.channels": "Declared",
    "sources.registry": "SOURCES Kind",
    "decoders.registry": "DECODERS",
    "keys": "Key",
    "eeg.trials": "Window TrialSet Trials",
    "engine.listening": "Listening",
    "engine.questioning": "Manner",
    "simulation.users": "Person User",
    "simulation.participant": "Participant",
    "language.base": "Forecast Language",
    "language.edits": "unfinished",
    "language.registry": "LANGUAGES",
}


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(FLAGS[command].split()) <= set(re.findall(r"--([a-z-]+)", capsys.readouterr().out))


@pytest.mark.parametrize("module", NAMES)
def test_imports(module):
    assert set(NAMES[module].split()) <= set(vars(importlib.import_module(f"bci_speller.{module}")))


def test_the_arguments_of_the_api():
    released = {
        api.load: "paths answers markers",
        api.epochs: "recording preset",
        api.evaluate: "recording estimator train_letters threshold flatten preset",
    }
    for function, names in released.items():
        present = [name for name in inspect.signature(function).parameters if name in names.split()]
        assert present == names.split()


def test_json_keys(fake_file, tmp_path, capsys):
    def printed(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    def has(values, names):
        return set(names.split()) <= set(values)

    found = printed("evaluate", fake_file)
    [row] = found["recordings"]
    assert has(found, "mean skipped")
    assert has(row, "name train_letters auc f_measure spoiled expected decoded labels")
    for figures in (row, found["mean"]):
        assert has(figures, "auc f_measure accuracy_by_sequences")
        assert has(figures["stopping"], "accuracy mean_flashes utility chars_per_minute")
    (text := tmp_path / "text.txt").write_text("hi\n")
    typing = (
        "chars_per_minute selection_accuracy flashes_per_selection selections_per_char given_up"
    )
    assert has(printed("simulate", fake_file, "--text", text)["mean"], typing)
    described = "name channels sfreq samples flashes targets rows columns text cannot_evaluate"
    assert has(printed("inspect", fake_file), described)
    assert has(printed("profiles"), "profiles problems")


def test_a_decoder_of_two_flickers_gives_a_score_for_each_unless_it_is_wrapped():
    times, labels = np.arange(250) / 250, np.array([0, 1] * 4)
    waves = np.sin(2 * np.pi * np.outer(np.array([13, 17])[labels], times))[:, np.newaxis]
    trials = waves + np.random.default_rng(0).normal(0, 0.1, (8, 2, 250))
    assert api.CCA([13, 17], 250).fit(trials, labels).decision_function(trials).shape == (8, 2)
    leads = api.ForAUC(api.CCA([13, 17], 250)).fit(trials, labels).decision_function(trials)
    assert ((leads > 0) == labels).all()


@pytest.mark.parametrize("old", ["recordings", "export", "lab", "formats.xdf", "formats.npz"])
def test_the_readers_keep_their_released_paths(old):
    present = import_module(f"bci_speller.formats.{old.removeprefix('formats.')}")
    assert import_module(f"bci_speller.storage.{old}") is present


def test_a_recording_is_made_and_read_as_when_it_had_the_fields_of_both_kinds(fake_file):
    flashes = api.load(fake_file)
    shared = flashes.name, flashes.ch_names, flashes.sfreq
    events = flashes.markers, flashes.is_target, flashes.layout, flashes.targets
    made = api.Recording(*shared, *events, flashes.eeg, flashes.times, facts={})
    assert api.evaluate(made).auc == pytest.approx(api.evaluate(flashes).auc)
    assert made.trials is None
    one = np.ones(1, int)
    trials = TrialTable("imagery", Classes(("left", "right")), one, one, one, one, one)
    asked = api.Recording(*shared, (), np.empty(0, bool), eeg=flashes.eeg, trials=trials)
    assert isinstance(asked, api.Recording)
    assert (asked.paradigm, asked.markers, len(asked.is_target)) == ("imagery", (), 0)
