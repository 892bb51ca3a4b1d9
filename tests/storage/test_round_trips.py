"""Every paradigm comes back from every export, with no flags. The signals are synthetic."""

import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

from bci_speller import api
from bci_speller.cli import main
from bci_speller.eeg.trials import TrialTable
from bci_speller.errors import InputError
from bci_speller.formats.export import anonymised, write_bids, write_csv, write_edf
from bci_speller.formats.export_edf import rounding_warning
from tests.support import roughly
from tests.trial_files import PARADIGMS, trial_file

FORMATS = ("bids", "edf", "csv")


def exported(recording, form, folder):
    path = folder / f"out.{form}"
    if form == "bids":
        write_bids(recording, path, "01")
    else:
        (write_edf if form == "edf" else write_csv)(recording, path)
    return path


def assert_same_trials(ours: TrialTable, theirs: TrialTable):
    assert (ours.paradigm, ours.classes) == (theirs.paradigm, theirs.classes)
    for name in ("onset", "length", "label", "block", "effort"):
        np.testing.assert_allclose(getattr(ours, name), getattr(theirs, name), atol=1e-5)
    assert list(ours.sittings()) == list(theirs.sittings())


@pytest.mark.parametrize("paradigm", PARADIGMS)
def test_trials_give_the_same_figures(tmp_path, paradigm):
    original = api.load(trial_file(tmp_path, paradigm))
    figures = api.evaluate(original).as_row()
    assert figures["accuracy"] > 0.8
    for form in FORMATS:
        again = api.load(exported(original, form, tmp_path))
        assert again.ch_names == original.ch_names
        assert_same_trials(again.trials, original.trials)
        assert api.evaluate(again).as_row() | {"name": original.name} == roughly(figures), form


def test_a_speller_comes_back_with_its_matrix_and_letters(fake_file, tmp_path):
    original = api.load(fake_file)
    figures = api.evaluate(original, "toeplitz")
    for form in FORMATS:
        again = api.load(exported(original, form, tmp_path))
        assert (again.layout, again.targets) == (original.layout, original.targets)
        assert [m.flash for m in again.markers] == [m.flash for m in original.markers]
        found = api.evaluate(again, "toeplitz")
        assert (found.decoded, found.auc) == (figures.decoded, pytest.approx(figures.auc, abs=1e-3))


@pytest.mark.parametrize("form", FORMATS)
def test_what_a_live_run_adds_comes_back(tmp_path, form):
    """An odd rate, onsets between samples, frames, a break, lost samples and awkward names."""
    read = api.load(trial_file(tmp_path, "cvep"))
    times = np.arange(len(read.times)) / 120.07
    times[1000:] += 0.4
    onset = times[(read.trials.onset * 120).round().astype(int)] + 0.003
    frames = tuple(at + np.r_[0:50, 51:120] / 59.94 for at in onset)
    classes = replace(read.trials.classes, names=("rest", "=1, 左@@", "BAD"))
    trials = replace(read.trials, classes=classes, onset=onset, frames=frames)
    read.eeg[1, 40:50] = np.nan
    names = ("EMG", "Trigger on the left side", "é", "Oz")
    original = replace(
        read, sfreq=120.04, times=times, run_start=(0, 1000), trials=trials, ch_names=names
    )
    again = api.load(exported(original, form, tmp_path))
    assert (again.ch_names, again.run_start, again.sfreq) == (names, (0, 1000), 120.04)
    assert_same_trials(again.trials, trials)
    np.testing.assert_allclose(again.trials.frames, frames, atol=2e-5)
    np.testing.assert_allclose(again.eeg, original.eeg, atol=0.01)


