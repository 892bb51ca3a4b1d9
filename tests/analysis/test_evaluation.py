import shutil
from dataclasses import replace

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.errors import InputError
from bci_speller.formats.recordings import read_recording
from bci_speller.messages import End, Selection, StreamInfo
from bci_speller.paradigms.figures import mean_of
from bci_speller.paradigms.p300.evaluation import evaluate
from bci_speller.runtime.commands import Calibrate
from bci_speller.runtime.session import Session
from bci_speller.sources.replay import script_of
from bci_speller.storage.config import load_protocol, load_settings
from tests.support import cli_json, of, roughly


@pytest.mark.slow
def test_every_real_recording_is_evaluated(shared):
    files = sorted((shared / "recordings").glob("*/*.npz"))
    results = {row["name"]: row for row in cli_json("evaluate", *files, "--jobs", 2)["recordings"]}
    assert len(results) == len(files)
    assert all(row["auc"] > 0.6 for row in results.values())
    assert results["muse_day1"]["stopping"] is None
    competition = results["competition2_iib"]
    assert sum(map(str.__eq__, competition["decoded"], "GHATHATHAMPIE")) >= 12


def test_the_sixteen_people_reach_the_published_figures(shared):
    folder = shared / "recordings" / "epoched"
    mean = cli_json("evaluate", folder, "--train-letters", 5, "--threshold", 0.9)["mean"]
    assert mean["auc"] >= 0.875
    assert mean["stopping"]["accuracy"] >= 0.88
    assert mean["stopping"]["chars_per_minute"] >= 5.3


def test_shuffled_labels_give_chance(shared, settings):
    settings = settings.replace(
        decoder={"learn": False},
        stopping={"max_flashes": 12, "early_ms": 0},  # the figures below come from all flashes
        attention={"fit_to_person": False},
    )
    rng, results = np.random.default_rng(0), []
    for path in sorted((shared / "recordings" / "epoched").glob("*.npz")):
        recording = read_recording(path)
        # Shuffling the epochs parts them from their labels and their flashes alike.
        results.append(
            evaluate(replace(recording, epochs=rng.permutation(recording.epochs)), settings)
        )
    mean = mean_of(results)
    assert mean["auc"] == pytest.approx(0.5, abs=0.015)
    assert mean["accuracy_by_sequences"][-1] < 0.1


def test_the_test_letters_labels_change_no_decision(fake_file, settings):
    honest = read_recording(fake_file)
    labels = np.r_[honest.is_target[:360], ~honest.is_target[360:]]
    lied_to = replace(honest, targets=(*honest.targets[:5], 0, 0, 0, 0), is_target=labels)
    assert evaluate(lied_to, settings).decoded == evaluate(honest, settings).decoded == "HELP"


@pytest.mark.parametrize("early_ms", [0, 450])
def test_evaluate_stops_where_the_live_engine_does(fake_file, early_ms):
    recording, settings = read_recording(fake_file), load_settings("classic")
    settings = settings.replace(stopping={"early_ms": early_ms})
    session = Session(settings, None)
    messages = [
        StreamInfo("fake", recording.ch_names, recording.sfreq, script_of(recording)),
        Calibrate(load_protocol("standard"), 5, then_spell=True),
        *recording.play(0.1),
        End(),
    ]
    selections = of(Selection, [event for each in messages for event in session.handle(each)])
    flashes = np.mean([selection.n_flashes for selection in selections])
    assert flashes == roughly(evaluate(recording, settings).stopping.mean_flashes)


def test_some_letters_must_be_left_to_test(fake_file, settings):
    with pytest.raises(InputError, match="from 2 to 8, not 9"):
        evaluate(read_recording(fake_file), settings, train_letters=9)


@pytest.mark.slow
def test_the_blend_reaches_its_figure_and_other_people_help(shared):
    command = ["evaluate", shared / "recordings" / "epoched", "--decoder", "blend"]
    assert cli_json(*command)["mean"]["auc"] >= 0.89
    few = ["evaluate", *sorted(command[1].glob("uam_*"))[:4], *command[2:], "--train-letters", 2]
    assert cli_json(*few, "--others")["mean"]["auc"] > cli_json(*few)["mean"]["auc"]


def test_learning_helps_but_never_on_the_letter_being_scored(shared, settings):
    recording = read_recording(shared / "recordings" / "epoched" / "uam_acs.npz")
    still = settings.replace(decoder={"learn": False})
    assert evaluate(recording, settings, 2).auc > evaluate(recording, still, 2).auc + 0.01
    assert evaluate(recording, settings, 15).auc == roughly(evaluate(recording, still, 15).auc)


def test_one_bad_file_costs_no_other_its_result(fake_file, tmp_path, capsys):
    shutil.copy(fake_file, tmp_path)
    for name in ("notes.txt", "cut.dat"):
        (tmp_path / name).write_text("Tired today.")
    assert main(["evaluate", str(tmp_path)]) == 2
    printed = capsys.readouterr()
    assert "5+4" in printed.out and "HELP" in printed.out
    assert "cut.dat" in printed.err and "notes" not in printed.err


def test_the_api_takes_a_decoders_name_and_explains_mistakes(fake_file):
    recording = api.load(fake_file)
    by_name, given = (api.evaluate(recording, each).auc for each in ("xdawn", api.XdawnLDA()))
    assert by_name == roughly(given)
    with pytest.raises(api.InputError, match=r"Use load\(\) first"):
        api.evaluate(str(fake_file))
    with pytest.raises(api.InputError, match=r"^evaluate: stopping.threshold is 90"):
        api.evaluate(recording, threshold=90)
