"""Recordings of trials: real ones from paradigms/, and small generated ones."""

import json

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.errors import InputError


@pytest.fixture
def run(capsys):
    def printed(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return printed


def small_ssvep(path, **changes):
    rng, label = np.random.default_rng(0), np.tile([0, 1, -1], 8)
    eeg = rng.normal(size=(2, 24, 500))
    eeg[:, label >= 0] += np.sin(
        2 * np.pi * np.outer(np.array([13, 17])[label[label >= 0]], np.arange(500) / 250)
    )
    arrays = {
        "paradigm": "ssvep",
        "eeg": eeg.reshape(2, -1),
        "sfreq": 250,
        "channels": ["O1", "O2"],
        "onset": 500 * np.arange(24),
        "length": np.full(24, 500),
        "label": label,
        "block": np.arange(24) // 12,
        "frequencies": [13, 17],
    }
    np.savez(path, **(arrays | changes))
    return path


@pytest.mark.parametrize(
    ("name", "least"),
    [
        ("ssvep/exo-04", {"accuracy": 0.85, "hit_rate": 0.7}),
        ("cvep/cvep-1", {"accuracy": 0.95}),
        ("gestures/myo-02", {"accuracy": 0.98, "rest_accuracy": 0.95}),
        ("gestures/force-05", {"accuracy": 0.95, "weak_accuracy": 0.6}),
        ("switch/blink-02", {"hit_rate": 0.95}),
        ("imagery/physionet-02", {"accuracy": 0.85}),
    ],
)
@pytest.mark.slow(but=[2, 4])
def test_real_recordings_are_decoded(shared, run, name, least):
    mean = run("evaluate", shared / "paradigms" / f"{name}.npz")["mean"]
    assert mean["calibration_accepted"]
    assert {key: mean[key] for key in least if mean[key] < least[key]} == {}


@pytest.mark.slow
def test_shuffled_labels_give_chance_and_a_refusal(shared, run, tmp_path):
    with np.load(shared / "paradigms" / "cvep" / "cvep-1.npz") as real:
        first = {name: real[name][:40] for name in ("onset", "length", "label", "block")}
        first["label"] = np.random.default_rng(0).permutation(first["label"])
        np.savez(tmp_path / "shuffled.npz", **(dict(real) | first))
    mean = run("evaluate", tmp_path / "shuffled.npz")["mean"]
    assert mean["accuracy"] < 0.2 and not mean["calibration_accepted"]


def test_imagery_at_chance_is_refused(shared):
    recording = api.load(shared / "paradigms" / "imagery" / "physionet-03.npz")
    assert not api.evaluate(recording).calibration_accepted


@pytest.mark.slow
def test_other_peoples_svm_serves_on_ones_own_ica(shared, run):
    people = [shared / "paradigms" / "gestures" / f"stream-0{n}.npz" for n in (1, 5, 8)]
    own, theirs = (
        run("evaluate", *people, "--decoder", "ica-svm", *more) for more in ([], ["--others"])
    )
    assert own["mean"]["accuracy"] != theirs["mean"]["accuracy"] > 0.3  # chance is 0.17


@pytest.mark.parametrize(
    ("name", "least"), [("cvep/cvep-1", 20), ("gestures/myo-02", 15), ("", 12)]
)
@pytest.mark.slow(but=[1])
def test_simulated_typing(shared, run, name, least):
    person = [shared / "paradigms" / f"{name}.npz"] if name else ["--paradigm", "switch"]
    text = ["--text", shared / "text" / "conversation.txt", "--sentences", 2, "--search", 3]
    assert run("simulate", *person, *text)["mean"]["chars_per_minute"] > least


def test_inspect_export_and_the_api(tmp_path, run):
    path = small_ssvep(tmp_path / "small.npz")
    assert run("inspect", path)["trials"] == {"rest": 8, "13 Hz": 8, "17 Hz": 8}
    recording = api.load(path)
    assert set(api.to_mne(recording).annotations.description) == {"rest", "13 Hz", "17 Hz"}
    data, labels, blocks = api.epochs(recording, window=1)
    assert (data.shape, set(labels), set(blocks)) == ((48, 2, 250), {-1, 0, 1}, {0, 1})
    assert api.evaluate(recording, "fbcca", window=1).accuracy == 1
    run("export", path, "--format", "csv", "--anonymise", "--output", tmp_path / "out.csv")
    assert "Hz" not in (tmp_path / "out.csv").read_text("utf-8-sig")


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"paradigm": "telepathy"}, "not one of ssvep"),
        ({"label": np.full(24, 7)}, "label must be from -1"),
        ({"length": np.full(24, 900)}, "within its signal"),
        ({"frequencies": [13, 400]}, "from 1 to 125 Hz"),
        ({"block": [0]}, "one value for each trial"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, changes, complaint):
    with pytest.raises(InputError, match=complaint):
        api.load(small_ssvep(tmp_path / "bad.npz", **changes))


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [("--decoder ensemble", "Allowed: whitened-cca"), ("--window 9", "shorter --window")],
)
def test_flags_that_do_not_fit_the_file_are_explained(tmp_path, capsys, flags, complaint):
    assert main(["evaluate", str(small_ssvep(tmp_path / "small.npz")), *flags.split()]) == 2
    assert complaint in capsys.readouterr().err


def test_flags_that_are_for_flashes_are_said_to_have_no_effect(tmp_path, run):
    result = run("evaluate", small_ssvep(tmp_path / "small.npz"), "--learn", "--rule", "fixed")
    assert "no effect: --learn, --rule" in result["recordings"][0]["warnings"][-1]


def test_bids_has_what_it_takes_to_decode_trials(tmp_path, run):
    forearm = {"paradigm": "gestures", "channels": ["EMG1", "EMG2"], "classes": ["fist", "open"]}
    for name, changes in (("flicker", {}), ("forearm", forearm)):
        path = small_ssvep(tmp_path / f"{name}.npz", **changes)
        run("export", path, "--format", "bids", "--output", tmp_path / name)

    def text(name, ending):
        return next((tmp_path / name).rglob(f"*_{ending}")).read_text("utf-8-sig")

    assert json.loads(text("flicker", "events.json"))["Flicker"]["frequencies"] == [13, 17]
    header, first, *_ = (line.split("\t") for line in text("flicker", "events.tsv").splitlines())
    row = dict(zip(header, first, strict=True))
    assert (float(row["duration"]), row["block"], row["effort"]) == (2, "0", "100")
    assert "EMG1\tEMG" in text("forearm", "channels.tsv")
