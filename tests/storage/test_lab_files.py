"""GDF, EEGLAB, g.tec and XDF; and what holds for every format."""

import re

import numpy as np
import pytest
from scipy.io import savemat

from bci_speller.api import load
from bci_speller.cli import main
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_people
from tests.storage import makers
from tests.storage.makers import facts, noise, onsets

N = 2000
STAMPS = 100 + np.arange(N) / 250


@pytest.mark.parametrize("version", ["1.25", "2.10", "2.22"])
@pytest.mark.parametrize("events", [None, {}, {101: 7, 301: 8}])
def test_gdf_of_any_version_and_sample_type(tmp_path, version, events):
    digital = noise(len(makers.GDF_TYPES), 500).round()
    digital[2] += 100  # unsigned
    path = makers.gdf(tmp_path / "a.gdf", digital, version, list(makers.GDF_TYPES), events)
    recording = load(path, **{"target": [7], "nontarget": [8]} if events else {})
    assert (recording.sfreq, onsets(recording)) == (200, [100, 300] if events else [])
    np.testing.assert_allclose(recording.eeg, digital / 2, atol=1e-4)


def test_gdf_events_may_have_their_own_rate_and_start_a_segment(tmp_path):
    events = {501: 7, 1001: 0x7FFE}
    path = makers.gdf(tmp_path / "a.gdf", noise(2, 500), events=events, event_rate=1000)
    recording = load(path, target=[7])
    assert (onsets(recording), recording.run_start) == ([100], (0, 200))


@pytest.mark.parametrize("fdt", [True, False])
@pytest.mark.parametrize("nested", [True, False])
def test_eeglab(tmp_path, fdt, nested):
    events = [("target", 301, 0), ("boundary", 500.5, 750), (2, 801.2, []), ("nontarget", 901, 0)]
    events += [("boundary", 0.5, 99), ("boundary", 1500.5, np.nan)]
    path = makers.eeglab(tmp_path / "a.set", eeg := noise(3, N), events, fdt, nested)
    recording = load(path)
    np.testing.assert_allclose(recording.eeg, eeg, rtol=1e-6)
    assert (onsets(recording), recording.run_start) == ([300, 900], (0, 500, 1500))
    assert recording.facts["markers"] == {"target": 1, "2": 1, "nontarget": 1}
    assert recording.times[500] == pytest.approx(5)
    assert find_people([str(tmp_path / "a.*")]) == [[path]]


def test_eeglab_with_one_channel_and_one_event_after_renaming(tmp_path):
    makers.eeglab(tmp_path / "a.set", noise(1, N), [("x", 5, 0)], fdt=True)
    for suffix in (".set", ".fdt"):
        (tmp_path / f"a{suffix}").rename(tmp_path / f"b{suffix}")
    found = facts(tmp_path / "b.set")
    assert (found["channels"], found["markers"]) == (["E0"], {"x": 1})


def test_eeglab_files_that_cannot_be_read_say_what_to_do(tmp_path):
    path = makers.eeglab(tmp_path / "a.set", noise(2, N), fdt=True)
    path.with_suffix(".fdt").unlink()
    with pytest.raises(InputError, match=r"a\.fdt, which is missing\. Put that file beside it"):
        load(path)
    with pytest.raises(InputError, match=r"4 epochs.*continuous data set"):
        load(makers.eeglab(path, noise(2, N), trials=4))
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(600))
    with pytest.raises(InputError, match=r"HDF5.*In EEGLAB.*save it again"):
        load(path)


@pytest.mark.parametrize("transposed", [True, False])
def test_gtec_with_a_trigger(tmp_path, transposed):
    trig, eeg = np.zeros(N), noise(5, N)
    trig[100:1900:100] = [-1, -1, 1] * 6
    savemat(
        path := tmp_path / "a.mat", {"fs": 256, "y": eeg.T if transposed else eeg, "trig": trig}
    )
    found = facts(path)
    assert (len(found["channels"]), found["flashes"], found["targets"]) == (5, 18, 6)
    trig[50] = 2  # then 1 is no longer the target
    savemat(path, {"fs": 256, "y": eeg.T, "trig": trig})
    assert "--target" in facts(path)["cannot_evaluate"]


