"""A disk that fills up loses none of a person's words, and is named with its remedy."""

import errno
import os
import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from bci_speller.keys import Key
from bci_speller.messages import Notice, Selection, Trial
from bci_speller.runtime.commands import Spell, Stop
from bci_speller.runtime.recorder import RunRecorder
from bci_speller.storage.backup import back_up
from bci_speller.storage.bank import Bank
from bci_speller.storage.config import save_settings
from bci_speller.storage.files import explain_os_error
from bci_speller.storage.history import last_messages
from bci_speller.storage.profiles import Profile
from bci_speller.storage.sound import Sound
from tests.support import of, run_until, start_typing, typed


class Disk:
    """The data folder's, as far as a sync and the free space show it."""

    def __init__(self, home):
        self.size = 10**9
        self._home = home

    @property
    def free(self):
        return self.size - sum(path.stat().st_size for path in self._home.rglob("*"))

    def fill(self, leaving=0):
        self.size -= self.free - leaving

    def sync(self, _):
        if self.free < 0:
            raise OSError(errno.ENOSPC, "No space left on device")


@pytest.fixture
def disk(home, monkeypatch):
    disk = Disk(home)
    monkeypatch.setattr("bci_speller.storage.files.sys", SimpleNamespace(platform="linux"))
    monkeypatch.setattr(os, "fsync", disk.sync)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: disk)
    return disk


@pytest.fixture
def ann():
    return Profile.open("Ann", create=True)


def warnings(events):
    return " ".join(each.text for each in of(Notice, events))


def test_text_is_still_saved_when_the_disk_fills_up(disk, ann, settings, calibration):
    unrecorded = settings.replace(recording={"enabled": False})
    rig, _ = start_typing(unrecorded, calibration, "XKCD", profile=ann)
    disk.fill()
    events = run_until(rig, lambda events: typed(events) == "XKCD")
    assert Profile.open("Ann").load_text().strip() == "XKCD"
    assert "The disk is nearly full" in warnings(events)


def test_recordings_leave_room_and_no_empty_file(disk, ann, settings, calibration):
    rig, _ = start_typing(settings, calibration, "XKCD", profile=ann)
    disk.fill(leaving=5_000_000)
    assert "recording has stopped" in warnings(run_until(rig, typed))
    assert "recording has stopped" in warnings(rig.send(Spell(calibration)))
    assert len(ann.files("recordings")) == 1


def test_unsaved_words_outlast_yes_or_no_and_are_saved_once_there_is_room(
    disk, ann, settings, calibration
):
    disk.size = 0
    rig, _ = start_typing(settings, calibration, "XK", profile=ann)
    assert "text could not be saved" in warnings(run_until(rig, lambda e: typed(e) == "XK"))
    rig._session._recorder.keep(Selection(0, Key.parse("<speak>"), "XK", 1, 1, 0, message="Xk"))
    list(rig.send(Spell(calibration, yes_no=True)))
    assert of(Trial, rig.send(Spell(calibration)))[0].text.strip() == "XK"
    disk.size = 10**9
    list(rig.send(Stop()))
    later = Profile.open("Ann")
    assert later.load_text().strip() == "XK" and last_messages(later) == ("Xk",)


def test_a_model_is_saved_once_there_is_room(disk, ann, calibration):
    disk.fill()
    (recorder := RunRecorder(ann)).keep_model(calibration)
    assert "model could not be saved" in warnings(recorder.warnings())
    disk.size = 10**9
    recorder.end()
    recorder.end()
    assert len(ann.models("p300")) == 1


SAVINGS = {
    "settings.toml": lambda ann: save_settings({"output": {"volume": 0.5}}, ann),
    ".wav": lambda ann: Bank(ann).keep("Hello", Sound(np.sin(np.arange(8000)), 8000)),
    "ann.zip": lambda ann: back_up(ann, ann.folder.parents[1] / "ann.zip"),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_what_cannot_be_saved_is_named_with_the_remedy(disk, ann, home, name):
    disk.fill()
    with pytest.raises(OSError, match="No space") as refusal:
        SAVINGS[name](ann)
    text = explain_os_error(refusal.value)
    assert f"{name} could not be saved: No space" in text and "Free some disk space" in text
    assert not [*home.rglob("*.partial")]
