"""An LSL outlet for EEG, dressed as some amplifier's own program would publish it."""

import json
import time

import numpy as np

from bci_speller.eeg.units import is_emg
from bci_speller.messages import Script
from bci_speller.sources.lsl_network import clock_offset, liblsl
from bci_speller.storage import message_json
from bci_speller.storage.amplifiers import OutletDescription


class EegOutlet:
    """With a ``script``, readers learn that the stream ``flashes`` has the recorded flashes."""

    def __init__(
        self,
        description: OutletDescription,
        network: str,
        script: Script | None = None,
        flashes: str = "",
        speed: float = 1.0,
    ) -> None:
        lsl, width = liblsl(network), len(description.channels)
        info = lsl.StreamInfo(
            description.name,
            description.type,
            width,
            description.sfreq,
            "float32",
            description.source_id,
        )
        if description.labelled:
            info.set_channel_labels(list(description.channels))
            info.set_channel_types(
                ["EMG" if is_emg(name) else "EEG" for name in description.channels]
            )
            if description.unit:
                info.set_channel_units(description.unit)
        if script:
            replay = info.desc().append_child("bci_speller")
            replay.append_child_value("script", json.dumps(message_json.encode(script)))
            replay.append_child_value("flashes", flashes)
            replay.append_child_value("speed", repr(float(speed)))
        self._outlet = lsl.StreamOutlet(info)
        self._offset = (
            time.time() - time.perf_counter() if description.unix_time else -clock_offset()
        )

    def push(self, data: np.ndarray, times: np.ndarray) -> None:
        """Send channels × samples, with their times on our clock."""
        self._outlet.push_chunk(data.T, (times + self._offset).tolist())
