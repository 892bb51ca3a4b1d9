"""In BIDS, a table beside the recording names the events that the recording only numbers."""

import math
from dataclasses import replace
from pathlib import Path

from bci_speller.eeg.units import is_emg
from bci_speller.formats.bids_tables import read_rows
from bci_speller.formats.cells import MISSING, from_text_cell
from bci_speller.formats.contents import BadFile, FileContents
from bci_speller.formats.held import Durations
from bci_speller.formats.pauses import with_marked_breaks


def with_bids_events(contents: FileContents, path: Path) -> FileContents:
    stem, _, suffix = path.stem.rpartition("_")
    table = path.with_name(f"{stem}_events.tsv")
    if not (suffix in ("eeg", "emg") and table.is_file()):
        return contents
    known = {text for _, label in contents.markers for text in (label, label.rpartition("/")[2])}
    listed = _events(table, contents.sfreq)
    at_sample = {sample: seconds for (sample, _), seconds in listed.items() if seconds}
    events = [event for event in listed if event[1] not in known]
    inside = [event for event in events if 0 <= event[0] < contents.eeg.shape[1]]
    warnings = list(contents.warnings)
    if outside := len(events) - len(inside):
        warnings.append(
            f"{outside} event(s) of {table.name} lie outside the EEG, and are left out. Check "
            "that its onsets are in seconds."
        )
    markers = sorted(contents.markers + inside, key=lambda marker: marker[0])
    durations = contents.durations | {  # the recording's own markers last as long as their rows
        marker: at_sample[marker[0]] for marker in markers if marker[0] in at_sample
    }
    durations |= {marker: seconds for marker, seconds in listed.items() if seconds}
    contents = replace(contents, markers=markers, durations=durations, warnings=warnings)
    return with_marked_breaks(_with_types(contents, path.with_name(f"{stem}_channels.tsv")))


def _with_types(contents: FileContents, table: Path) -> FileContents:
    """EDF and BrainVision files do not say which of their channels are EMG."""
    rows = read_rows(table) if table.is_file() else []
    muscles = [from_text_cell(row.get("name", "")) for row in rows if is_emg(row.get("type", ""))]
    return replace(contents, muscles=[*contents.muscles, *muscles])


def _events(table: Path, sfreq: float) -> Durations:
    events: Durations = {}
    for number, row in enumerate(read_rows(table), start=1):
        label = row.get("trial_type", MISSING).strip()
        if label in ("", MISSING):
            label = row.get("value", MISSING).strip()
        onset = row.get("onset", "").strip()
        if label in ("", MISSING) or onset == MISSING:
            continue
        seconds = _number(onset)
        if not math.isfinite(seconds):
            raise BadFile(
                f"in {table.name}, event {number} has the onset {onset[:20]!r}",
                "Give each event its onset in seconds, in a column called onset",
            )
        duration = _number(row.get("duration", ""))
        events[round(seconds * sfreq), from_text_cell(label)] = duration if duration > 0 else 0.0
    return events


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan
