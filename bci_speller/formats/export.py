"""Taking a recording away: as MNE's Raw, BIDS, EDF+ or CSV."""

import csv
import io
import json
import re
import tempfile
import warnings
from dataclasses import asdict, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.montage import position
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import Trials, late_frames
from bci_speller.errors import InputError
from bci_speller.formats.bids_tables import append_rows, read_rows, write_rows
from bci_speller.formats.cells import MISSING, as_one_cell, as_unquoted_cell
from bci_speller.formats.cells import as_text_cell as as_text_cell
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.formats.lab import lab_module
from bci_speller.messages import BUTTON, Classes
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.storage.files import make_private_folder, write_atomically

_COLUMNS = {
    "letter": "The number of the selection that the flash belongs to, from 1.",
    "keys": "The keys that lit, counted from 0 along the rows of the matrix.",
    "seconds": "How long the trial lasted.",
    "block": "The recording that the trial came from, from 0.",
    "effort": "The per cent of full force that was asked for.",
    "late_frames": "The frames of flicker, from 0, that came a beat or more late.",
    "target_key": "The key attended to: _ is the space, and # any key that is no character.",
}


def anonymised(recording: Recording) -> Recording:
    """Without names, dates and text; nor the flashes' keys, which with the EEG would spell it."""
    markers = tuple(replace(m, flash=replace(m.flash, keys=())) for m in recording.markers)
    times, origin = recording.times, recording.times[0] if len(recording.times) else 0.0
    markers = tuple(replace(marker, time=marker.time - origin) for marker in markers)
    if trials := recording.trials:  # the classes of the answers would spell it too
        trials = Trials(
            trials.paradigm,
            Classes(("answer",)),
            trials.onset - origin,
            trials.length,
            np.minimum(trials.label, 0),
            trials.block,
            trials.effort,
        )
    return replace(
        recording,
        trials=trials,
        name="recording",
        markers=markers,
        times=times - origin,
        layout=None,
        targets=(),
        calibration=None,
        facts={},
    )


def _events(recording: Recording) -> list[dict[str, Any]]:
    """One row a trial, or a flash that was shown and has its EEG."""
    if recording.eeg is None:
        raise InputError(f"{recording.name} holds only cut epochs. Export a continuous recording.")
    if trials := recording.trials:
        samples = recording.times.searchsorted(trials.onset - 0.5 / recording.sfreq).tolist()
        rows = [{"sample": at} | _about_trial(trials, n) for n, at in enumerate(samples)]
        return [row for row in rows if row["sample"] < len(recording.times)]
    rows, layout, sfreq = [], recording.layout, recording.sfreq
    for marker, is_target in zip(recording.markers, recording.is_target, strict=True):
        sample = int(recording.times.searchsorted(marker.time - 0.5 / sfreq))
        has_eeg = (
            sample < len(recording.times) and recording.times[sample] - marker.time < LONGEST_HOLE_S
        )
        if marker.shown and has_eeg:
            flash = marker.flash
            row = {
                "sample": sample,
                "trial_type": "target" if is_target else "nontarget",
                "letter": flash.trial + 1,
            }
            if layout and recording.targets[flash.trial] < 0:
                row["trial_type"] = "unlabelled"
            if layout:
                row["keys"] = " ".join(map(str, flash.keys))
                row["target_key"] = as_one_cell(layout.spell(recording.targets[flash.trial :][:1]))
            rows.append(row)
    return rows


def _about_trial(trials: Trials, number: int) -> dict[str, Any]:
    names = [*map(as_one_cell, trials.classes.names), "rest"]
    row = {
        "trial_type": names[trials.label[number]],
        "seconds": round(float(trials.length[number]), 3),
        "block": int(trials.block[number]),
        "effort": int(trials.effort[number]),
    }
    if trials.frames and trials.classes.frame_rate:
        late = late_frames(trials.frames[number], trials.classes.frame_rate)
        row["late_frames"] = " ".join(map(str, late))
    return row


