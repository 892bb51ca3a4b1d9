"""In BIDS, a table beside the recording names the events that the recording only numbers."""

import math
from dataclasses import replace
from pathlib import Path

from bci_speller.formats.bids_tables import read_rows
from bci_speller.formats.cells import MISSING, from_text_cell
from bci_speller.formats.contents import BadFile, FileContents, Markers
from bci_speller.formats.pauses import with_marked_breaks


def with_bids_events(contents: FileContents, path: Path) -> FileContents:
    table = path.with_name(path.stem.removesuffix("_eeg") + "_events.tsv")
    if not (path.stem.endswith("_eeg") and table.is_file()):
        return contents
    known = {text for _, label in contents.markers for text in (label, label.rpartition("/")[2])}
    events = [event for event in _events(table, contents.sfreq) if event[1] not in known]
    inside = [event for event in events if 0 <= event[0] < contents.eeg.shape[1]]
    warnings = list(contents.warnings)
    if outside := len(events) - len(inside):
        warnings.append(
            f"{outside} event(s) of {table.name} lie outside the EEG, and are left out. Check "
            "that its onsets are in seconds."
        )
    markers = sorted(contents.markers + inside, key=lambda marker: marker[0])
    return with_marked_breaks(replace(contents, markers=markers, warnings=warnings))


def _events(table: Path, sfreq: float) -> Markers:
    events: Markers = []
    for number, row in enumerate(read_rows(table), start=1):
        label = row.get("trial_type", row.get("value", MISSING)).strip()
        onset = row.get("onset", "").strip()
        if label in ("", MISSING) or onset == MISSING:
            continue
        try:
            seconds = float(onset.replace(",", "."))
        except ValueError:
            seconds = math.nan
        if not math.isfinite(seconds):
            raise BadFile(
                f"in {table.name}, event {number} has the onset {onset[:20]!r}",
                "Give each event its onset in seconds, in a column called onset",
            )
        events.append((round(seconds * sfreq), from_text_cell(label)))
    return events
