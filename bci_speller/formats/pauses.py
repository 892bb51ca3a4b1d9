"""Pauses in a recording, and those of EDF+D, BDF+D and BrainVision files, which MNE closes up."""

import math
import re
from dataclasses import replace
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np

from bci_speller.formats.contents import FileContents, require
from bci_speller.formats.gaps import is_bridged
from bci_speller.formats.timeline import place_events

# EDF+'s "time-stamped annotation list": an onset, perhaps a duration, and texts.
_ANNOTATIONS = re.compile(rb"([+-]\d+(?:\.\d*)?)(?:\x15([\d.]*))?\x14([^\x00]*)")
_ROUNDING_S = 0.0015  # of a record's start, as programs print it
_NEW_SEGMENT = re.compile(r"(?mi)^Mk\d+=New Segment,[^,\n]*,\s*(\d+)(?:,[^,\n]*){0,2}(?:,(\d*))?")


def with_pauses(contents: FileContents, pauses: dict[int, float]) -> FileContents:
    """Start a run at each sample, after so many seconds; NaN where that is not known."""
    pauses = {n: seconds for n, seconds in pauses.items() if 0 < n < contents.eeg.shape[1]}
    if not pauses:
        return contents
    # The two sides need not belong together, so a pause is never bridged.
    known = {
        n: s for n, s in pauses.items() if math.isfinite(s) and not is_bridged(s, contents.sfreq)
    }
    length = f", for {sum(known.values()):.1f} s in all" if len(known) == len(pauses) else ""
    warning = (
        f"The recording is interrupted {len(pauses)} time(s){length}. Each part is a run, and "
        "flashes at a break give no evidence."
    )
    return replace(
        contents,
        run_start=sorted({*contents.run_start, *pauses}),
        gaps=contents.gaps | known,
        warnings=[*contents.warnings, warning],
    )


def with_marked_breaks(contents: FileContents) -> FileContents:
    """MNE, and so the speller's exports, mark where two runs were joined."""
    breaks = {int(sample) for sample, label in contents.markers if label.endswith("BAD boundary")}
    return replace(contents, run_start=sorted({*contents.run_start, *breaks}))


def with_edf_pauses(
    contents: FileContents, path: Path, triggers: list[tuple[float, str]]
) -> FileContents:
    """Each record states its start. Where they leave a gap, place the annotations anew.

    ``triggers`` are the markers that came with the samples, and so are in place already.
    """
    records, record_s, discontinuous = _edf_annotations(path)
    firsts = [_ANNOTATIONS.match(record) for record in records]
    starts = np.array([float(first[1]) if first else np.nan for first in firsts])
    missing = np.diff(starts) - record_s
    tolerance = max(_ROUNDING_S, 0.5 / contents.sfreq)
    if not (missing >= -tolerance).all():
        require(not discontinuous, "the times of its records are missing or out of order")
        return contents
    if not (missing > tolerance).any():
        return contents
    per_record = contents.eeg.shape[1] // len(records)
    times = (starts[:, np.newaxis] + np.arange(per_record) / contents.sfreq).ravel()
    notes = [
        (float(onset), _decoded(text), float(seconds or 0))
        for record in records
        for onset, seconds, texts in _ANNOTATIONS.findall(record)
        for text in texts.split(b"\x14")
        if text and times[0] <= float(onset) <= times[-1]
    ]
    samples = place_events(times, np.array([note[0] for note in notes]), contents.sfreq)
    placed = [(sample, text) for sample, (_, text, _) in zip(samples, notes, strict=True)]
    markers, durations = [*placed, *triggers], (note[2] for note in notes)
    gaps = {int(n + 1) * per_record: float(missing[n]) for n in np.flatnonzero(missing > tolerance)}
    lost = {
        sample: seconds for sample, seconds in gaps.items() if is_bridged(seconds, contents.sfreq)
    }
    contents = replace(
        contents,
        markers=sorted(markers, key=lambda marker: marker[0]),
        durations=contents.durations | dict(zip(placed, durations, strict=True)),
        run_start=list(lost),
        gaps=lost,
        lost_seconds=sum(lost.values()),
    )
    return with_pauses(contents, {n: seconds for n, seconds in gaps.items() if n not in lost})


def _edf_annotations(path: Path) -> tuple[list[bytes], float, bool]:
    """Each record's annotation signals, its seconds, and whether the header warns of pauses."""
    with path.open("rb") as file:
        head = file.read(256)
        count = int(head[252:256])
        signals = file.read(256 * count)
    width = 3 if head[0] == 255 else 2  # BDF
    labels = [signals[16 * n :][:16].strip() for n in range(count)]
    sizes = [width * int(signals[216 * count + 8 * n :][:8]) for n in range(count)]
    edges, start = np.cumsum([0, *sizes]).tolist(), 256 * (count + 1)
    spans = [edges[n : n + 2] for n, label in enumerate(labels) if label[1:] == b"DF Annotations"]
    records = []
    with path.open("rb", buffering=0) as file:
        for record in range((path.stat().st_size - start) // edges[-1] if spans else 0):
            parts = []
            for first, end in spans:
                file.seek(start + record * edges[-1] + first)
                parts.append(file.read(end - first))
            records.append(b"\0".join(parts))
    return records, float(head[244:252]), head[193:197] == b"DF+D"


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def brainvision_pauses(header: Path, sfreq: float) -> dict[int, float]:
    """A New Segment marker follows each pause, and may bear the date and time."""
    named = re.search(rb"(?mi)^MarkerFile=(.+)$", header.read_bytes())
    places = [header.parent / _decoded(named[1]).strip()] if named else []
    found = next((p for p in (*places, header.with_suffix(".vmrk")) if p.is_file()), None)
    text = found.read_text("latin-1") if found else ""
    dates = {max(int(n) - 1, 0): _date(digits) for n, digits in _NEW_SEGMENT.findall(text)}
    return {
        after: (then - first).total_seconds() - (after - before) / sfreq
        if first and then
        else math.nan
        for (before, first), (after, then) in pairwise(sorted(({0: None} | dates).items()))
    }


def _date(digits: str) -> datetime | None:
    try:
        return datetime.strptime(digits, "%Y%m%d%H%M%S%f")
    except ValueError:
        return None
