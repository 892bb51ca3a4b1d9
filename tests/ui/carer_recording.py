"""A carer records Ann's "Hello", which is the WAV file given, and hears it played back."""

import subprocess
import sys

from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication

from bci_speller.storage.config import Layers
from bci_speller.storage.profiles import Profile
from bci_speller.ui.settings.own_voice import OwnVoiceTab


def wait_until(is_so):
    while not is_so():
        assert not tab.error.text(), tab.error.text()
        QTest.qWait(20)


app, ann, reports = QApplication([]), Profile.open("Ann"), []
tab = OwnVoiceTab()
tab.open(ann, Layers().load(ann))
tab.show()
tab.messenger.reported.connect(reports.append)
tab.bank.words.setText("Hello")
tab.bank.record.click()
with subprocess.Popen(["paplay", sys.argv[1]]) as ann_speaking:
    wait_until(lambda: tab.bank.level.value() > 30)
    wait_until(lambda: tab.bank.level.value() == 0)
tab.bank.record.click()
tab.messenger.say("That is all")
wait_until(lambda: {"spoken": "That is all", "by": "mock"} in reports)
assert {"spoken": "Hello", "by": "recording"} in reports
tab.close()
