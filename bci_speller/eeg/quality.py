"""Whether each electrode gives usable EEG, and what to do if not."""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np

from bci_speller.eeg.channel_values import non_eeg_rows
from bci_speller.eeg.filters import MAINS_HZ
from bci_speller.eeg.ring import RingBuffer
from bci_speller.i18n import later, tr
from bci_speller.messages import Chunk, Quality

# EEG whose slow waves matter, EEG whose rhythms do, a muscle's signal, or a switch's contact.
SignalKind = Literal["erp", "eeg", "emg", "button"]

ADVICE = {
    "missing": later("no data. Check the lead and its plug."),
    "trigger": later("trigger codes or a counter, and no EEG. It is left out."),
    "flat": later("a flat line. Check that the lead is plugged in."),
    "railed": later("off the scale. Press the electrode onto the scalp and add gel."),
    "clipped": later("off the scale. Press the electrode onto the skin, or lower the gain."),
    "reference": later(
        "all show the same signal. Check the reference lead at the ear, and its plug."
    ),
    "bridged": later(
        "the same signal, so they are bridged. Wipe away the gel between them, and check their "
        "plugs."
    ),
    "mains": later("strong mains hum. Part the hair under the electrode and add gel."),
    "hum": later("some mains hum. Check the ear or ground lead, and move power cables away."),
    "noisy": later("noisy. Ask the person to relax, and check that the electrode sits firmly."),
}
FAULTS = frozenset(ADVICE) - {"hum", "noisy"}  # which only warn

_WINDOW_S = 1.0
_STEP_S = 0.5
_CHECKS_TO_FAIL = 2
_CHECKS_TO_RECOVER = 8
_TRIGGER_WINDOW_S = 4.0
_CHECKS_AS_TRIGGER = 120  # a trigger channel is silent between letters, and no better for it
_HUM_OVER_MUSCLE = 30.0  # in power
_LOUD_UV = 60.0  # RMS; resting EEG has 5 to 30
# Two electrodes are bridged if their difference is this small in µV, and beside each of them.
# In real recordings neighbours differ by 0.9 µV at the least.
_BRIDGED_UV, _BRIDGED_SHARE = 0.75, 0.1


def advice(states: Mapping[str, str]) -> list[str]:
    """One sentence for each kind of trouble, naming the electrodes that have it."""
    sentences = []
    for state, remedy in ADVICE.items():
        if names := [name for name in states if states[name] == state]:
            listed = ", ".join(names[:8]) + (" …" if len(names) > 8 else "")
            sentences.append(f"{listed}: {tr(remedy)}")
    return sentences


def assess(raw: np.ndarray, sfreq: float, find_copies: bool = True) -> list[str]:
    """Judge about a second of unfiltered EEG, and return one state for each channel."""
    finite = np.isfinite(raw)
    raw = np.where(finite.all(axis=1, keepdims=True), raw, 0.0)
    level = raw.mean(axis=1)
    top, bottom = raw.max(axis=1, keepdims=True), raw.min(axis=1, keepdims=True)
    pinned = ((raw == top) | (raw == bottom)).mean(axis=1) > 0.4
    pinned |= (np.diff(raw) == 0).mean(axis=1) > 0.8  # such as a battery level or marker codes

    taper = np.hanning(raw.shape[1])
    spectrum = np.fft.rfft((raw - level[:, np.newaxis]) * taper)
    spectrum *= np.sqrt(2 / (len(taper) * (taper @ taper)))  # so that its norm is an RMS
    power = spectrum.real**2 + spectrum.imag**2
    hz = np.fft.rfftfreq(len(taper), 1 / sfreq)
    band = (hz >= 2) & (hz <= 30)
    eeg = np.sqrt(power[:, band].sum(axis=1))
    hum = np.sqrt(power[:, (abs(hz - 50) <= 2) | (abs(hz - 60) <= 2)].sum(axis=1))
    alive = ~pinned if not pinned.all() else pinned
    usual_eeg, usual_hum = np.median(eeg[alive]), np.median(hum[alive])
    flat = pinned | (eeg < 0.02 * usual_eeg)
    copies = _copies(spectrum[:, band]) & ~flat & ~flat[:, np.newaxis] & find_copies
    all_alike = (~flat).sum() > 2 and copies[~flat].any(axis=1).all() and _is_one_group(copies)

    verdicts = {
        "missing": ~finite.all(axis=1),
        "railed": pinned & (np.maximum(top, -bottom)[:, 0] > 1000 + 2 * np.median(abs(level))),
        "flat": flat,
        "reference" if all_alike else "bridged": copies.any(axis=1),
        "mains": hum > max(10 * usual_hum, 10 * usual_eeg, 2 * _LOUD_UV),
        "hum": (hum > _LOUD_UV) & (hum > 3 * eeg),
        "noisy": eeg > _LOUD_UV,
    }
    return [str(state) for state in np.select(list(verdicts.values()), list(verdicts), "good")]


