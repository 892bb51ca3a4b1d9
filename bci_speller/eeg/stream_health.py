"""Faults of a stream as a whole, which no single electrode shows."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from bci_speller.eeg.ring import RingBuffer
from bci_speller.i18n import later, tr
from bci_speller.messages import Chunk, Notice

HIGH_PASSED = later(
    "The slow waves have been filtered out of this EEG, and the P300 with them. Turn off the "
    "high-pass filter in the amplifier's program. In the OpenBCI GUI, send TimeSeriesRaw, and "
    "not TimeSeriesFilt."
)

_WINDOW_S = 4.0
_SLOW_HZ, _THETA_HZ = (1.0, 2.5), (5.0, 8.0)
_LEAST_SLOW = 0.15  # of theta's density; real recordings have 0.6 or more, and mostly 2 to 7
_LOSS_WINDOWS = 5
ORDINARY_LOSS = 0.03


def is_high_passed(raw: np.ndarray, sfreq: float) -> bool:
    """Whether some seconds of unfiltered EEG lack the slow waves that are strongest in any EEG."""
    raw = raw[np.isfinite(raw).all(axis=1)].astype(np.float64)
    raw = raw[np.ptp(raw, axis=1) > 0]
    if not len(raw) or raw.shape[1] < round(2 * sfreq):
        return False
    hz, density = signal.welch(raw, sfreq, nperseg=round(2 * sfreq), detrend="linear")
    slow, theta = (
        density[:, (hz > low - 0.1) & (hz < high + 0.1)].mean(axis=1)
        for low, high in (_SLOW_HZ, _THETA_HZ)
    )
    return bool(np.mean(slow < _LEAST_SLOW * theta) > 0.5)


class StreamMonitor:
    """Says once that a stream is high-passed, or loses many samples, and again if that returns."""

    def __init__(self, n_channels: int, sfreq: float, needs_slow_waves: bool = True) -> None:
        self._needs_slow_waves = needs_slow_waves
        self._sfreq, self._window = sfreq, round(_WINDOW_S * sfreq)
        self._ring = RingBuffer(n_channels, self._window)
        self._n_samples, self._n_checks = 0, 0
        self._high_passed = 0  # checks in a row
        self._counts_then, self._lossy = (0, 0), False

    def add_chunk(self, chunk: Chunk, n_bridged: int = 0) -> Iterator[Notice]:
        """``n_bridged`` of all samples so far were made up."""
        self._ring.append(chunk.data, chunk.times)
        self._n_samples += len(chunk.times)
        if self._n_samples // self._window == self._n_checks:
            return
        self._n_checks = self._n_samples // self._window
        high_passed = self._needs_slow_waves and is_high_passed(self._ring.data, self._sfreq)
        self._high_passed = self._high_passed + 1 if high_passed else 0
        if self._high_passed == 2:
            yield Notice(tr(HIGH_PASSED))
        if self._n_checks % _LOSS_WINDOWS == 0:
            yield from self._check_losses(n_bridged)

    def _check_losses(self, n_bridged: int) -> Iterator[Notice]:
        bridged_then, samples_then = self._counts_then
        share = (n_bridged - bridged_then) / (self._n_samples - samples_then)
        self._counts_then = n_bridged, self._n_samples
        if share > ORDINARY_LOSS and not self._lossy:
            yield Notice(
                tr(
                    "{share:.0%} of the samples are lost, and filled in. Bring the receiver "
                    "closer, away from Wi-Fi.",
                    share=share,
                )
            )
        self._lossy = share > (ORDINARY_LOSS / 3 if self._lossy else ORDINARY_LOSS)
