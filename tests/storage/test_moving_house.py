"""A person with a phone and a voice of their own, restored on another computer."""

import shutil

import numpy as np

from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.bank import Bank
from bci_speller.storage.config import Layers, save_settings
from bci_speller.storage.profiles import Profile
from bci_speller.storage.sound import Sound

CALL, WEBHOOK = "Please come. I need you.", "http://127.0.0.1/s3cr3t"


def test_their_voice_comes_along_and_the_phone_is_asked_for_again(home, tmp_path):
    ann = Profile.open("Ann", create=True)
    Bank(ann).keep(CALL, Sound(np.sin(np.arange(8000)), 8000))
    voice = Bank(ann).recording_of(CALL).read_bytes()
    save_settings({"call": {"webhook": WEBHOOK, "phrases": {CALL: WEBHOOK}, "hold_s": 8}}, ann)
    back_up(ann, tmp_path / "ann.zip")
    shutil.rmtree(home)

    ann, [note] = restore(tmp_path / "ann.zip")
    assert Bank(ann).phrases() == [CALL] and Bank(ann).recording_of(CALL).read_bytes() == voice
    assert "under Phone" in note and Layers().load(ann).call.hold_s == 8
    assert not any(b"s3cr3t" in path.read_bytes() for path in home.rglob("*.*"))
    save_settings({"call": {"webhook": WEBHOOK}}, ann)
    assert Layers().load(ann).call.webhook == WEBHOOK