def assess_muscles(raw: np.ndarray, sfreq: float) -> list[str]:
    """The same for EMG, where one channel may be far louder than the rest."""
    finite = np.isfinite(raw).all(axis=1)
    raw = np.where(finite[:, np.newaxis], raw, 0.0)
    top, bottom = raw.max(axis=1, keepdims=True), raw.min(axis=1, keepdims=True)
    # A quiet muscle on a coarse converter has few levels too, but they lie close together.
    finest = np.where(steps := abs(np.diff(raw)), steps, np.inf).min(axis=1)
    is_wide = (top - bottom)[:, 0] > 50 * finest
    power = (
        abs(np.fft.rfft((raw - raw.mean(axis=1, keepdims=True)) * np.hanning(raw.shape[1]))) ** 2
    )
    hz = np.fft.rfftfreq(raw.shape[1], 1 / sfreq)
    at_mains = (abs(hz[:, np.newaxis] - MAINS_HZ) <= 2).any(axis=1)
    verdicts = {
        "missing": ~finite,
        "flat": (top == bottom)[:, 0],
        "clipped": is_wide & (((raw == top) | (raw == bottom)).mean(axis=1) > 0.4),
        "hum": power[:, at_mains].sum(axis=1)
        > _HUM_OVER_MUSCLE * power[:, (hz > 10) & ~at_mains].sum(axis=1),
    }
    return [str(state) for state in np.select(list(verdicts.values()), list(verdicts), "good")]


def _copies(spectrum: np.ndarray) -> np.ndarray:
    """Channels × channels, true where two different ones carry the same signal."""
    products = (spectrum @ spectrum.conj().T).real
    power = products.diagonal()
    difference = power + power[:, np.newaxis] - 2 * products
    limit = np.minimum(_BRIDGED_SHARE**2 * np.minimum.outer(power, power), _BRIDGED_UV**2)
    return np.asarray((difference < limit) & ~np.eye(len(power), dtype=bool))


def _is_one_group(copies: np.ndarray) -> bool:
    """Whether some channel is a copy of most of those that are copies at all."""
    return bool(copies.sum(axis=1).max() >= copies.any(axis=1).sum() / 2 + 0.5)


class ElectrodeMonitor:
    """Assesses a stream twice a second. A fault must last to count, and so must a recovery.

    Unless ``thorough``, copies and triggers are not looked for, as in journals without
    ``signal.adapt``.
    """

    def __init__(
        self, ch_names: Sequence[str], sfreq: float, thorough: bool = True, kind: SignalKind = "eeg"
    ) -> None:
        self._thorough, self._kind = thorough, kind
        self._ch_names = ch_names
        self._sfreq = sfreq
        self._window = round(_WINDOW_S * sfreq)
        self._ring = RingBuffer(len(ch_names), round(_TRIGGER_WINDOW_S * sfreq))
        self._triggers: dict[str, int] = {}  # for how many more checks each is taken for one
        self._until_check = self._window
        self._streak = dict.fromkeys(ch_names, 0)  # checks in a row that contradict `faults`
        self.faults: dict[str, str] = {}

    def add_chunk(self, chunk: Chunk) -> Quality | None:
        self._ring.append(chunk.data, chunk.times)
        self._until_check -= len(chunk.times)
        if self._until_check > 0:
            return None
        self._until_check = round(_STEP_S * self._sfreq)
        last_second = self._ring.data[:, -self._window :]
        if self._kind == "button":
            return Quality(dict.fromkeys(self._ch_names, "good"))
        is_eeg = self._kind != "emg"
        found = (
            assess(last_second, self._sfreq, self._thorough)
            if is_eeg
            else assess_muscles(last_second, self._sfreq)
        )
        states = dict(zip(self._ch_names, found, strict=True))
        if self._thorough and is_eeg:
            states |= dict.fromkeys(self._find_triggers(last_second), "trigger")
        for name, state in states.items():
            failed = name in self.faults
            self._streak[name] = 0 if failed == (state in FAULTS) else self._streak[name] + 1
            if failed and self._streak[name] >= _CHECKS_TO_RECOVER:
                del self.faults[name]
                self._streak[name] = 0
            elif not failed and self._streak[name] >= _CHECKS_TO_FAIL:
                self.faults[name] = state
                self._streak[name] = 0
        self.faults |= {n: states[n] for n in self.faults if states[n] in FAULTS}
        passing = {name: "noisy" if state in FAULTS else state for name, state in states.items()}
        return Quality(passing | self.faults)

    def _find_triggers(self, last_second: np.ndarray) -> list[str]:
        """Only a channel with sudden steps gets the closer look, which takes milliseconds."""
        self._triggers = {name: left - 1 for name, left in self._triggers.items() if left}
        steps = np.sort(abs(np.diff(last_second)), axis=1)
        sudden = steps[:, -2] > 8 * steps[:, steps.shape[1] // 2]
        fresh = [self._triggers.get(name, 0) < _CHECKS_AS_TRIGGER / 2 for name in self._ch_names]
        suspects = np.flatnonzero(sudden & fresh)[:2]
        if len(suspects) and 2 * sudden.sum() <= len(sudden):  # else it is an artifact
            rows = [*suspects, *np.flatnonzero(~sudden)[:3]]
            for found in non_eeg_rows(self._ring.data[rows], self._sfreq):
                self._triggers[self._ch_names[rows[found]]] = _CHECKS_AS_TRIGGER
        return list(self._triggers)
