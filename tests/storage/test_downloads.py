import numpy as np
import pytest

from bci_speller.errors import SpellerError
from bci_speller.storage.downloads import Download, download
from tests.hub import pinned, serve_hub

CONTENT = np.random.default_rng(0).bytes(700_000)


@pytest.fixture
def hub(monkeypatch):
    with serve_hub(monkeypatch) as hub:
        hub.files["a/b"] = CONTENT
        yield hub


@pytest.fixture
def file(home):
    return Download("a/b", *pinned(CONTENT), home / "voices" / "b")


@pytest.mark.parametrize("takes_ranges", [True, False])
def test_a_broken_download_leaves_no_file_and_goes_on_from_where_it_was(hub, file, takes_ranges):
    hub.breaks_off, hub.takes_ranges, progress = True, takes_ranges, []
    with pytest.raises(SpellerError, match="Check the internet connection"):
        download([file], progress.append)
    assert not file.path.exists()
    hub.breaks_off = False
    download([file], progress.append)
    assert file.path.read_bytes() == CONTENT
    assert progress == sorted(progress) and progress[-1] == len(CONTENT)
    download([file], progress.append)
    assert hub.asked == [("a/b", None), ("a/b", "bytes=350000-")]


@pytest.mark.parametrize("other", [CONTENT[::-1], b"Sign in", 3 * CONTENT], ids=len)
def test_another_file_is_not_kept_and_spoils_no_later_download(hub, file, other):
    file.path.parent.mkdir(parents=True)
    file.path.write_bytes(b"the one before")
    hub.files["a/b"] = other
    with pytest.raises(SpellerError, match="not the file that was expected"):
        download([file], lambda _: None)
    assert file.path.read_bytes() == b"the one before"
    hub.files["a/b"] = CONTENT
    download([file], lambda _: None)
    assert file.path.read_bytes() == CONTENT


def test_a_refusal_is_named(hub, file):
    hub.files.clear()
    with pytest.raises(SpellerError, match=r"a/b was refused \(404"):
        download([file], lambda _: None)


def test_two_downloads_do_not_write_into_one_file(hub, file):
    with pytest.raises(SpellerError, match="Another window"):
        download([file], lambda _: download([file], lambda _: None))
