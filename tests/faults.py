"""A faulty amplifier's wire, played to the speller on a virtual clock."""

from contextlib import suppress

import numpy as np

from bci_speller.errors import SpellerError
from bci_speller.messages import Chunk, End, Failure, Hold, Marker, Release
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.sources.amplifier import Amplifier
from bci_speller.sources.base import SourceLost
from bci_speller.sources.channels import Declared


class Over(Exception):
    """The wire has no more to send."""


class VirtualAmplifier(Amplifier):
    name = "wire"

    def __init__(self, wire, idled=5.0):
        super().__init__()
        self.wire, self.now, self.markers, self.idled = wire, 0.0, [], idled
        self.entries = iter(wire.schedule())
        self.began = -idled

    def _now(self):
        return self.now

    def _connect(self):
        wire, width = self.wire, len(self.wire.data)
        labels = tuple([*wire.labels, *[""] * width][:width])
        types, units = (wire.kind,) * width, (wire.unit,) * width
        return Declared(wire.name, wire.kind, wire.sfreq, labels, types, units, wire.script)

    def _pull(self):
        for due, content in self.entries:
            self.now = due + 0.001
            if isinstance(content, tuple):
                return content[1], self.wire.stamping(content[2], self.idled)
            if isinstance(content, Marker):
                self.markers.append(content)
                return np.empty((0, 0)), np.empty(0)
            if content is None:
                raise SourceLost("The stream has ended.")
            self.wire = content
            return np.empty((0, 0)), np.empty(0)
        raise Over

    def messages(self):
        """All that the acquisition thread would deliver, reconnections too."""
        with suppress(Over):
            yield self.open()
            while True:
                try:
                    yield from self.read()
                except SourceLost as error:
                    yield Hold("source", str(error))
                    while self.wire.restarted:
                        self._pull()
                    yield from (self.open(), *self.read(), Release("source"))
                    self.markers.clear()
                yield from self.markers
                self.markers.clear()
        yield End()


def run_virtually(wire, session, command):
    """Return every event of a run from a wire, and the chunks that the source made."""
    try:
        messages = [command, *VirtualAmplifier(wire).messages()]
    except SpellerError as error:
        return [Failure(str(error))]
    events = [event for message in messages for event in session.handle(message)]
    return events + [message for message in messages if isinstance(message, Chunk)]


def type_virtually(wire, settings, calibration):
    return run_virtually(wire, Session(settings, None), Spell(calibration))
