"""Text files, as each program writes them."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from bci_speller.api import load
from bci_speller.errors import InputError
from tests.storage import makers
from tests.storage.makers import facts, noise, onsets

N = 2000
FLASHED = np.arange(200, 1800, 100)
CODES = np.zeros(N, int)
CODES[FLASHED] = [1, 1, 2, 1] * 4
UNICORN = ["Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8"]


def muse(tmp_path, **columns):
    eeg = dict(zip(("TP9", "AF7"), noise(2, N), strict=True))
    return makers.table(tmp_path / "a.csv", {"timestamps": np.arange(N) / 256} | eeg | columns)


@pytest.mark.parametrize("name", ["stim", "Marker1", "TRIGGER", "event_id", "Label", "foo"])
@pytest.mark.parametrize("form", ["zeros", "blanks", "held", "words", "on a baseline"])
def test_a_marker_column_may_have_any_name_and_form(tmp_path, name, form):
    cells = {
        "zeros": CODES,
        "blanks": [code or "" for code in CODES],
        "held": np.convolve(CODES, np.ones(20))[:N],
        "words": np.array(["", "non-target", "Target"])[CODES],
        "on a baseline": CODES + 240,
    }[form]
    recording = load(muse(tmp_path, **{name: cells}))
    assert recording.ch_names == ("TP9", "AF7")
    assert onsets(recording) == list(FLASHED)
    assert list(recording.is_target) == list(CODES[FLASHED] == 2)


def test_a_second_marker_column_keeps_its_name(tmp_path):
    found = facts(muse(tmp_path, Marker0=CODES, Marker1=np.roll(CODES == 2, 30) * 1))
    assert (found["markers"], found["flashes"]) == ({"1": 12, "2": 4, "Marker1/1": 4}, 16)


def test_what_people_add_to_a_table_changes_nothing(tmp_path):
    expected = facts(muse(tmp_path, stim=CODES))
    lines = muse(tmp_path, remarks=["ok"] * N, stim=CODES).read_text().splitlines()
    lines = [lines[0], "s,µV,µV,,", *lines[1:9], "% a comment", *lines[9:], "Total,1,2,,20"]
    (path := tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
    assert facts(path) == expected | {"file_columns": 5}


def test_a_word_among_the_samples_is_named(tmp_path):
    with pytest.raises(InputError, match=r"line 7 holds '#REF!' under Cz, which is no plain"):
        load(muse(tmp_path, Cz=[*noise(1, 5)[0], "#REF!", *noise(1, N - 6)[0]]))


@pytest.mark.parametrize(
    "name",
    ["CYTON", "CYTON_DAISY", "GANGLION", "MUSE_2", "UNICORN", "CROWN", "BRAINBIT", "FREEEEG32"],
)
def test_brainflow_files_of_any_board(tmp_path, name):
    board = BoardShim.get_board_descr(BoardIds[f"{name}_BOARD"].value)
    data, rows = np.zeros((board["num_rows"], N)), board["eeg_channels"]
    data[rows], data[board["marker_channel"]] = noise(len(rows), N), CODES
    data[board["package_num_channel"]] = np.arange(N) % 256
    data[board["timestamp_channel"]] = 1.7e9 + np.arange(N) / board["sampling_rate"]
    DataFilter.write_file(np.delete(data, [50, 51], 1).copy(), str(path := tmp_path / "a.csv"), "w")
    recording = load(path)
    assert (recording.sfreq, recording.facts["markers"]) == (
        board["sampling_rate"],
        {"1": 12, "2": 4},
    )
    assert recording.facts["lost_seconds"] == pytest.approx(2 / recording.sfreq, abs=1e-3)
    np.testing.assert_allclose(recording.eeg[:, :50], data[rows, :50], atol=1e-4)


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("trigger", [True, False])
@pytest.mark.parametrize("all_signals", [True, False])
def test_unicorn_recorder(tmp_path, header, trigger, all_signals):
    columns = {f"EEG {n + 1}": row for n, row in enumerate(noise(8, N))}
    if all_signals:
        motion = [f"{kind} {axis}" for kind in ("Accelerometer", "Gyroscope") for axis in "XYZ"]
        columns |= dict(zip(motion, noise(6, N, 1), strict=True))
        columns |= {"Battery Level": [80] * N, "Counter": np.arange(N) + 1}
        columns |= {"Validation Indicator": 1 - np.isin(np.arange(N), np.r_[5, 950:999])}
    columns |= {"Trigger": CODES} if trigger else {}
    path = makers.table(tmp_path / "a.csv", columns, header=header)
    found = facts(path)
    assert (found["channels"], found["sfreq"], found["samples"]) == (UNICORN, 250, N)
    assert found["markers"] == ({"1": 12, "2": 4} if trigger else {})
    assert found["lost_seconds"] == pytest.approx(0.2 * all_signals)
    assert any("no header" in w for w in found["warnings"]) == (not header and not all_signals)
    if trigger and all_signals:
        markers = load(path, target=[2], nontarget=[1]).markers
        assert list(FLASHED[[not marker.shown for marker in markers]]) == [800, 900]


def test_numbers_of_no_known_program_are_refused_with_a_remedy(tmp_path):
    path = makers.table(tmp_path / "a.csv", dict(zip("abcde", noise(5, N), strict=True)), header=0)
    with pytest.raises(InputError, match=r"5 columns are not those of .* Add a first row"):
        load(path)
    with pytest.raises(InputError, match=r"states no sampling rate.*sample_rate,250"):
        load(makers.table(path, dict(zip(("Cz", "Pz"), noise(2, N), strict=True))))


def mind_monitor(path, rate):
    moments = (datetime(2025, 1, 1, 23, 59, 58) + timedelta(seconds=n / rate) for n in range(N))
    rows = [
        f"{moment:%Y-%m-%d %H:%M:%S.%f}"[:-3] + f",0.2,{800 + a},{800 + b},700,1,30"
        for moment, (a, b) in zip(moments, noise(2, N).T, strict=True)
    ]
    rows.insert(700, rows[700][:23] + ",,,,,,,/Marker/3")
    names = "TimeStamp,Delta_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,HSI_TP9,Battery,Elements\n"
    path.write_text(names + "\n".join(rows))
    return path


def test_mind_monitor_is_read_at_its_full_rate_only(tmp_path):
    recording = load(mind_monitor(tmp_path / "a.csv", 256), target=[3])
    assert (recording.ch_names, recording.sfreq, onsets(recording)) == (("TP9", "AF7"), 256, [700])
    assert recording.facts["lost_seconds"] == 0
    path = tmp_path / "a.csv"
    path.write_text(path.read_text().replace("2025-01-0", "1/2025 "))
    assert load(path).run_start == (0,)  # though it passes midnight, with dates that are not read
    with pytest.raises(InputError, match=r"one row every 0.5 s.*Recording Interval"):
        load(mind_monitor(tmp_path / "a.csv", 2))


@pytest.mark.parametrize("header", [True, False])
def test_openbci_loses_its_row_of_zeros_and_counts_its_losses(tmp_path, header):
    index = np.delete(np.arange(N), [300, 301])
    eeg = noise(2, len(index))
    columns = {"Sample Index": index % 256, "EXG Channel 0": eeg[0], "EXG Channel 1": eeg[1]}
    columns |= {"Other": index * 0, "Timestamp": 1.6e12 + 480 * (index // 120)}
    columns = {name: np.r_[0, cells] for name, cells in columns.items()}
    above = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250 Hz\n"
    recording = load(makers.table(tmp_path / "a.txt", columns, above, ", ", header))
    np.testing.assert_allclose(recording.eeg, eeg, rtol=1e-6)
    assert (recording.sfreq, recording.facts["lost_seconds"]) == (250, 0.008)


def test_a_timestamp_that_numbers_the_samples_is_a_counter(tmp_path):
    columns = {"timestamp": np.delete(np.arange(N + 3), [7, 8, 9]), "Cz": noise(1, N)[0]}
    found = facts(makers.table(tmp_path / "a.csv", columns, "daq_type,DSI\nsample_rate,300\n"))
    assert (found["sfreq"], found["lost_seconds"]) == (300, 0.01)
