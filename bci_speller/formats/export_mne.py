"""A recording as MNE's Raw."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.formats.export_description import channel_types, describe
from bci_speller.formats.export_events import BREAK, Event, events_of
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.formats.lab import lab_module


def to_mne(recording: Recording) -> Any:
    """An ``mne.io.RawArray`` in volts, with events and the breaks between runs as annotations.

    Holes of a few samples are filled by interpolation.
    """
    recording = with_holes_filled(recording)
    mne, events = lab_module("mne"), events_of(recording)
    info = mne.create_info(list(recording.ch_names), recording.sfreq, channel_types(recording))
    if about := describe(recording):
        info["description"] = about.with_events(events).as_text()
    raw = mne.io.RawArray(np.asarray(recording.eeg, dtype=float) * 1e-6, info, verbose="error")
    return annotated(raw, recording, events)


def annotated(raw: Any, recording: Recording, events: Sequence[Event]) -> Any:
    """Give a Raw of the recording's samples its date and its annotations."""
    started = recording.facts.get("started")
    raw.set_meas_date(
        datetime.fromisoformat(started).astimezone(UTC).replace(microsecond=0) if started else None
    )
    notes = notes_of(recording, events, raw.info["sfreq"])
    annotations = lab_module("mne").Annotations(*([note[n] for note in notes] for n in range(3)))
    return raw.set_annotations(annotations, emit_warning=False)


def notes_of(
    recording: Recording, events: Sequence[Event], sfreq: float
) -> list[tuple[float, float, str]]:
    """Each annotation's onset, duration and text, in a file that states this rate."""
    notes = [(row["sample"] / sfreq, row.get("seconds", 0), row["trial_type"]) for row in events]
    return notes + [(start / sfreq, 0, BREAK) for start in recording.run_start[1:]]
