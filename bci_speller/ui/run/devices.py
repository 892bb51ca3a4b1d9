"""Phrases that work a lamp or a bed, through webhooks of their own."""

from functools import partial

from PyQt6.QtCore import QObject, pyqtSignal

from bci_speller.engine.events import Event
from bci_speller.keys import Key
from bci_speller.messages import Selection
from bci_speller.outputs.pager import send
from bci_speller.safety.facts import Delivery
from bci_speller.ui.background import BackgroundJob
from bci_speller.ui.run.link import SessionLink


def operate(url: str, phrase: str) -> Delivery:
    """It is tried once only: a request that seemed to fail may yet have moved the bed."""
    return send(url, {"event": "phrase", "message": phrase}).delivery


class Devices(QObject):
    operated = pyqtSignal(str, str)  # the phrase, and its delivery

    def __init__(self, link: SessionLink) -> None:
        super().__init__()
        self._link = link

    def see(self, event: Event) -> None:
        """A recording that is played again works nothing."""
        match event:
            case Selection(key=Key(action="say" | "command", value=phrase)):
                url = self._link.settings.call.phrases.get(phrase)
                if url and not self._link.is_recording:
                    then = partial(self.operated.emit, phrase)
                    BackgroundJob(self, partial(operate, url, phrase), then)
