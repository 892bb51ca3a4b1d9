import queue
import threading

import pytest

from bci_speller.outputs.speech import Speech


@pytest.fixture
def speak(monkeypatch):
    started = []

    def start(language, engine):
        monkeypatch.setenv("BCI_SPELLER_VOICE", engine)
        reports = queue.Queue()
        started.append(Speech(language, reports.put))
        return started[-1], lambda: reports.get(timeout=30)

    yield start
    for speech in started:
        speech.close()
    for thread in threading.enumerate():
        if thread.name == "speech":
            thread.join()
