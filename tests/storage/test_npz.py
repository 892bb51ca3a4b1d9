import numpy as np
import pytest

from bci_speller.errors import InputError
from bci_speller.formats.recordings import read_recording
from bci_speller.storage.arrays import read_arrays


def test_codes_number_columns_first(fake_file):
    recording, code = read_recording(fake_file), read_arrays(fake_file)["code"]
    first_column, first_row = (recording.markers[list(code).index(n)].flash.keys for n in (1, 7))
    assert "".join(recording.layout.keys[key].value for key in first_column) == "AGMSY5"
    assert first_row == (0, 1, 2, 3, 4, 5)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("eeg", np.zeros((3, 10)), "must be 8 channels"),
        ("code", np.full(648, 13), "from 1 to 12"),
        ("onset", np.full(648, 10**9), "within its EEG"),
        ("text", "WAX", "letters of text"),
        ("sfreq", -1, "rate in Hz"),
        ("matrix", np.array([{"pickled": 1}]), "holds Python objects"),
    ],
)
def test_a_lying_file_is_refused(fake_file, tmp_path, key, value, message):
    np.savez(tmp_path / "bad.npz", **read_arrays(fake_file) | {key: value})
    with pytest.raises(InputError, match=message):
        read_recording(tmp_path / "bad.npz")


@pytest.mark.parametrize("size", [0, 10, 5000])
def test_a_truncated_file_is_refused(fake_file, tmp_path, size):
    (path := tmp_path / "cut.npz").write_bytes(fake_file.read_bytes()[:size])
    with pytest.raises(InputError, match=r"cut\.npz cannot be read: it is damaged"):
        read_recording(path)
