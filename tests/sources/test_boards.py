"""Boards that need Bluetooth, with a stand-in for BrainFlow's session. Nothing is searched for."""

import time

import numpy as np
import pytest
from brainflow.board_shim import BoardShim

from bci_speller.errors import InputError
from bci_speller.messages import Chunk
from bci_speller.sources import boards
from bci_speller.sources.base import SourceLost
from bci_speller.sources.channels import Declared
from bci_speller.sources.plausibility import check_is_emg
from bci_speller.sources.registry import SourceOptions, create_source


class Session(BoardShim):
    """It sends as BrainFlow's Athena does: two samples a packet number, which steps unevenly."""

    is_silent = False

    def prepare_session(self):
        self._about = self.get_board_descr(self.board_id)

    def start_stream(self):
        self._start, self._sent, self._noise = time.time(), 0, np.random.default_rng(0)

    def is_prepared(self):
        return False

    def get_board_data(self):
        rate = self._about["sampling_rate"]
        due = 0 if self.is_silent else int((time.time() - self._start) * rate) // 8 * 8
        numbers, self._sent = np.arange(self._sent, due), due
        table = self._noise.normal(725, 10, (self._about["num_rows"], len(numbers)))
        table[self._about["package_num_channel"]] = numbers // 8 * 256 + numbers % 8 // 2
        table[self._about["timestamp_channel"]] = self._start + numbers / rate
        return table


@pytest.fixture
def board(monkeypatch):
    monkeypatch.setattr(boards, "BoardShim", Session)
    return lambda name: create_source(f"brainflow:{name}", SourceOptions())


@pytest.mark.parametrize(
    ("name", "told"),
    [
        ("ganglion,serial_port=COM3", "fw:auto"),
        ("ganglion_native", "fw:auto"),
        ("46", "fw:auto"),
        ("ganglion_native,other_info=fw:2", "fw:2"),
        ("muse_s_athena", ""),  # which would refuse it
    ],
)
def test_a_ganglion_is_asked_for_its_firmware(board, name, told):
    (source := board(name))._connect()
    assert f'"other_info": "{told}"' in source._shim.input_json.decode()


def test_an_athena_streams_and_its_packet_numbers_are_no_losses(board):
    source = board("muse_s_athena")
    info = source.open()
    assert (info.ch_names, info.sfreq) == (("TP9", "AF7", "AF8", "TP10"), 256)
    assert any(isinstance(each, Chunk) for each in source.read())
    assert source.channels.counter is None


@pytest.mark.parametrize(
    ("name", "hinted"),
    [("muse_s", True), ("muse_2", True), ("muse_s_athena", False), ("ganglion", False)],
)
def test_a_silent_muse_may_be_an_athena(board, monkeypatch, name, hinted):
    monkeypatch.setattr(Session, "is_silent", True)
    monkeypatch.setattr("bci_speller.sources.amplifier._FIRST_DATA_S", 0.05)
    with pytest.raises(SourceLost, match="sends no data") as raised:
        board(name).open()
    assert ("choose the board muse_s_athena" in str(raised.value)) == hinted


@pytest.mark.parametrize(
    ("name", "paradigm", "first", "count"),
    [
        ("gforce_pro", "gestures", "EMG1", 8),
        ("callibri_emg", "switch", "EMG1", 1),
        ("gforce_pro", "p300", "EMG1", 8),  # as `devices` and `doctor` open it
        ("galea", "gestures", "EMG1", 6),
        ("galea", "p300", "F1", 16),
        ("cyton", "gestures", "Fp1", 8),  # whose inputs serve for either
    ],
)
def test_muscles_are_read_from_the_inputs_for_them(
    board, monkeypatch, name, paradigm, first, count
):
    monkeypatch.setattr("bci_speller.sources.amplifier._WARM_UP_S", 0.3)
    monkeypatch.setattr("bci_speller.sources.amplifier._LONG_WARM_UP_S", 0.3)
    source = create_source(f"brainflow:{name}", SourceOptions(paradigm=paradigm))
    names = source.open().ch_names
    assert (names[0], len(names)) == (first, count)
    kind = "emg_channels" if first == "EMG1" else "eeg_channels"
    assert [source._rows[row] for row in source.channels.rows] == source._shim._about[kind]
    told = any("records muscles" in getattr(each, "text", "") for each in source.read())
    assert told == ((name, paradigm) == ("gforce_pro", "p300"))


def test_an_armbands_envelope_gets_advice_that_it_can_follow():
    blank, noise = ("",) * 8, np.random.default_rng(0).normal(0, 30, (8, 400))
    for name, kind in (("Myo", ""), ("armband", "EMG")):
        with pytest.raises(InputError, match=r"only 50 values .* 200 Hz"):
            Declared(name, kind, 50, blank, blank, blank).check_limits()
    with pytest.raises(InputError, match=r"rectified .* 200 Hz"):
        check_is_emg("Myo", abs(noise), 200)
    check_is_emg("gForce", (128 + noise).clip(0, 255), 500)
