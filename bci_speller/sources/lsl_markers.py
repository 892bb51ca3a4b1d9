"""Reading the marker stream of a speller or of a bridged recording."""

import json
from contextlib import suppress
from dataclasses import replace
from typing import Any

from bci_speller.messages import Asked, Frames, Marker
from bci_speller.sources.lsl_network import clock_offset, liblsl
from bci_speller.storage import message_json

MARKER_STREAM = "bci-speller-markers"


class MarkerInlet:
    """Gives the messages of a marker stream, with flashes timed on our clock."""

    def __init__(self, stream: Any) -> None:
        self._inlet = liblsl().StreamInlet(stream, recover=False)
        self._offset = clock_offset() + self._inlet.time_correction(timeout=5)

    def start(self) -> None:
        """Subscribe. Markers that were pushed before this are lost."""
        self._inlet.open_stream(timeout=5)

    def read(self, speed: float = 1.0) -> list[object]:
        """Raises ``pylsl.util.LostError`` once the outlet is gone."""
        messages = []
        samples, stamps = self._inlet.pull_chunk(max_samples=64)
        if stamps:  # another computer's clock drifts
            with suppress(liblsl().util.TimeoutError):
                self._offset = clock_offset() + self._inlet.time_correction(timeout=0)
        for (text, *_), stamp in zip(samples, stamps, strict=True):
            with suppress(ValueError):  # someone else's markers
                message = message_json.decode(json.loads(text))
                time = (stamp + self._offset) * speed
                if isinstance(message, Marker | Asked):
                    message = replace(message, time=time)
                elif isinstance(message, Frames):
                    shift = time - message.times[0]
                    message = replace(message, times=tuple(t + shift for t in message.times))
                messages.append(message)
        return messages
