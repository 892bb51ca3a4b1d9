"""MNE keeps a recording's events in a file beside it, such as exo-eve.fif for exo_raw.fif."""

import re
from pathlib import Path
from typing import Any

from bci_speller.formats.contents import BadFile, Markers

_ENDINGS = ("-eve.fif", "_eve.fif", "-eve.fif.gz", "-eve.txt", "_eve.txt", "-eve.lst", ".eve")


def is_events_file(path: Path) -> bool:
    return path.name.lower().endswith(_ENDINGS)


def events_beside(mne: Any, path: Path, raw: Any) -> tuple[Markers, list[str]]:
    """The markers, and the warnings. MNE counts samples from when the amplifier was started."""
    stems = (path.stem, re.sub(r"[-_](raw|eeg)$", "", path.stem))
    places = (path.with_name(stem + ending) for stem in stems for ending in _ENDINGS)
    if (found := next(filter(Path.is_file, places), None)) is None:
        return [], []
    try:
        events = mne.read_events(found).tolist()
    except Exception as error:  # MNE's parser fails in every possible way
        raise BadFile(
            f"its events are in {found.name}, which is damaged or holds none",
            "Write that file again with mne.write_events, or move it away",
        ) from error
    markers: Markers = [(sample - int(raw.first_samp), str(code)) for sample, _, code in events]
    inside = [marker for marker in markers if 0 <= marker[0] < raw.n_times]
    if outside := len(markers) - len(inside):
        return inside, [
            f"{outside} event(s) of {found.name} lie outside the EEG, and are left out. Check "
            "that the recording was not resampled after they were found."
        ]
    return inside, []