def test_xdf_labels_under_name_in_a_stream_of_type_signal(tmp_path):
    named = "".join(f"<channel><name>{name}</name></channel>" for name in ("Cz", "Pz", "x_dir"))
    sound = ("mic", "Audio", 2000, noise(1, 8 * N), 100 + np.arange(8 * N) / 2000)
    codes = ("codes", "Markers", 250, np.array([np.arange(N) % 500 // 490 * 1234567]), STAMPS)
    path = makers.xdf(
        tmp_path / "a.xdf", noise(3, N), STAMPS, [101], "openvibe", "signal", named, [sound, codes]
    )
    found = facts(path)
    assert (found["channels"], found["other_channels"]) == (["Cz", "Pz"], ["x_dir"])
    assert found["markers"] == {"target": 1, "1234567": 4}


def in_each_format(folder, data):
    names = [f"E{n}" for n in range(len(data))]
    labels = "".join(f"<channel><label>{name}</label></channel>" for name in names)
    np.savez(folder / "a.npz", eeg=data, sfreq=250, channels=names, onset=[], is_target=[])
    columns = {"time": STAMPS} | dict(zip(names, data, strict=True))
    return {
        ".npz": lambda path: path,
        ".csv": lambda path: makers.table(path, columns),
        ".xdf": lambda path: makers.xdf(path, data, STAMPS, [], channels=labels),
        ".edf": lambda path: makers.edf(path, data, range(N // 100), [], discontinuous=False),
        ".bdf": lambda path: makers.edf(path, data, range(N // 100), [(1, "start")]),
        ".vhdr": lambda path: makers.brainvision(path, data, ["Comment,x,1990,1,0"]),
        ".gdf": lambda path: makers.gdf(path, 2 * data, events={5: 1}),
        ".set": lambda path: makers.eeglab(path, data, [("start", 3, 0)]),
    }


SUFFIXES = [".npz", ".csv", ".xdf", ".edf", ".bdf", ".vhdr", ".gdf", ".set"]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_trigger_under_any_name_is_set_aside_and_gives_the_markers(tmp_path, suffix):
    data = noise(5, N)
    data[1], data[3] = 40, np.arange(N) % 256
    data[1, 200:1800:100] += [7, 7, 9, 7] * 4
    found = facts(in_each_format(tmp_path, data)[suffix](tmp_path / f"a{suffix}"))
    assert (found["channels"], found["other_channels"]) == (["E0", "E2", "E4"], ["E1", "E3"])
    assert {"7": 12, "9": 4}.items() <= found["markers"].items()
    said = " ".join(found["warnings"])
    assert all(part in said for part in ("E1 is a trigger", "E3 is a counter", "taken from E1"))


def test_a_trigger_that_is_silent_in_one_run_does_not_keep_runs_apart(tmp_path):
    for name, height in (("a", 5), ("b", 0)):
        data = noise(3, N)
        data[1] = height * (np.arange(N) % 100 == 50)
        makers.eeglab(tmp_path / f"{name}.set", data, [("target", 9, 0), ("nontarget", 99, 0)])
    assert load(tmp_path).ch_names == ("E0", "E2")


@pytest.mark.parametrize("suffix", [*SUFFIXES, ".dat", ".mat"])
@pytest.mark.slow(but=range(0, 100, 2))
def test_no_damage_shows_a_python_exception(tmp_path, capsys, suffix):
    make = in_each_format(tmp_path, noise(2, N)) | {".dat": makers.bci2000, ".mat": makers.gtec}
    whole = (path := make[suffix](tmp_path / f"a{suffix}")).read_bytes()
    rng, refused = np.random.default_rng(0), 0
    cut = [whole[:size] for size in (0, 3, 100, 200, 300, 600, len(whole) // 2, len(whole) - 1)]
    places = rng.integers(0, min(len(whole), 900), 25)
    for content in cut + [whole[:at] + rng.bytes(4) + whole[at + 4 :] for at in places]:
        path.write_bytes(content)
        refused += (status := main(["inspect", str(path), "--json"])) == 2
        said = capsys.readouterr().err.replace(str(tmp_path), "")
        assert status in (0, 2)
        assert not re.search(r"Error|Exception|Traceback|Errno|could not|invalid literal", said)
    assert refused >= 2


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ({"target": [2], "nontarget": [1, 11]}, r"11 that you named are not in the file"),
        ({"target": [2, 22], "nontarget": [1]}, r"22 that you named .* did not name: 3, 4"),
        ({"target": [2], "nontarget": [1, 2]}, "marker 2 twice"),
        ({"columns": [4, 5, 5, 7], "rows": [1, 2, 3]}, "marker 5 twice"),
        ({"columns": [4, 5, 6, 7], "rows": [1, 2, 3], "target": ["hit"]}, "hit that you named"),
        ({"rows": [1, 2, 3]}, "both its columns and its rows"),
    ],
)
def test_a_typo_among_the_named_markers_is_an_error(tmp_path, named, message):
    with pytest.raises(InputError, match=message):
        load(makers.bci2000(tmp_path / "a.dat"), **named)


def test_a_named_marker_need_not_be_in_every_run(tmp_path):
    for name, labels in (("a", "123"), ("b", "12"), ("c", "9")):
        events = [(label, 300 * n + 200, 0) for n, label in enumerate(labels)]
        makers.eeglab(tmp_path / f"{name}.set", noise(2, N), events)
    found = facts(tmp_path, target=[3], nontarget=[1, 2])
    assert (found["flashes"], found["warnings"]) == (5, ["c has no flashes, and is left out."])
    assert "swapped" in facts(tmp_path, target=[1, 2], nontarget=[3])["warnings"][0]


def test_inspect_always_tells_warnings_and_losses(fake_file, tmp_path, capsys):
    assert (facts(fake_file)["warnings"], facts(fake_file)["lost_seconds"]) == ([], 0)
    assert "are not used" in facts(fake_file, target=[1], nontarget=[2])["warnings"][0]
    lossy = makers.xdf(tmp_path / "a.xdf", noise(2, N), STAMPS + (STAMPS > 104) / 2, [101])
    for path, expected in ((fake_file, "warnings +none"), (lossy, r"warning +0\.5 s of samples")):
        assert main(["inspect", str(path)]) == 0
        assert re.search(f"(?s)lost seconds +0.*{expected}", capsys.readouterr().out)
