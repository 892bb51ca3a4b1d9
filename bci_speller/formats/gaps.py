"""Holes in a recording's ``times``. A long one starts a run, and a short one is bridged."""

from dataclasses import replace

import numpy as np

from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.recording import Recording


def is_bridged(seconds: float, sfreq: float) -> bool:
    return round(seconds * sfreq) <= round(LONGEST_HOLE_S * sfreq)


def holes(recording: Recording) -> dict[int, float]:
    """The seconds that are missing before each ``run_start`` but the first."""
    times, period = recording.times, 1 / recording.sfreq
    return {
        start: max(0.0, float(times[start] - times[start - 1]) - period)
        for start in recording.run_start[1:]
    }


def true_run_starts(recording: Recording) -> list[int]:
    """The first samples of the runs, not counting holes that are bridged."""
    missing = holes(recording)
    return [0, *(start for start in missing if not is_bridged(missing[start], recording.sfreq))]


def with_holes_filled(recording: Recording) -> Recording:
    """Put samples into each short hole, on the straight line between its two sides."""
    starts = np.array(true_run_starts(recording))
    if recording.eeg is None or len(starts) == len(recording.run_start):
        return recording
    added = np.zeros(len(recording.times), dtype=int)
    for start, seconds in holes(recording).items():
        added[start] = round(seconds * recording.sfreq)
    added[starts] = 0
    old = np.arange(len(added)) + added.cumsum()
    new = np.arange(old[-1] + 1)
    return replace(
        recording,
        eeg=np.array([np.interp(new, old, row) for row in recording.eeg], dtype=np.float32),
        times=np.interp(new, old, recording.times),
        run_start=tuple(old[starts].tolist()),
    )


def loss_warning(seconds: float, total_seconds: float) -> list[str]:
    """One sentence if any samples were lost, and else none."""
    if seconds <= 0:
        return []
    return [
        f"{round(seconds, 3):g} s of samples were lost, in a recording of {total_seconds:.0f} s. "
        f"Holes of up to {LONGEST_HOLE_S:g} s are bridged; flashes at longer ones give no "
        "evidence. If it is much, bring a wireless amplifier nearer to its receiver."
    ]