def to_mne(recording: Recording) -> Any:
    """An ``mne.io.RawArray`` in volts, with flashes and the breaks between runs as annotations.

    Holes of a few samples are filled by interpolation.
    """
    recording = with_holes_filled(recording)
    mne, events, sfreq = lab_module("mne"), _events(recording), recording.sfreq
    of_muscles = paradigm_named(recording.paradigm).guide.reads_muscles
    kinds = ["emg" if of_muscles and not position(name) else "eeg" for name in recording.ch_names]
    info = mne.create_info(
        list(recording.ch_names), sfreq, ["misc"] if recording.ch_names == (BUTTON,) else kinds
    )
    raw = mne.io.RawArray(np.asarray(recording.eeg, dtype=float) * 1e-6, info, verbose="error")
    if started := recording.facts.get("started"):
        raw.set_meas_date(datetime.fromisoformat(started).astimezone(UTC).replace(microsecond=0))
    notes = [(row["sample"] / sfreq, row.get("seconds", 0), row["trial_type"]) for row in events]
    notes += [(start / sfreq, 0, "BAD boundary") for start in recording.run_start[1:]]
    annotations = mne.Annotations(*([note[n] for note in notes] for n in range(3)))
    return raw.set_annotations(annotations, emit_warning=False)


def write_csv(recording: Recording, path: Path) -> None:
    """One row a sample, in µV; the columns of a flash are filled in at its onset."""
    recording = with_holes_filled(recording)
    events = {row.pop("sample"): row for row in _events(recording)}
    assert recording.eeg is not None
    with write_atomically(path) as file:
        text = io.TextIOWrapper(file, "utf-8-sig", newline="")
        writer, extra = csv.writer(text), list(next(iter(events.values()), {}))
        writer.writerow(["time", *map(as_one_cell, recording.ch_names), *extra])
        for sample, (time, values) in enumerate(
            zip(recording.times - recording.times[0], recording.eeg.T, strict=True)
        ):
            flash = events[sample].values() if sample in events else [""] * len(extra)
            writer.writerow([f"{time:.6f}", *(f"{value:.7g}" for value in values.tolist()), *flash])
        text.detach()


def write_edf(recording: Recording, path: Path) -> None:
    """EDF+ has 16 bits a sample and whole records, so the last second is padded."""
    edfio, raw, sfreq = lab_module("edfio"), to_mne(recording), recording.sfreq
    duration = next((n for n in range(1, 11) if abs(n * sfreq - round(n * sfreq)) < 1e-6), 10)
    size = round(duration * sfreq)
    data = np.nan_to_num(raw.get_data() * 1e6, posinf=0, neginf=0)
    data = np.pad(data, [(0, 0), (0, -data.shape[1] % size)], "edge")
    signals = [
        edfio.EdfSignal(
            row,
            size / duration,
            label=_ascii(name)[:16],
            physical_dimension="uV",
            physical_range=(np.floor(row.min()), np.floor(row.max()) + 1),
        )
        for name, row in zip(recording.ch_names, data, strict=True)
    ]
    started = recording.facts.get("started")  # EDF has local time
    started = started and datetime.fromisoformat(started).replace(microsecond=0)
    edf = edfio.Edf(
        signals,
        patient=edfio.Patient(
            name=_ascii(recording.facts.get("person", "")).replace(" ", "_")[:40] or "X"
        ),
        recording=edfio.Recording(startdate=started and started.date()),
        starttime=started and started.time(),
        data_record_duration=duration,
        annotations=[
            edfio.EdfAnnotation(each["onset"], each["duration"] or None, each["description"])
            for each in raw.annotations
        ],
    )
    with write_atomically(path) as file:
        file.write(edf.to_bytes())


