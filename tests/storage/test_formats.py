import json
import shutil
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from bci_speller.api import evaluate, load
from bci_speller.cli import main
from bci_speller.eeg.montage import position
from bci_speller.errors import InputError
from bci_speller.formats import contents as take
from bci_speller.formats.export import write_edf
from bci_speller.formats.markers import understand
from bci_speller.formats.xdf import read_xdf
from tests.storage import makers
from tests.storage.makers import facts

MAKERS = {
    "a.dat": makers.bci2000,
    "a.mat": makers.gtec,
    "muse.csv": makers.muse,
    "ov.csv": makers.openvibe,
}


def test_every_real_file_gives_its_known_values(shared):
    folder = shared / "formats"
    for name, known in json.loads((folder / "expected.json").read_text()).items():
        found = facts(folder / name, answers="HAM" * (known.get("has_StimulusType") is False))
        # Of a Muse, only the headband's own electrodes are counted there.
        others = set(found.get("other_channels", [])) - {"Right AUX"}
        counted = found | {
            "channels": len(found["channels"]) + len(others),
            "cols": found["columns"],
            "columns": found.get("file_columns"),
            "annotations": found["markers"],
            "markers": sum(found["markers"].values()),
            "events": sum(found["markers"].values()),
            "status_events": sum(found["markers"].values()),
            "time_jumps": len(found["run_samples"]) - 1,
            "flat_channels": len(found["flat_channels"]),
        }
        if isinstance(known.get("samples"), dict):
            text = found["text"]
            by_run = {
                "samples": found["run_samples"],
                "flashes": found["run_flashes"],
                "text": [text[:5], text[5:]],
            }
            counted |= {
                key: dict(zip(("train", "test"), runs, strict=True)) for key, runs in by_run.items()
            }
        assert found["lost_seconds"] == 0, name
        assert len(found["warnings"]) == ("time_jumps" in known), name
        prose = {"repo", "path", "note", "has_StimulusType", "other_markers", "example_marker"}
        for key in set(known) - prose:
            if key == "annotations":  # a trigger channel may add markers of its own
                assert known[key].items() <= counted[key].items(), name
            else:
                assert counted[key] == (
                    pytest.approx(known[key], abs=2e-3) if "uV" in key else known[key]
                ), (name, key)


@pytest.mark.parametrize(
    ("name", "twin"),
    [
        ("guger_mat/s10.mat", "guger_s10"),
        ("gdf/data_sample_8ch.gdf", "openvibe_7x7"),
        ("bci2000/eeg3_1.dat", "bci2000_sample"),
    ],
)
def test_a_lab_file_has_the_flashes_and_eeg_of_its_converted_twin(shared, name, twin):
    ours, theirs = (
        load(shared / "formats" / name),
        load(shared / "recordings" / "continuous" / f"{twin}.npz"),
    )
    assert ours.markers == theirs.markers[: len(ours.markers)]
    assert ours.targets == theirs.targets[: len(ours.targets)]
    np.testing.assert_allclose(ours.eeg, theirs.eeg[:, : ours.eeg.shape[1]], rtol=1e-4, atol=1e-3)


def test_an_unlabelled_run_is_joined_and_answered(shared):
    folder = shared / "formats" / "competition_mat"
    with pytest.raises(InputError, match=r"3 letter.* --answers"):
        evaluate(load(folder))
    result = evaluate(load(folder, answers="HAM"), train_letters=3)
    assert result.expected == "HAM"
    assert result.auc > 0.7


def test_unknown_markers_are_listed_and_can_be_mapped(shared, capsys):
    [header] = (shared / "formats" / "brainvision").glob("*.vhdr")
    assert main(["evaluate", str(header)]) == 2
    assert "'Stimulus/S  7' (8)" in capsys.readouterr().err
    mapped = facts(header, target=["S 7"], nontarget=[1, 2, 3, 4, 5, 6, 8, 9])
    assert (mapped["flashes"], mapped["targets"]) == (73, 8)
    as_matrix = facts(header, columns=[1, 2, 3, 4], rows=[5, 6, 7, 8, 9])
    assert (as_matrix["rows"], as_matrix["columns"]) == (5, 4)


