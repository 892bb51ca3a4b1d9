"""What the commands make of recordings that cannot be decoded as they are. All are synthetic."""

import csv
import json
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from bci_speller import api
from bci_speller.cli import main
from bci_speller.eeg.recording import UNKNOWN
from bci_speller.formats.export import anonymised, write_csv
from bci_speller.formats.recordings import READERS
from bci_speller.storage.profiles import Profile
from tests.trial_files import trial_file


@pytest.fixture
def run(capsys):
    def command(*arguments, status=0):
        assert main(list(map(str, arguments))) == status
        return capsys.readouterr()

    return command


@pytest.fixture
def unexplained(tmp_path):
    """A signal with ten markers, of which nothing is known."""
    eeg = np.random.default_rng(0).normal(0, 10, (2500, 2))
    rows = (f"{n / 250},{a:.2f},{b:.2f},{0 if n % 250 != 9 else 7}" for n, (a, b) in enumerate(eeg))
    path = tmp_path / "unexplained.csv"
    path.write_text("\n".join(["time,Cz,Pz,marker", *rows]), "utf-8")
    return path


@pytest.fixture
def anonymous_runs(tmp_path):
    folder = tmp_path / "shared"
    recording = anonymised(api.load(trial_file(tmp_path, "imagery")))
    for name in ("one.csv", "two.csv"):
        write_csv(recording, folder / name)
    return folder


def test_anonymising_does_not_call_unlabelled_flashes_nontargets(fake_file, tmp_path):
    whole = api.load(fake_file)
    is_labelled = np.array([marker.flash.trial < 5 for marker in whole.markers])
    partly = replace(
        whole, targets=whole.targets[:5] + (UNKNOWN,) * 4, is_target=whole.is_target & is_labelled
    )
    write_csv(anonymised(partly), path := tmp_path / "out.csv")
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert Counter(row["trial_type"] for row in rows)["unlabelled"] == (~is_labelled).sum()
    assert not {"keys", "target_key"} & set(rows[0])
    assert list(api.load(path).is_target) == list(whole.is_target[is_labelled])


@pytest.mark.parametrize("name", ["one.csv", "."])
def test_every_command_knows_anonymised_trials_joined_or_not(anonymous_runs, run, name):
    path, page = anonymous_runs / name, anonymous_runs.parent / "page.html"
    assert "--anonymise" in json.loads(run("inspect", path, "--json").out)["cannot_evaluate"]
    assert "--anonymise" in run("evaluate", path, "--join", status=2).err
    assert "--anonymise" in run("spell", "--source", f"replay:{path}", "--offscreen", status=2).err
    run("report", path, "-o", page)
    assert all(part in page.read_text("utf-8") for part in ("Signal quality", "--anonymise"))


@pytest.fixture
def without_trials(tmp_path, monkeypatch):
    """As the journal of a run in which nothing was selected is read."""
    whole = api.load(path := trial_file(tmp_path, "gestures"))
    empty = replace(whole, trials=whole.trials.only(np.zeros(whole.n_events, bool)))
    monkeypatch.setitem(READERS, ".npz", lambda _: empty)
    return path


@pytest.mark.parametrize("form", ["edf", "csv", "bids"])
def test_the_export_of_a_run_without_trials_opens_again(without_trials, tmp_path, run, form):
    run("export", without_trials, "--format", form, "-o", path := tmp_path / f"out.{form}")
    found = json.loads(run("inspect", path, "--json").out)
    assert (len(found["channels"]), found["markers"]) == (4, {})


def test_evaluate_does_not_blame_the_electrodes_for_a_lack_of_trials(without_trials, run):
    assert "has no trials" in run("evaluate", without_trials, status=2).err


def test_joined_runs_keep_the_unit_that_they_share(tmp_path):
    paths = []
    for n, unit in enumerate(["raw", "raw", "uV"]):
        (folder := tmp_path / str(n)).mkdir()
        paths.append(trial_file(folder, "gestures", unit=unit))
    assert api.load(*paths[:2]).facts["unit"] == "raw"
    assert "unit" not in api.load(*paths).facts


def test_export_warns_that_unexplained_markers_are_lost(unexplained, fake_file, tmp_path, run):
    warned = run("export", unexplained, "--format", "csv", "-o", tmp_path / "a.csv").err
    assert "none of the 10 markers" in warned
    assert not run("export", fake_file, "--format", "csv", "-o", tmp_path / "b.csv").err


def test_a_refused_export_leaves_no_folder(fake_file, tmp_path, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "mne_bids", None)
    run("export", fake_file, "--format", "bids", "-o", tmp_path / "study", status=1)
    assert not (tmp_path / "study").exists()


def test_the_standalone_build_is_not_told_to_install_itself_again(fake_file, run, monkeypatch):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    for name in ("edfio", "distributed"):
        monkeypatch.setitem(sys.modules, name, None)
    output = fake_file.with_name("never.edf")
    for flags in (("export", "--format", "edf", "-o", output), ("evaluate", "--scheduler", "x")):
        assert "with Python" in run(*flags, fake_file, status=1).err


def test_the_bridge_announces_no_stream_that_it_will_refuse(unexplained, run):
    assert "Publishing" not in run("bridge", "--source", f"replay:{unexplained}", status=2).err


def test_inspect_prints_only_what_applies(unexplained, fake_file, tmp_path, run):
    def fields(path):
        return {line[:16].strip() for line in run("inspect", path).out.splitlines()}

    assert {"paradigm", "flashes", "run flashes"} <= fields(fake_file)
    assert not {"flashes", "run flashes"} & fields(trial_file(tmp_path, "ssvep"))
    assert not {"paradigm", "flashes"} & fields(unexplained)


def test_a_report_names_the_way_to_select(tmp_path, run):
    run("report", trial_file(tmp_path, "ssvep"), "-o", page := tmp_path / "page.html")
    assert "Way to select" in page.read_text("utf-8")


def test_profiles_counts_in_the_singular(run):
    folder = Profile.open("Ann", create=True).folder / "recordings"
    folder.mkdir(exist_ok=True)
    (folder / "000001-typing.journal").touch()
    assert "0 models and 1 recording (" in run("profiles").out
