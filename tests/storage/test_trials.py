"""Any paradigm's trials, from other programs' files."""

import json
import shlex

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

from bci_speller.api import evaluate, load
from bci_speller.cli import main
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_people
from bci_speller.messages import REST
from bci_speller.sources.replay import script_of
from tests.storage import makers
from tests.storage.makers import facts, noise

RATE, N = 250, 250 * 62
ONSETS = np.arange(250, N - 1000, 1250)
CODES = np.resize([1, 2, 3], len(ONSETS))
IMAGERY = {"paradigm": "imagery", "classes": {"left": 1, "right": 2, "rest": 3}}


def held(seconds=3.0, between=0):
    column = np.full(N, between)
    for onset, code in zip(ONSETS, CODES, strict=True):
        column[onset : onset + round(seconds * RATE)] = code
    return column


def table(path, marker, eeg=None, **more):
    eeg = (noise(2, N) if eeg is None else eeg).round(2)
    columns = {"time": np.arange(N) / RATE, "C3": eeg[0], "C4": eeg[1], **more, "class": marker}
    return makers.table(path, columns, separator="\t")


def fif(path, types=("eeg", "eeg"), data=None, first_samp=0):
    info = mne.create_info([f"A{n}" for n in range(len(types))], RATE, list(types))
    data = noise(len(types), N) * 1e-6 if data is None else data
    return mne.io.RawArray(data, info, first_samp, verbose="error"), path


def saved(raw, path):
    raw.save(path, verbose="error")
    return path


def annotated(folder):
    raw, path = fif(folder / "a_raw.fif")
    return saved(raw.set_annotations(mne.Annotations(ONSETS / RATE, 3, CODES.astype(str))), path)


def edf(folder):
    signals = [edfio.EdfSignal(row, RATE, label=f"A{n}") for n, row in enumerate(noise(2, N))]
    notes = map(edfio.EdfAnnotation, ONSETS / RATE, [3] * len(CODES), CODES.astype(str))
    edfio.Edf(signals, annotations=notes).write(folder / "a.edf")
    return folder / "a.edf"


def stim_channel(folder):
    data = np.vstack([noise(2, N) * 1e-6, held()])
    return saved(*fif(folder / "a_raw.fif", ("eeg", "eeg", "stim"), data))


def bids(folder):
    rows = {"onset": ONSETS / RATE, "duration": [3] * len(ONSETS), "trial_type": CODES}
    makers.table(folder / "sub-1_events.tsv", rows, separator="\t")
    return saved(*fif(folder / "sub-1_eeg.fif"))


def eeglab(folder):
    events = [(code, onset + 1, 750) for onset, code in zip(ONSETS, CODES, strict=True)]
    return makers.eeglab(folder / "a.set", noise(2, N), events)


def brainvision(folder):
    lines = [f"Stimulus,S  {code},{at + 1},750,0" for at, code in zip(ONSETS, CODES, strict=True)]
    return makers.brainvision(folder / "a.vhdr", noise(2, N), lines)


def gtec(folder):
    savemat(folder / "a.mat", {"fs": RATE, "y": noise(2, N).T, "trig": held()})
    return folder / "a.mat"


def column(folder):
    return table(folder / "a.tsv", held())


def unnamed_column(folder):
    return table(folder / "a.tsv", np.zeros(N, int), y=held())


def events_file(folder):
    events = np.column_stack([ONSETS + 999, 0 * ONSETS, CODES])
    mne.write_events(folder / "a-eve.fif", events, verbose="error")
    return saved(*fif(folder / "a_raw.fif", first_samp=999))


def bnci(folder):
    run = {"X": noise(2, N).T, "y": CODES, "trial": ONSETS + 1, "fs": RATE}
    savemat(folder / "a.mat", {"data": run})
    return folder / "a.mat"


def assert_trials(recording, seconds=3):
    trials = recording.trials
    np.testing.assert_allclose(trials.onset, ONSETS / RATE, atol=1e-6)
    np.testing.assert_allclose(trials.length, seconds)
    assert trials.label.tolist() == [{1: 0, 2: 1, 3: REST}[code] for code in CODES]
    assert len(recording.ch_names) == 2


@pytest.mark.parametrize(
    "make", [annotated, edf, stim_channel, bids, eeglab, brainvision, gtec, column, unnamed_column]
)
def test_a_trial_lasts_as_long_as_its_marker(tmp_path, make):
    assert_trials(load(path := make(tmp_path), **IMAGERY))
    assert_trials(load(path, **IMAGERY, trial=2), 2)


@pytest.mark.parametrize("make", [events_file, bnci])
def test_a_marker_with_no_length_needs_one(tmp_path, make):
    path = make(tmp_path)
    with pytest.raises(InputError, match=r"5\.0 s apart. Add --trial"):
        load(path, **IMAGERY)
    assert_trials(load(path, **IMAGERY, trial=3))
    assert find_people([str(tmp_path)]) == [[path]]