def test_other_matrix_sizes(tmp_path):
    found = {name: facts(make(tmp_path / name)) for name, make in MAKERS.items()}
    shapes = {name: (each["rows"], each["columns"], each["text"]) for name, each in found.items()}
    assert shapes == {
        "a.dat": (3, 4, "B_G"),
        "a.mat": (5, 5, "AYH"),
        "muse.csv": (None,) * 3,
        "ov.csv": (2, 3, "F"),
    }
    assert load(tmp_path / "a.dat").eeg[:, 0].tolist() == [6, 4]


def test_variants_that_the_formats_allow(tmp_path):
    code, is_target = makers.flashes(6, 6, [8, 21], rows_first=True)
    run = {"X": np.ones((len(code), 2)), "y": (code > 0) + is_target, "y_stim": code}
    savemat(tmp_path / "runs.mat", {"data": [run | {"classes_stim": ["Row1", "Row2"]}] * 2})
    assert facts(tmp_path / "runs.mat")["text"] == "IVIV"

    single = np.r_[np.zeros(50), np.repeat(np.c_[np.arange(1, 37), np.zeros(36)].ravel(), 8)]
    savemat(
        tmp_path / "s1.mat", {"s1": {"train": [np.arange(626) / 256, single, single, single == 3]}}
    )
    assert facts(tmp_path / "s1.mat")["text"] == "C"

    (tmp_path / "old.csv").write_text(
        "title:x, sampling:128, labels:COUNTER AF3 O1 MARKER\n0,1,2,0\n1,3,4,7\n2,5,6,0\n"
    )
    old = facts(tmp_path / "old.csv")
    assert (old["channels"], old["markers"], old["run_samples"]) == (["AF3", "O1"], {"7": 1}, [3])

    markers = [(10, "p300,m,4,4,2,4"), (20, "p300,m,4,4,1,3")]
    from_one = understand(take.FileContents(["Cz"], 100, np.zeros((1, 99)), markers=markers), None)
    assert (from_one.keys, list(from_one.is_target)) == ([(1, 3), (0, 2)], [True, False])


def test_competition_three_is_letters_by_samples_by_channels(tmp_path):
    train = makers.competition_three(tmp_path / "train.mat", "HELLO", labelled=True)
    test = makers.competition_three(tmp_path / "test.mat", "YOU", labelled=False)
    assert (facts(train)["samples"], facts(test)["text"]) == (5 * 680, None)
    result = evaluate(load(train, test, answers="YOU"))
    assert (result.decoded, result.spoiled) == ("YOU", {})


