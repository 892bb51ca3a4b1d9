"""An analog amplifier, such as the BA1008, read through a National Instruments A/D card.

Written against the documentation of nidaqmx. It has not been tried on hardware.
"""

import time
from collections.abc import Iterator

import numpy as np

from bci_speller.errors import InputError, SpellerError
from bci_speller.formats.extras import how_to_get

_CHUNK_S = 1 / 32
_BUFFER_S = 10


def read_card(
    inputs: str, n_channels: int, sfreq: float, gain: float, volts: float, wiring: str
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield µV at the scalp, and times, from ``inputs`` such as "Dev1/ai0:7".

    ``volts`` is the card's input range, and ``wiring`` "rse", "nrse" or "diff".
    """
    try:
        import nidaqmx
        from nidaqmx.constants import AcquisitionType, TerminalConfiguration
    except ImportError as error:
        raise SpellerError(
            "Reading an A/D card needs NI's DAQmx driver, and the nidaq extra. "
            + how_to_get("nidaq")
        ) from error
    try:
        with nidaqmx.Task() as task:
            task.ai_channels.add_ai_voltage_chan(
                inputs,
                terminal_config=TerminalConfiguration[wiring.upper()],
                min_val=-volts,
                max_val=volts,
            )
            if task.number_of_channels != n_channels:
                raise InputError(
                    f"{inputs} has {task.number_of_channels} inputs, but {n_channels} labels were "
                    "given. Give --labels one name for each input."
                )
            task.timing.cfg_samp_clk_timing(
                sfreq,
                sample_mode=AcquisitionType.CONTINUOUS,
                samps_per_chan=round(_BUFFER_S * sfreq),
            )
            true_rate = task.timing.samp_clk_rate  # the card rounds to what its clock can give
            size = max(2, round(_CHUNK_S * sfreq))
            task.start()
            while True:
                block = np.reshape(task.read(size, timeout=2.0), (n_channels, size))
                # Samples that still wait in the buffer were taken after these.
                waiting = task.in_stream.avail_samp_per_chan
                age = (np.arange(size)[::-1] + waiting) / true_rate
                yield block * 1e6 / gain, time.perf_counter() - age
    except nidaqmx.errors.Error as error:
        raise SpellerError(
            f"The A/D card at {inputs} failed: {error} Check the driver, and the name in NI MAX."
        ) from error