@pytest.mark.parametrize("between", [0, 9])
def test_what_is_held_between_trials_can_be_rest(tmp_path, between):
    path = table(tmp_path / "a.tsv", held(between=between))
    found = facts(path, paradigm="gestures", classes=f"rest={between},a=1,b=2,b=3")
    assert found["trials"] == {"rest": 13, "a": 4, "b": 8}


def test_markers_may_hold_commas(tmp_path):
    names = np.array(["", "cue,left", "cue,right", "cue,n=0"])
    path = table(tmp_path / "a.tsv", names[held()])
    assert_trials(load(path, paradigm="imagery", classes=r"l=cue,left,r=cue,right,rest=cue\,n=0"))
    flashes = load(
        path, target=["cue", "left"], nontarget=["cue", "right"]
    )  # as a flag splits them
    assert flashes.is_target.tolist() == [True, False] * 4


def test_each_paradigm_gets_its_classes(tmp_path):
    path = column(tmp_path)

    def classes(paradigm, named, **more):
        return load(path, paradigm=paradigm, classes=named, **more).trials.classes

    flicker = classes("ssvep", {8.57: 1, "12 Hz": 2, "rest": 3}, delay=0.14)
    assert (flicker.frequencies, flicker.delay) == ((8.57, 12), 0.14)
    assert classes("switch", "press=1,blink=2").names == ("blink", "press")
    assert classes("switch", "clench=1,rest=2").names == ("no press", "clench")
    assert classes("cvep", "a=1,b=2", codes=["011", "110"], frame_rate=60).codes == ("011", "110")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--classes a=1,b=2", "needs a --paradigm"),
        ("--paradigm imagery", "--classes class1=1,class2=2,class3=3"),
        ("--paradigm imagery --classes a=1,b=7", "marker(s) 7 that you named"),
        ("--paradigm imagery --classes a=1,b=1", "marker 1 twice"),
        ("--paradigm imagery --classes a=1,b=", "is not NAME=MARKER"),
        ("--paradigm imagery --classes a=1,rest=2", "1 class(es) besides rest"),
        ("--paradigm imagery --classes a=1,b=2 --delay 3", "all of that is the delay"),
        ("--paradigm imagery --target 1 --nontarget 2", "describe flashes"),
        ("--paradigm ssvep --classes a=1,b=2", "by its frequency"),
        ("--paradigm cvep --classes a=1,b=2", "needs a map file"),
        ("--keep Oz", "has no channel Oz"),
    ],
)
def test_mistakes_are_named(tmp_path, capsys, flags, message):
    assert main(["inspect", str(column(tmp_path)), *flags.split()]) == 2
    assert message in capsys.readouterr().err


def test_trials_that_overlap_or_are_cut_off_are_told_of(tmp_path):
    assert "reach into the next" in facts(column(tmp_path), **IMAGERY, trial=6)["warnings"][0]
    late = held(0.1)
    late[-10] = 1
    found = facts(table(tmp_path / "b.tsv", late), **IMAGERY, trial=3)
    assert (found["trials"]["left"], found["warnings"][0][:7]) == (4, "1 of 13")


def flicker(folder):
    hz = np.array([0, 12, 15, 0])[held(4)]
    eeg = noise(2, N) + 10 * np.sin(2 * np.pi * hz * np.arange(N) / RATE)
    return table(folder / "my flicker.tsv", held(0.02), eeg)


