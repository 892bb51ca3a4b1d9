import pytest

from bci_speller.api import load
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_people, find_runs
from tests.storage import makers


def names(people):
    return [[path.name for path in runs] for runs in people]


@pytest.fixture
def data(tmp_path):
    for name in [
        "Ann001/AnnS001R01.dat",
        "Ann001/AnnS001R02.dat",
        "Ann001/AnnS001R01.applog",
        "Ann001/notes.txt",
        "Bob001/BobS001R01.dat",
        "participants.tsv",
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        makers.bci2000(tmp_path / name)
    return tmp_path


def test_the_runs_of_a_session_are_one_person(data):
    expected = [["AnnS001R01.dat", "AnnS001R02.dat"], ["BobS001R01.dat"]]
    assert names(find_people([str(data)])) == expected
    assert names(find_people([str(data / "Ann001"), str(data / "Bob001")])) == expected
    assert names(find_people([str(data / "Ann001" / "A*")])) == [[name] for name in expected[0]]


def test_several_peoples_folders_are_not_joined_unasked(data):
    with pytest.raises(InputError, match=r"2 folders .* such as .*Ann001"):
        find_runs(str(data))
    assert len(find_runs(str(data / "Ann001"), str(data / "Bob001"))) == 3


def test_a_run_that_was_stopped_before_its_first_flash_is_left_out(data):
    aborted = makers.bci2000(data / "Ann001" / "AnnS001R03.dat")
    content = aborted.read_bytes()
    aborted.write_bytes(content[: content.index(b"\r\n\r\n") + 4 + 10 * 200])
    recording = load(data / "Ann001")
    assert (recording.name, len(recording.targets)) == ("AnnS001", 6)
    assert recording.facts["empty_runs"] == ["AnnS001R03"]


def test_brainvision_files_count_once_and_text_recordings_are_found(tmp_path):
    for name in [
        "a.eeg",
        "a.vhdr",
        "a.vmrk",
        "b.eeg",
        "b.vhdr",
        "data/participants.csv",
        "data/Ann/raw.txt",
    ]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    for pattern in ("?.*", "*.eeg"):
        assert names(find_people([str(tmp_path / pattern)])) == [["a.vhdr"], ["b.vhdr"]]
    assert names(find_people([str(tmp_path / "data")])) == [["raw.txt"]]
