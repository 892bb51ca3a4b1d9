"""Recordings of trials as .npz files. docs/data.md describes the layout."""

from dataclasses import replace

import numpy as np

from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import FULL_EFFORT, TrialTable
from bci_speller.formats.assembly import assemble
from bci_speller.formats.contents import BadFile, FileContents, require
from bci_speller.formats.named_classes import has_trials, trial_paradigms
from bci_speller.keys import CLASS_LETTERS
from bci_speller.messages import REST, Classes

_SHORTEST_TRIAL_S = 0.05


def read_trials(name: str, arrays: dict[str, np.ndarray]) -> TrialRecording:
    paradigm, sfreq = str(arrays["paradigm"].astype(str).item()), float(arrays["sfreq"].item())
    require(
        has_trials(paradigm), f"its paradigm is {paradigm!r}, and not one of {trial_paradigms()}"
    )
    eeg = arrays["eeg"].astype(np.float32) * np.float32(arrays.get("scale", np.ones(1)).item())
    channels, run_start = arrays["channels"].astype(str).tolist(), list(arrays.get("run_start", []))
    recording = assemble(name, FileContents(channels, sfreq, eeg, run_start=run_start), None)
    check_in_samples(arrays, sfreq)

    onset, length, label = (arrays[key].astype(int) for key in ("onset", "length", "label"))
    runs = np.searchsorted(recording.run_start, onset, side="right") - 1
    block = arrays.get("block", runs).astype(int)
    effort = arrays.get("effort", np.full(onset.shape, FULL_EFFORT)).astype(int)
    same = all(each.shape == (len(onset),) for each in (onset, length, label, block, effort))
    require(same and len(onset), "onset, length and label must have one value for each trial")
    sitting = arrays.get("sitting", np.zeros(onset.shape, int))
    require(sitting.shape == onset.shape, "sitting must have one value for each trial")
    within = (np.diff(onset, prepend=0) >= 0) & (length > 0) & (onset + length <= eeg.shape[1])
    require(within.all(), "its trials must start at rising samples, and lie within its signal")
    classes = _classes(arrays)
    require(len(classes) <= len(CLASS_LETTERS), f"it has more than {len(CLASS_LETTERS)} classes")
    in_range = ((label >= REST) & (label < len(classes))).all()
    require(in_range, f"label must be from {REST}, for rest, to {len(classes) - 1}")
    times, days = recording.times[onset], np.unique(sitting, return_inverse=True)[1]
    trials = TrialTable(
        paradigm, classes, times, length / sfreq, label, block, effort, sitting=days
    )
    unit = {"unit": str(arrays["unit"].astype(str).item())} if "unit" in arrays else {}
    return TrialRecording.of(replace(recording, facts=recording.facts | unit), trials)


def check_in_samples(arrays: dict[str, np.ndarray], sfreq: float) -> None:
    """Seconds that are taken for samples crowd into the signal's first moments."""
    onset, length = arrays["onset"], arrays.get("length", np.empty(0))
    seconds = max(arrays["eeg"].shape, default=0) / sfreq
    suspects = {
        "onset": onset.size > 2 and onset.min() < onset.max() <= seconds,
        "length": length.size and 0 < np.median(length) < _SHORTEST_TRIAL_S * sfreq,
    }
    if keys := " and ".join(key for key, is_suspect in suspects.items() if is_suspect):
        raise BadFile(
            f"its {keys} must count samples, and the values look like seconds",
            f"Multiply them by sfreq ({sfreq:g}), round them, and save it again",
        )


def _classes(arrays: dict[str, np.ndarray]) -> Classes:
    delay = float(arrays.get("delay", np.zeros(1)).item())
    require(0 <= delay < 60, f"delay is {delay}, but must be the seconds to usable signal")
    if "codes" in arrays:
        bits, rate = arrays["codes"], float(arrays["frame_rate"].item())
        require(bits.ndim == 2 and np.isin(bits, (0, 1)).all(), "codes must be rows of 0 and 1")
        require(1 <= rate <= 1000, f"frame_rate is {rate}, but must be frames a second")
        codes = tuple("".join(map(str, row)) for row in bits.astype(int).tolist())
        names = tuple(str(n + 1) for n in range(len(codes)))
        return Classes(names, codes=codes, frame_rate=rate, delay=delay)
    if "frequencies" in arrays:
        frequencies = tuple(arrays["frequencies"].astype(float).tolist())
        phases = tuple(arrays.get("phases", np.empty(0)).astype(float).tolist())
        highest = float(arrays["sfreq"].item()) / 2
        require(
            all(1 <= hz < highest for hz in frequencies),
            f"frequencies must be from 1 to {highest:g} Hz",
        )
        require(len(phases) in (0, len(frequencies)), "phases must have one value a frequency")
        angles = [f" {np.degrees(phase):.0f}°" for phase in phases] or [""] * len(frequencies)
        names = tuple(f"{hz:g} Hz{angle}" for hz, angle in zip(frequencies, angles, strict=True))
        return Classes(names, frequencies, phases, delay=delay)
    return Classes(tuple(arrays["classes"].astype(str).tolist()), delay=delay)