@pytest.mark.parametrize("name", ["muse.csv", "ov.csv"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_table_survives_a_spreadsheet(tmp_path, name, encoding):
    clean = MAKERS[name](tmp_path / name)
    expected, eeg = facts(clean), load(clean).eeg
    lines = clean.read_text().replace(",", ";").replace(".", ",").splitlines()
    lines = ["Séance du matin;Time;15:45;", "", *lines[:9], ";;;;;;", "", *lines[9:], ""]
    clean.write_bytes("\r\n".join(lines).encode(encoding))
    assert facts(clean) == expected
    np.testing.assert_array_equal(load(clean).eeg, eeg)


@pytest.mark.parametrize(
    "pattern", ["*3_1.dat", "s10.mat", "*.gdf", "*.xdf", "*.edf", "*.bdf", "*.eeg"]
)
def test_a_real_file_cut_short_is_refused(shared, tmp_path, pattern):
    [original] = (shared / "formats").glob(f"*/{pattern}")
    shutil.copytree(original.parent, tmp_path / "copy", copy_function=shutil.copyfile)
    (path := tmp_path / "copy" / original.name).write_bytes(
        original.read_bytes()[: original.stat().st_size // 2 + 1]
    )
    with pytest.raises(InputError, match="cannot be read"):
        load(path)


def test_a_file_that_inflates_past_the_cap_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("bci_speller.storage.bad_file.MOST_BYTES", 100_000)
    np.savez_compressed(tmp_path / "bomb.npz", eeg=np.zeros(100_000))
    for path in (
        tmp_path / "bomb.npz",
        makers.competition_three(tmp_path / "bomb.mat", "HELLO", True),
    ):
        with pytest.raises(InputError, match="it claims"):
            load(path)


@pytest.mark.parametrize("name", ["a.dat", "muse.csv", "ov.csv"])
@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], max_examples=150)
@given(
    edits=st.lists(
        st.tuples(
            st.integers(0, 700),
            st.integers(0, 6),
            st.sampled_from(
                [b"", b"9999999999", b"-1", b"0", b"\n", b"{", b"nan", b"\xff\0", b'"', b"1e400"]
            ),
        ),
        min_size=1,
        max_size=4,
    )
)
@pytest.mark.slow
def test_fuzzed_files_open_or_are_refused_in_little_memory(tmp_path, name, edits):
    content = bytearray(MAKERS[name](path := tmp_path / name).read_bytes())
    for at, length, new in edits:
        content[at : at + length] = new
    path.write_bytes(content)
    tracemalloc.start()
    try:
        with suppress(InputError):
            json.dumps(facts(path), allow_nan=False)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("burst", [1, 8, 125])
def test_short_losses_in_xdf_shift_no_marker(tmp_path, burst):
    index = np.delete(np.arange(30_000), np.r_[7000:7060, 7500:7510, 20_000:20_050])
    ends = np.minimum(np.arange(len(index)) // burst * burst + burst, len(index)) - 1
    jitter = np.random.default_rng(0).exponential(0.002, len(index))
    stamps = 100 + index[ends] / 250 + jitter[ends] - (ends - np.arange(len(index))) / 250
    flashed = np.arange(250, 29_000, 1000)
    path = makers.xdf(tmp_path / "a.xdf", index[np.newaxis], stamps, 100 + flashed / 250)
    found = read_xdf(path)
    assert len(found.run_start) == 3
    onsets = found.eeg[0, [sample for sample, _ in found.markers]]
    np.testing.assert_allclose(onsets, flashed, atol=1)


def test_xdf_knows_amplifiers_and_names_a_foreign_clock(tmp_path):
    stamps = 1.7e9 + np.arange(999) / 250
    found = facts(makers.xdf(tmp_path / "a.xdf", np.ones((17, 999)), stamps, [5.0], "UN-1", "Data"))
    assert found["channels"] == ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]
    assert "different clocks" in found["cannot_evaluate"]


@pytest.mark.parametrize("unit", ["uV", "UV", ""])
def test_edf_keeps_only_eeg_and_its_size(tmp_path, unit):
    edfio, wave = pytest.importorskip("edfio"), 10 * np.sin(np.arange(1280))
    labels = ["EEG Cz-Ref", "CQ_O1", "RAW_CQ", "ECG", "GSR1", "Temporal"]
    signals = [edfio.EdfSignal(wave, 128, label=name, physical_dimension=unit) for name in labels]
    edfio.Edf(signals).write(tmp_path / "a.edf")
    recording = load(tmp_path / "a.edf")
    assert recording.ch_names == ("EEG Cz-Ref", "Temporal")
    assert position(recording.ch_names[0]) == position("Cz")
    np.testing.assert_allclose(recording.eeg[0], wave, atol=0.01)


def test_the_first_p3speller_numbers_columns_first(tmp_path):
    assert facts(makers.bci2000(tmp_path / "a.dat", old=True))["text"] == "B_G"


@pytest.mark.parametrize("name", ["muse.csv", "ov.csv"])
def test_the_columns_of_a_table_may_be_in_any_order(tmp_path, name):
    expected = load(path := MAKERS[name](tmp_path / name))
    path.write_text(
        "\n".join(",".join(row.split(",")[::-1]) for row in path.read_text().splitlines())
    )
    found = load(path)
    assert (found.markers, found.ch_names) == (expected.markers, expected.ch_names[::-1])
    np.testing.assert_array_equal(found.eeg, expected.eeg[::-1])


@pytest.mark.parametrize(("burst", "jitter"), [(12, 0.02), (32, 0.01), (125, 0.03)])
def test_jitter_in_xdf_is_no_loss(tmp_path, burst, jitter):
    late = np.repeat(np.random.default_rng(0).normal(0, jitter, 60_000 // burst), burst)
    stamps = 100 + np.arange(len(late)) / 250 + late
    assert not read_xdf(makers.xdf(tmp_path / "a.xdf", late[np.newaxis], stamps, [101])).run_start


def test_a_bids_table_adds_to_a_recordings_own_markers(fake_file, tmp_path):
    write_edf(original := load(fake_file), path := tmp_path / "sub-1_eeg.edf")
    (tmp_path / "sub-1_events.tsv").write_text("onset\ttrial_type\n4\tstimulus\n4.01\ttarget\n")
    found = facts(path)
    assert (found["flashes"], found["markers"]["stimulus"]) == (len(original.markers), 1)
