"""Whether each electrode gives usable EEG, and what to do if not."""

from collections.abc import Mapping, Sequence

import numpy as np

from bci_speller.eeg.ring import RingBuffer
from bci_speller.i18n import later, tr
from bci_speller.messages import Chunk, Quality

ADVICE = {
    "missing": later("no data. Check the lead and its plug."),
    "flat": later("a flat line. Check that the lead is plugged in."),
    "railed": later("off the scale. Press the electrode onto the scalp and add gel."),
    "mains": later("strong mains hum. Part the hair under the electrode and add gel."),
    "hum": later("some mains hum. Check the ear or ground lead, and move power cables away."),
    "noisy": later("noisy. Ask the person to relax, and check that the electrode sits firmly."),
}
FAULTS = frozenset({"missing", "flat", "railed", "mains"})  # the others only warn

_WINDOW_S = 1.0
_STEP_S = 0.5
_CHECKS_TO_FAIL = 2
_CHECKS_TO_RECOVER = 8
_LOUD_UV = 60.0  # RMS; resting EEG has 5 to 30


def advice(states: Mapping[str, str]) -> list[str]:
    """One sentence for each kind of trouble, naming the electrodes that have it."""
    sentences = []
    for state, remedy in ADVICE.items():
        if names := [name for name in states if states[name] == state]:
            listed = ", ".join(names[:8]) + (" …" if len(names) > 8 else "")
            sentences.append(f"{listed}: {tr(remedy)}")
    return sentences


def assess(raw: np.ndarray, sfreq: float) -> list[str]:
    """Judge about a second of unfiltered EEG, and return one state for each channel."""
    finite = np.isfinite(raw)
    raw = np.where(finite.all(axis=1, keepdims=True), raw, 0.0)
    level = raw.mean(axis=1)
    top, bottom = raw.max(axis=1, keepdims=True), raw.min(axis=1, keepdims=True)
    pinned = ((raw == top) | (raw == bottom)).mean(axis=1) > 0.4
    pinned |= (np.diff(raw) == 0).mean(axis=1) > 0.8  # such as a battery level or marker codes

    taper = np.hanning(raw.shape[1])
    spectrum = np.fft.rfft((raw - level[:, np.newaxis]) * taper)
    power = 2 * (spectrum.real**2 + spectrum.imag**2) / (len(taper) * (taper @ taper))
    hz = np.fft.rfftfreq(len(taper), 1 / sfreq)
    eeg = np.sqrt(power[:, (hz >= 2) & (hz <= 30)].sum(axis=1))
    hum = np.sqrt(power[:, (abs(hz - 50) <= 2) | (abs(hz - 60) <= 2)].sum(axis=1))
    alive = ~pinned if not pinned.all() else pinned
    usual_eeg, usual_hum = np.median(eeg[alive]), np.median(hum[alive])

    verdicts = {
        "missing": ~finite.all(axis=1),
        "railed": pinned & (np.maximum(top, -bottom)[:, 0] > 1000 + 2 * np.median(abs(level))),
        "flat": pinned | (eeg < 0.02 * usual_eeg),
        "mains": hum > max(10 * usual_hum, 10 * usual_eeg, 2 * _LOUD_UV),
        "hum": (hum > _LOUD_UV) & (hum > 3 * eeg),
        "noisy": eeg > _LOUD_UV,
    }
    return [str(state) for state in np.select(list(verdicts.values()), list(verdicts), "good")]


class ElectrodeMonitor:
    """Assesses a stream twice a second. A fault must last to count, and so must a recovery."""

    def __init__(self, ch_names: Sequence[str], sfreq: float) -> None:
        self._ch_names = ch_names
        self._sfreq = sfreq
        self._window = round(_WINDOW_S * sfreq)
        self._ring = RingBuffer(len(ch_names), self._window)
        self._until_check = self._window
        self._streak = dict.fromkeys(ch_names, 0)  # checks in a row that contradict `faults`
        self.faults: dict[str, str] = {}

    def add_chunk(self, chunk: Chunk) -> Quality | None:
        self._ring.append(chunk.data, chunk.times)
        self._until_check -= len(chunk.times)
        if self._until_check > 0:
            return None
        self._until_check = round(_STEP_S * self._sfreq)
        states = dict(zip(self._ch_names, assess(self._ring.data, self._sfreq), strict=True))
        for name, state in states.items():
            failed = name in self.faults
            self._streak[name] = 0 if failed == (state in FAULTS) else self._streak[name] + 1
            if failed and self._streak[name] >= _CHECKS_TO_RECOVER:
                del self.faults[name]
                self._streak[name] = 0
            elif not failed and self._streak[name] >= _CHECKS_TO_FAIL:
                self.faults[name] = state
                self._streak[name] = 0
        passing = {name: "noisy" if state in FAULTS else state for name, state in states.items()}
        return Quality(passing | self.faults)
