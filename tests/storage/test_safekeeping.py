"""What keeps a person's data through a power cut, damage and a second window."""

import errno
import os
import sys
from dataclasses import replace
from types import SimpleNamespace

import pytest

from bci_speller.engine.plans import RunHeader, RunSetup
from bci_speller.errors import SpellerError
from bci_speller.keys import Key, Keyboard
from bci_speller.messages import Selection, StreamInfo, Trial
from bci_speller.runtime.recorder import RunRecorder
from bci_speller.settings import RecordingSettings
from bci_speller.storage import files
from bci_speller.storage.backup import back_up
from bci_speller.storage.journal import Journal, JournalWriter
from bci_speller.storage.profiles import Profile

A = Selection(0, Key("A", "type", "A"), "A", 0.95, 12, 3.0)


@pytest.fixture
def ann():
    return Profile.open("Ann", create=True)


@pytest.fixture
def run(settings, layout):
    info, keyboard = StreamInfo("stand-in", ("Cz",), 250), Keyboard(layout)
    return RunSetup(
        RunHeader(kind="typing", started="2026", info=info, settings=settings, keyboard=keyboard)
    )


@pytest.fixture
def synced(monkeypatch):
    """How large each file was when the disk was waited for."""
    sizes = []
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(os, "fsync", lambda number: sizes.append(os.fstat(number).st_size))
    return sizes


def test_all_of_a_file_is_on_the_disk_before_it_replaces_the_old_one(tmp_path, synced):
    with files.write_atomically(tmp_path / "text") as file:
        file.write(b"HELLO")
    assert synced == [5]


def test_a_journal_is_on_the_disk_before_each_round(run, ann, layout, synced):
    recorder = RunRecorder(ann)
    recorder.begin(run, RecordingSettings(enabled=True), keep_text=True)
    recorder.keep(Trial(0, layout, "", 1.0))
    recorder.end()
    assert synced[-1] == ann.files("recordings")[0].stat().st_size


@pytest.mark.parametrize("is_supported", [True, False])
def test_macos_is_asked_to_empty_the_drives_cache(tmp_path, run, monkeypatch, synced, is_supported):
    def control(_, command):
        commands.append(command)
        if not is_supported:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    commands, journal = [], JournalWriter(tmp_path / "journal", run)
    monkeypatch.setattr(files, "sys", SimpleNamespace(platform="darwin"))
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=control, F_FULLFSYNC=51))
    with files.write_atomically(tmp_path / "text"):
        journal.sync()
    journal.close()
    assert (commands, len(synced)) == ([51, 51], 0 if is_supported else 2)


def test_a_journal_ends_at_a_changed_byte_and_is_never_written_over(tmp_path, run):
    journal = JournalWriter(path := tmp_path / "journal", run)
    for text in ("FIRST", "SECOND", "THIRD"):
        journal.write(replace(A, text=text))
    journal.close()
    path.write_bytes(path.read_bytes().replace(b"SECOND", b"SECANT"))
    with pytest.raises(FileExistsError):
        JournalWriter(path, run).close()
    assert [each.text for each in Journal(path).messages()] == ["FIRST"]


def test_someone_who_is_typing_is_neither_deleted_nor_backed_up(ann, tmp_path):
    ann.save_text("HELLO")
    ann.lock()
    for action in (Profile.delete, lambda person: back_up(person, tmp_path / "ann.zip")):
        with pytest.raises(SpellerError, match="in use"):
            action(Profile.open("Ann"))
    ann.unlock()
    assert ann.load_text() == "HELLO" and not (tmp_path / "ann.zip").exists()