def test_cues_are_not_scored_as_flashes_and_the_advice_works(tmp_path, capsys):
    path = str(flicker(tmp_path))
    assert main(["evaluate", path, "--target", "1", "--nontarget", "2,3"]) == 2
    said = capsys.readouterr().err
    assert "cannot be flashes: they come 5.0 s apart" in said
    assert "--paradigm ssvep --classes 12=1,15=2,rest=3 --trial 4" in said
    assert main([*shlex.split(said.splitlines()[-1])[1:], "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["mean"]["accuracy"] > 0.9
    assert facts(path, paradigm="p300", target=[1], nontarget=[2, 3])["cannot_evaluate"] is None


def test_a_map_and_a_config_say_the_same_as_flags(tmp_path, capsys):
    path, config, markers = flicker(tmp_path), tmp_path / "c.toml", tmp_path / "m.toml"
    config.write_text('paradigm = "ssvep"')
    markers.write_text("trial = 4\n[classes]\n12 = 1\n15 = 2\nrest = [3]")
    page = tmp_path / "a.html"
    command = ["report", str(path), "--config", str(config), "-o", str(page)]
    assert main(command) == 2
    assert "begin the trials of ssvep" in capsys.readouterr().err
    assert main([*command, "--map", str(markers)]) == 0
    assert "Trials<td>12" in page.read_text(encoding="utf-8")
    assert script_of(load(path, paradigm="ssvep", classes="12=1,15=2", trial=4)).paradigm == "ssvep"


def test_a_config_of_another_paradigm_is_refused(tmp_path, capsys):
    (config := tmp_path / "c.toml").write_text('paradigm = "ssvep"')
    assert main(["evaluate", str(makers.gtec(tmp_path / "a.mat")), "--config", str(config)]) == 2
    assert f"Leave the paradigm of {config} out" in capsys.readouterr().err


def test_a_channel_that_is_left_out_is_listed_and_can_be_kept(tmp_path):
    path = table(tmp_path / "a.tsv", held(), **{"Right AUX": noise(1, N, 1)[0], "ECG": held()})
    assert facts(path)["other_channels"] == ["Right AUX", "ECG"]
    found = facts(path, keep=["right aux", "ecg"], drop=["C3"])
    assert (found["channels"], found["other_channels"]) == (["C4", "Right AUX", "ECG"], ["C3"])
    assert load(path, paradigm="ssvep", classes="9=1,11=2").ch_names == ("C3", "C4", "Right AUX")


def test_gestures_get_the_muscles(tmp_path):
    raw, path = fif(tmp_path / "a_raw.fif", ("eeg", "emg", "emg"))
    saved(raw.set_annotations(mne.Annotations(ONSETS / RATE, 3, CODES.astype(str))), path)
    recording = load(path, paradigm="gestures", classes="a=1,b=2")
    assert (recording.ch_names, recording.facts["other_channels"]) == (("A1", "A2"), ["A0"])
    np.testing.assert_allclose(recording.eeg, noise(3, N)[1:], rtol=1e-4)


def test_headerless_emg_is_no_unicorn_and_a_zero_is_no_loss(tmp_path):
    emg = (noise(8, 2000) / 5).round().astype(int)
    emg[:, 700] = 0
    path = makers.table(tmp_path / "a.csv", dict(enumerate(emg)), header=False)
    with pytest.raises(InputError, match=r"look like EMG.*--sfreq"):
        load(path)
    found = facts(path, sfreq=200)
    assert (found["sfreq"], found["lost_seconds"], found["warnings"]) == (200, 0, [])
    emg[:, 900:1000] = 0
    makers.table(path, dict(enumerate(emg)), header=False)
    assert facts(path, sfreq=200)["lost_seconds"] == pytest.approx(0.5)


def test_emg_with_names_but_no_times(tmp_path):
    columns = {f"emg{n}": row for n, row in enumerate(noise(4, N).round())} | {"gesture": held()}
    found = facts(makers.table(tmp_path / "a.csv", columns), sfreq=RATE, **IMAGERY)
    assert (len(found["channels"]), found["trials"]["left"]) == (4, 4)


def test_rows_that_repeat_a_sample_are_read_by_their_times(tmp_path):
    ms = np.flatnonzero(np.random.default_rng(0).random(4 * N) > 0.03)
    ms = np.union1d(ms, [0, *(4 * ONSETS), *(4 * ONSETS + 3000)])
    emg = noise(2, N).round(1)
    columns = {"time": ms, "a": emg[0, ms // 4], "b": emg[1, ms // 4], "class": held()[ms // 4]}
    path = makers.table(tmp_path / "a.txt", columns)
    assert_trials(load(path, **IMAGERY))
    assert_trials(recording := load(path, **IMAGERY, sfreq=RATE))
    assert np.isclose(recording.eeg[:, : N - 1], emg[:, : N - 1]).mean() > 0.95


@pytest.mark.parametrize("name", ["graz.gdf", "muse.csv", "exo_raw.fif", "myo.txt"])
def test_a_labs_file_scores_as_its_converted_copy(shared, name):
    known = json.loads((shared / "lab-files" / "expected.json").read_text())[name]
    words = known["command"].split()[3:]
    flags = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    flags |= {key: float(flags[key]) for key in flags.keys() & {"trial", "delay"}}
    recording = load(shared / "lab-files" / name, **flags)
    assert len(recording.trials.label) == known["right"]["trials"]
    right = known["right"]["accuracy_of_a_converted_copy"]
    assert evaluate(recording).accuracy == pytest.approx(right, abs=0.0501)


def test_xdf_gives_gestures_its_stream_of_emg(tmp_path):
    stamps = 100 + np.arange(N) / RATE
    cues = ("Cues", "Markers", 0, CODES[np.newaxis].astype(float), stamps[ONSETS])
    arm = ("Arm", "EMG", RATE, noise(2, N), stamps)
    path = makers.xdf(tmp_path / "a.xdf", noise(3, N), stamps, [101.0], more=[cues, arm])
    assert_trials(load(path, **IMAGERY | {"paradigm": "gestures"}, trial=3))
    assert len(load(path, **IMAGERY, trial=3).ch_names) == 3


def test_the_codes_of_bci2000_can_be_classes(tmp_path):
    path = makers.bci2000(tmp_path / "a.dat")
    recording = load(path, paradigm="imagery", classes="a=1,b=2", trial=0.3)
    assert (recording.holds, np.bincount(recording.trials.label).tolist()) == ("trials", [6, 6])
    assert load(path).holds == "flashes"
