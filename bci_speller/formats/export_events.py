"""The flashes or trials of a recording, as the rows of an export's table of events."""

from functools import singledispatch
from typing import Any

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.recording import IDLE, UNKNOWN, Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import late_frames
from bci_speller.eeg.units import distinct
from bci_speller.errors import InputError
from bci_speller.formats.cells import as_one_cell, as_text_cell
from bci_speller.messages import Classes

Event = dict[str, Any]

BREAK = "BAD boundary"  # as MNE marks where two runs were joined
FLASH_TYPES = ("target", "nontarget", "unlabelled")
COLUMNS = {
    "letter": "The number of the selection that the flash belongs to, from 1.",
    "keys": "The keys that lit, counted from 0 along the rows of the matrix.",
    "seconds": "How long the trial lasted.",
    "block": "The recording that the trial came from, from 0.",
    "effort": "The per cent of full force that was asked for.",
    "sitting": "The day on which the trial was recorded, from 0.",
    "late_frames": "The frames of flicker, from 0, that came a beat or more late.",
    "frames_ms": "When each frame of flicker appeared, in ms after the trial's exact onset.",
    "offset": "The seconds from the event's sample to its exact onset.",
    "target_key": "The key attended to: _ is the space, and # any key that is no character.",
}


def events_of(recording: Recording) -> list[Event]:
    """One row a trial, or a flash that was shown and has its EEG. All have the same columns."""
    if recording.eeg is None:
        raise InputError(f"{recording.name} holds only cut epochs. Export a continuous recording.")
    rows = _rows(recording)
    if any(row["offset"] for row in rows):
        return rows
    return [{name: value for name, value in row.items() if name != "offset"} for row in rows]


def lost_markers_warning(recording: Recording) -> list[str]:
    """Only flashes and trials are exported, so markers that nobody has explained are lost."""
    if recording.holds or not (markers := recording.facts.get("markers")):
        return []
    return [
        f"The export has none of the {sum(markers.values())} markers of {recording.name}, since "
        "it is not known what they mean. `bci-speller inspect` lists them, and the flags to add."
    ]


def trial_types(classes: Classes) -> list[str]:
    """What each label's events are called. Rest comes last, where its label of -1 finds it."""
    rest, *names = distinct(["rest", *map(as_one_cell, classes.names)])
    return [*names, rest]


def _place(recording: Recording, time: float) -> tuple[int, float] | None:
    """The nearest sample, and the seconds from it to ``time``. None if the signal has ended."""
    sample = int(recording.times.searchsorted(time - 0.5 / recording.sfreq))
    if sample == len(recording.times):
        return None
    return sample, round(float(time - recording.times[sample]), 6) or 0.0


@singledispatch
def _rows(recording: Recording) -> list[Event]:
    raise NotImplementedError(type(recording))


@_rows.register
def _flashes(recording: FlashRecording) -> list[Event]:
    rows, layout = [], recording.layout
    for marker, is_target in zip(recording.markers, recording.is_target, strict=True):
        place, flash = _place(recording, marker.time), marker.flash
        if not (marker.shown and place and place[1] > -LONGEST_HOLE_S):
            continue
        kind = _flash_type(recording, flash.trial, is_target)
        row: Event = {"sample": place[0], "trial_type": kind, "letter": flash.trial + 1}
        if layout:
            row["keys"] = " ".join(map(str, flash.keys))
            row["target_key"] = as_one_cell(layout.spell([recording.targets[flash.trial]]))
        rows.append(row | {"offset": place[1] if layout else 0.0})
    return rows


def _flash_type(recording: FlashRecording, letter: int, is_target: bool) -> str:
    if recording.targets and recording.targets[letter] in (UNKNOWN, IDLE):
        return "unlabelled"
    return "target" if is_target else "nontarget"


@_rows.register
def _trials(recording: TrialRecording) -> list[Event]:
    trials = recording.trials
    rows = []
    names = trial_types(trials.classes)
    sittings = trials.sittings()
    for n, onset in enumerate(trials.onset):
        if (place := _place(recording, onset)) is None:
            continue
        row: Event = {
            "sample": place[0],
            "trial_type": names[trials.label[n]],
            "seconds": round(float(trials.length[n]), 6),
            "block": int(trials.block[n]),
            "effort": int(trials.effort[n]),
        }
        if sittings.any():
            row["sitting"] = int(sittings[n])
        if trials.classes.frame_rate and any(map(len, trials.frames)):
            row |= _frames(trials.frames[n] - onset, trials.classes.frame_rate)
        rows.append(row | {"offset": place[1]})
    return rows


def _frames(seconds: np.ndarray, rate: float) -> Event:
    return {
        "late_frames": " ".join(map(str, late_frames(seconds, rate))),
        "frames_ms": as_text_cell(" ".join(f"{1000 * each:.2f}" for each in seconds)),
    }
