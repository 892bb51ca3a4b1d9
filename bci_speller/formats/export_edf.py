"""A recording as EDF+, or as its 24-bit kin BDF. Both have whole records, so the last is padded."""

import math
import re
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.units import is_emg
from bci_speller.errors import InputError
from bci_speller.formats.export_description import KEY, Description, channel_types, describe
from bci_speller.formats.export_events import events_of
from bci_speller.formats.export_mne import notes_of
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.formats.lab import lab_module
from bci_speller.storage.files import write_atomically

_MOST_UV = 9_999_998  # with a sign, that fills the eight characters that the header has for it
_LABEL_SIZE = 16
_COARSE = 0.05  # of the usual change from one sample to the next


def write_edf(recording: Recording, path: Path) -> None:
    recording = with_holes_filled(recording)
    edfio, events = lab_module("edfio"), events_of(recording)
    record_s, sfreq = _records(recording.sfreq)
    notes = notes_of(recording, events, sfreq)
    if about := described_for_edf(recording):
        # Every record gets room for the most that any has, so the pieces are spread over them.
        pieces = about.with_events(events).as_notes()
        onsets = np.linspace(0, len(recording.times) / sfreq, len(pieces), endpoint=False)
        notes += [(round(at, 3), 0, text) for at, text in zip(onsets.tolist(), pieces, strict=True)]
    started = recording.facts.get("started")  # EDF has local time
    started = started and datetime.fromisoformat(started).replace(microsecond=0)
    edf = edfio.Edf(
        _signals(recording, edfio.EdfSignal),
        patient=edfio.Patient(
            name=_ascii(recording.facts.get("person", "")).replace(" ", "_")[:40] or "X"
        ),
        recording=edfio.Recording(startdate=started and started.date(), equipment_code=KEY),
        starttime=started and started.time(),
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(at, seconds or None, text) for at, seconds, text in notes],
    )
    with write_atomically(path) as file:
        file.write(edf.to_bytes())


def rounding_warning(recording: Recording) -> list[str]:
    """One sentence if an offset's drift or a transient leaves a channel few of EDF's 16 bits."""
    steps = {}
    for name, row in zip(recording.ch_names, np.asarray(recording.eeg), strict=True):
        row = row[np.isfinite(row)]
        if len(changes := abs(np.diff(row))[np.diff(row) != 0]):
            step = float(np.ptp(row)) / 2**16
            if step > _COARSE * np.median(changes):
                steps[name] = step
    if not steps:
        return []
    return [
        f"EDF's 16 bits round {', '.join(steps)} to steps of up to {max(steps.values()):.2g} µV, "
        "which may change the figures. BIDS and CSV keep the signal as it is."
    ]


def write_bdf_samples(recording: Recording, path: Path) -> None:
    """Only the signal, for BIDS, which has the rest in tables."""
    edfio = lab_module("edfio")
    signals = _signals(recording, edfio.BdfSignal)
    edfio.Bdf(signals, data_record_duration=_records(recording.sfreq)[0]).write(path)


def described_for_edf(recording: Recording) -> Description | None:
    if (about := describe(recording)) is None or recording.eeg is None:
        return None
    edges = np.diff(~np.isfinite(recording.eeg), prepend=False, append=False)
    spans = np.argwhere(edges).reshape(-1, 4).tolist()
    lost = {
        "channels": list(recording.ch_names),
        "n_samples": len(recording.times),
        "missing": [(row, first, end) for row, first, _, end in spans],
    }
    return about.model_copy(update=lost)


def _records(sfreq: float) -> tuple[int, float]:
    """The seconds of a record, and the nearest rate that gives it a whole number of samples."""
    seconds = next((n for n in range(1, 11) if abs(n * sfreq - round(n * sfreq)) < 1e-6), 10)
    return seconds, round(seconds * sfreq) / seconds


def _signals(recording: Recording, signal: Any) -> list[Any]:
    record_s, sfreq = _records(recording.sfreq)
    data = np.nan_to_num(np.asarray(recording.eeg, dtype=float), posinf=0, neginf=0)
    if (largest := abs(data).max()) > _MOST_UV:
        raise InputError(
            f"{recording.name} has values of {largest:.2g} µV, and EDF and BDF hold none above "
            "10 V. No body gives that much, so µV were probably taken for volts. Correct the "
            "file's unit or scale; or export it as CSV, which holds any size."
        )
    data = np.pad(data, [(0, 0), (0, -data.shape[1] % round(record_s * sfreq))], "edge")
    return [
        signal(row, sfreq, label=label, physical_dimension="uV", physical_range=_range(row))
        for label, row in zip(_labels(recording), data, strict=True)
    ]


def _labels(recording: Recording) -> list[str]:
    """EDF+ begins a label with the signal's type, where that is not plain."""
    pairs = zip(recording.ch_names, channel_types(recording), strict=True)
    typed = (f"EMG {name}" if kind == "emg" and not is_emg(name) else name for name, kind in pairs)
    return [_ascii(label)[:_LABEL_SIZE] for label in typed]


def _range(row: np.ndarray) -> tuple[float, float]:
    """In whole µV; or finer for a signal so small that this would waste its bits."""
    low, high = float(row.min()), float(row.max())
    digits = 0
    if 0 < (size := max(abs(low), abs(high))) < 1:
        digits = min(5, 1 - math.floor(math.log10(size)))
    return math.floor(low * 10**digits) / 10**digits, math.floor(high * 10**digits + 1) / 10**digits


def _ascii(text: str) -> str:
    """EDF's header allows only printable ASCII."""
    return re.sub(r"[^ -~]", "?", text)