def test_forearm_channels_are_emg_whatever_they_are_called(tmp_path):
    import mne
    import mne_bids

    recording = api.load(trial_file(tmp_path, "gestures", channels=["Fp1", "Fp2", "C3", "C4"]))
    root = exported(recording, "bids", tmp_path)
    write_bids(recording, root, "01")
    place = mne_bids.BIDSPath(subject="01", task="speller", run=2, datatype="emg", root=root)
    raws = [
        api.to_mne(recording),
        mne_bids.read_raw_bids(place, verbose="error"),
        mne.io.read_raw_edf(exported(recording, "edf", tmp_path), infer_types=True, verbose=40),
    ]
    assert [raw.get_channel_types() for raw in raws] == [["emg"] * 4] * 3
    assert "TODO" not in json.dumps(json.loads(next(root.rglob("*_emg.json")).read_text()))


@pytest.mark.parametrize("form", FORMATS)
def test_named_classes_replace_an_exports_own(tmp_path, form):
    path = exported(api.load(trial_file(tmp_path, "gestures")), form, tmp_path)
    again = api.load(path, paradigm="gestures", classes={"a": "open", "b": "fist"})
    assert (again.trials.classes.names, len(again.ch_names)) == (("a", "b"), 4)
    assert list(again.trials.label[:2]) == [1, 0]


def test_a_trial_that_is_struck_from_events_tsv_stays_out(tmp_path):
    original = api.load(trial_file(tmp_path, "ssvep"))
    table = next(exported(original, "bids", tmp_path).rglob("*events.tsv"))
    header, _, *rows = table.read_text("utf-8-sig").splitlines()
    table.write_text("\n".join([header, *rows]), "utf-8")
    assert list(api.load(tmp_path / "out.bids").trials.label) == list(original.trials.label[1:])


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [('""version"":1', '""version"":2', "later version"), ('""sfreq""', '""x""', "damaged")],
)
def test_a_description_that_cannot_be_used_is_named(tmp_path, old, new, complaint):
    path = exported(api.load(trial_file(tmp_path, "ssvep")), "csv", tmp_path)
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=complaint):
        api.load(path)


def test_an_anonymised_export_says_why_it_cannot_be_decoded(tmp_path):
    path = exported(anonymised(api.load(trial_file(tmp_path, "switch"))), "edf", tmp_path)
    with pytest.raises(InputError, match="--anonymise"):
        api.evaluate(api.load(path), LogisticRegression())


def test_edf_keeps_small_values_and_explains_large_ones(tmp_path, capsys):
    tiny = api.load(trial_file(tmp_path, "ssvep", scale=1e-4))
    np.testing.assert_allclose(api.load(exported(tiny, "edf", tmp_path)).eeg, tiny.eeg, atol=1e-6)
    huge = trial_file(tmp_path, "ssvep", scale=1e7)
    assert main(["export", str(huge), "--format", "edf", "-o", str(tmp_path / "huge.edf")]) == 2
    assert "taken for volts" in capsys.readouterr().err


def test_edf_warns_when_a_transient_takes_most_of_its_bits(tmp_path):
    recording = api.load(trial_file(tmp_path, "ssvep"))
    assert rounding_warning(recording) == []
    recording.eeg[1, 0] = 2e5
    assert "round C4 to steps of up to 3.1 µV" in rounding_warning(recording)[0]


def test_a_csv_that_has_been_through_a_spreadsheet_comes_back(tmp_path):
    original = api.load(trial_file(tmp_path, "ssvep"))
    path = exported(original, "csv", tmp_path)
    header, first, *rows = path.read_text("utf-8-sig").splitlines()
    edited = [f"{header},Remarks", f"{first},checked", *(f"{row}," for row in rows)]
    edited[2:] = [row.replace(" Hz", "\xa0Hz") for row in edited[2:]]
    path.write_text("\r\n".join(edited), "utf-16")
    again = api.load(path)
    assert_same_trials(again.trials, original.trials)
    assert again.facts["other_channels"] == ["Remarks"]


def test_muscles_go_to_bids_in_a_folder_that_mne_bids_would_take_for_meg(tmp_path):
    original = api.load(trial_file(tmp_path, "gestures"))
    (folder := tmp_path / "study.ds1").mkdir()
    assert_same_trials(api.load(exported(original, "bids", folder)).trials, original.trials)
