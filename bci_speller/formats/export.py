"""Taking a recording away: as MNE's Raw, BIDS, EDF+ or CSV. ``exported`` reads each back."""

import csv
import io
from pathlib import Path

from bci_speller.eeg.recording import Recording
from bci_speller.formats.cells import as_one_cell, as_text_cell
from bci_speller.formats.export_bids import write_bids
from bci_speller.formats.export_description import KEY, describe
from bci_speller.formats.export_edf import write_edf
from bci_speller.formats.export_events import events_of
from bci_speller.formats.export_mne import to_mne
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.storage.files import write_atomically

__all__ = ["anonymised", "as_text_cell", "to_mne", "write_bids", "write_csv", "write_edf"]


def anonymised(recording: Recording) -> Recording:
    """Without names, dates and text; nor the flashes' keys, which with the EEG would spell it."""
    return recording.anonymised()


def write_csv(recording: Recording, path: Path) -> None:
    """One row a sample, in µV. An event's columns are filled in at its onset.

    The last column has the export's description, in its first row.
    """
    recording = with_holes_filled(recording)
    events = {row.pop("sample"): row for row in events_of(recording)}
    extra = list(next(iter(events.values()), {}))
    if about := describe(recording):
        extra.append(KEY)
        events.setdefault(0, {})[KEY] = about.as_text()
    assert recording.eeg is not None
    with write_atomically(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig", newline="")
        writer = csv.writer(text)
        writer.writerow(["time", *map(as_one_cell, recording.ch_names), *extra])
        for sample, (time, values) in enumerate(
            zip(recording.times - recording.times[0], recording.eeg.T, strict=True)
        ):
            cells = [events.get(sample, {}).get(name, "") for name in extra]
            writer.writerow([f"{time:.6f}", *(f"{value:.7g}" for value in values.tolist()), *cells])
        text.detach()
