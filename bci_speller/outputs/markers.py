"""An LSL outlet for flashes and selections, for other programs to record."""

import json
import socket
import uuid
import zlib

from bci_speller.messages import Aim, Asked, End, Frames, Marker, Paused, Selection, Stimulus, Trial
from bci_speller.sources.lsl_markers import MARKER_STREAM
from bci_speller.sources.lsl_network import clock_offset, liblsl
from bci_speller.storage import message_json
from bci_speller.storage.profiles import Profile


class MarkerOutlet:
    """Publishes one JSON object an event. A flash is stamped with the time of its drawing.

    Inlets reconnect by themselves to a later outlet for the same ``person``.
    """

    def __init__(
        self, network: str, person: Profile | None = None, name: str = MARKER_STREAM
    ) -> None:
        lsl = liblsl(network)
        whose = f"{socket.gethostname()} {person.folder}" if person else uuid.uuid4().hex
        self.source_id = f"{name}-{zlib.crc32(whose.encode(errors='replace')):08x}"
        info = lsl.StreamInfo(name, "Markers", 1, lsl.IRREGULAR_RATE, "string", self.source_id)
        self._outlet = lsl.StreamOutlet(info)
        self._offset = clock_offset()

    @property
    def has_listener(self) -> bool:
        return bool(self._outlet.have_consumers())

    def publish(self, event: object) -> None:
        if isinstance(
            event, Trial
        ):  # only one of the two clocks may run on while a computer sleeps
            self._offset = clock_offset()
        if isinstance(event, Stimulus | Trial | Selection | Paused | Aim | End):
            stamp = 0.0  # which means now
            if isinstance(event, Marker | Asked):
                stamp = event.time - self._offset
            elif isinstance(event, Frames):
                stamp = event.times[0] - self._offset
            self._outlet.push_sample([json.dumps(message_json.encode(event))], stamp)