def write_bids(recording: Recording, root: Path, subject: str) -> None:
    """Add the recording to a BIDS data set, as the subject's next run."""
    if not subject and (taken := sorted(path.name[4:] for path in root.glob("sub-*"))):
        raise InputError(
            f"{root} already has {', '.join(taken)}. Say whose run this is, with --subject."
        )
    if not re.fullmatch("[A-Za-z0-9]+", subject := subject or "01"):
        raise InputError(f"--subject is {subject!r}, but BIDS allows only letters and digits.")
    make_private_folder(root)
    taken_runs = (re.search(r"_run-(\d+)", p.name) for p in root.glob(f"sub-{subject}/eeg/*_eeg.*"))
    run = 1 + max((int(found[1]) for found in taken_runs if found), default=0)
    # mne-bids rewrites the tables that it finds, and changes what people have typed into them.
    with tempfile.TemporaryDirectory(prefix=".", dir=root) as folder:
        _write_run(with_holes_filled(recording), Path(folder), subject, run)
        for new in sorted(path for path in Path(folder).rglob("*") if path.is_file()):
            old = root / new.relative_to(folder)
            old.parent.mkdir(parents=True, exist_ok=True)
            if not old.exists():
                new.replace(old)
            elif new.name.endswith(("participants.tsv", "_scans.tsv")):
                append_rows(old, read_rows(new))


def _write_run(recording: Recording, root: Path, subject: str, run: int) -> None:
    """Write a new data set that has only this run."""
    # channels.tsv must name the channels just as the recording's header does.
    names = tuple(map(as_unquoted_cell, recording.ch_names))
    bids, raw = lab_module("mne_bids"), to_mne(replace(recording, ch_names=names))
    place = bids.BIDSPath(subject=subject, task="speller", run=run, datatype="eeg", root=root)
    kinds = [kind.upper() for kind in raw.get_channel_types()]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        raw.set_channel_types(dict.fromkeys(names, "eeg"), verbose="error")  # as mne-bids insists
        bids.write_raw_bids(raw, place, format="BrainVision", allow_preload=True, verbose="error")
    # mne-bids takes the maker of the file's format for that of the amplifier.
    _amend(place.copy().update(suffix="eeg", extension=".json").fpath, {"Manufacturer": "n/a"})
    if set(kinds) != {"EEG"}:
        _retype_channels(place, kinds)
    if events := {row.pop("sample"): row for row in _events(recording)}:
        table = place.copy().update(suffix="events", extension=".tsv").fpath
        _add_columns(table, events)
        present = _COLUMNS.keys() & next(iter(events.values()))
        _amend(
            table.with_suffix(".json"), {k: {"Description": _COLUMNS[k]} for k in sorted(present)}
        )
        if (trials := recording.trials) and (trials.classes.frequencies or trials.classes.codes):
            _amend(table.with_suffix(".json"), {"Flicker": asdict(trials.classes)})


def _retype_channels(place: Any, kinds: list[str]) -> None:
    table = place.copy().update(suffix="channels", extension=".tsv").fpath
    rows = zip(read_rows(table), kinds, strict=True)
    write_rows(table, [row | {"type": kind, "description": MISSING} for row, kind in rows])
    counts = {f"{kind}ChannelCount": kinds.count(kind.upper()) for kind in ("EEG", "EMG", "Misc")}
    _amend(place.copy().update(suffix="eeg", extension=".json").fpath, counts)


def _amend(sidecar: Path, values: dict[str, Any]) -> None:
    known = json.loads(sidecar.read_text(encoding="utf-8-sig")) if sidecar.exists() else {}
    sidecar.write_text(json.dumps(known | values, indent=4), encoding="utf-8")


def _add_columns(path: Path, events: dict[int, dict[str, Any]]) -> None:
    rows = read_rows(path)
    for row in rows:
        if not row["trial_type"].startswith("BAD"):
            flash = events.get(int(row["sample"]), {})
            row |= {name: str(value) or MISSING for name, value in flash.items()}
    write_rows(path, rows)


def _ascii(text: str) -> str:
    """EDF's header allows only printable ASCII."""
    return re.sub(r"[^ -~]", "?", text)
