"""A recording as a run of a BIDS data set."""

import json
import re
import shutil
import tempfile
import warnings
from dataclasses import asdict, replace
from inspect import signature
from pathlib import Path
from typing import Any

from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.formats.bids_tables import append_rows, read_rows, write_rows
from bci_speller.formats.cells import MISSING, as_unquoted_cell
from bci_speller.formats.export_description import KEY, channel_types, describe
from bci_speller.formats.export_edf import described_for_edf, write_bdf_samples
from bci_speller.formats.export_events import BREAK, COLUMNS, Event, events_of
from bci_speller.formats.export_mne import annotated, to_mne
from bci_speller.formats.gaps import with_holes_filled
from bci_speller.formats.lab import lab_module
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.storage.files import make_private_folder


def write_bids(recording: Recording, root: Path, subject: str) -> None:
    """Add the recording to a BIDS data set, as the subject's next run."""
    if not subject and (taken := sorted(path.name[4:] for path in root.glob("sub-*"))):
        raise InputError(
            f"{root} already has {', '.join(taken)}. Say whose run this is, with --subject."
        )
    if not re.fullmatch("[A-Za-z0-9]+", subject := subject or "01"):
        raise InputError(f"--subject is {subject!r}, but BIDS allows only letters and digits.")
    lab_module("mne_bids")  # this and the next may refuse, and then no folder is to be left
    events_of(recording)
    make_private_folder(root)
    runs = (re.search(r"_run-(\d+)", p.name) for p in root.glob(f"sub-{subject}/e[em]g/*_e[em]g.*"))
    run = 1 + max((int(found[1]) for found in runs if found), default=0)
    # mne-bids rewrites the tables that it finds, and changes what people have typed into them.
    # It also takes a folder with ".ds" in its name for MEG, so no random letters follow the dot.
    parent = None if ".ds" in str(root.resolve()) else root
    with tempfile.TemporaryDirectory(prefix=".export-", dir=parent) as folder:
        _write_run(with_holes_filled(recording), Path(folder), subject, run)
        for new in sorted(path for path in Path(folder).rglob("*") if path.is_file()):
            old = root / new.relative_to(folder)
            old.parent.mkdir(parents=True, exist_ok=True)
            if not old.exists():
                shutil.move(new, old)
            elif new.name.endswith(("participants.tsv", "_scans.tsv")):
                append_rows(old, read_rows(new))


def _write_run(recording: Recording, root: Path, subject: str, run: int) -> None:
    """Write a new data set that has only this run."""
    bids, events = lab_module("mne_bids"), events_of(recording)
    knows_emg = "emg_placement" in signature(bids.write_raw_bids).parameters
    is_emg = knows_emg and set(channel_types(recording)) == {"emg"}
    datatype = "emg" if is_emg else "eeg"
    place = bids.BIDSPath(subject=subject, task="speller", run=run, datatype=datatype, root=root)
    # channels.tsv must name the channels just as the recording's header does.
    named = replace(recording, ch_names=tuple(map(as_unquoted_cell, recording.ch_names)))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        (_write_emg if is_emg else _write_eeg)(named, place)
    # mne-bids takes the maker of the file's format for that of the amplifier.
    _amend(_beside(place, datatype, ".json"), {"Manufacturer": "n/a"})
    if about := (described_for_edf if is_emg else describe)(recording):
        _amend(_beside(place, datatype, ".json"), {KEY: about.as_json()})
    if events:
        _add_columns(_beside(place, "events", ".tsv"), events)
        present = sorted(COLUMNS.keys() & events[0])
        told: dict[str, Any] = {name: {"Description": COLUMNS[name]} for name in present}
        if about and about.classes and (about.classes.frequencies or about.classes.codes):
            told["Flicker"] = asdict(about.classes)
        _amend(_beside(place, "events", ".json"), told)


def _write_eeg(recording: Recording, place: Any) -> None:
    raw, kinds = to_mne(recording), [kind.upper() for kind in channel_types(recording)]
    raw.set_channel_types(dict.fromkeys(raw.ch_names, "eeg"), verbose="error")  # mne-bids insists
    write = lab_module("mne_bids").write_raw_bids
    write(raw, place, format="BrainVision", allow_preload=True, verbose="error")
    if set(kinds) != {"EEG"}:
        table = _beside(place, "channels", ".tsv")
        rows = zip(read_rows(table), kinds, strict=True)
        write_rows(table, [row | {"type": kind, "description": MISSING} for row, kind in rows])
        counts = {f"{k}ChannelCount": kinds.count(k.upper()) for k in ("EEG", "EMG", "Misc")}
        _amend(_beside(place, "eeg", ".json"), counts)


def _write_emg(recording: Recording, place: Any) -> None:
    """BIDS has EMG only as EDF or BDF."""
    write_bdf_samples(recording, samples := place.root / "samples.bdf")
    raw = lab_module("mne").io.read_raw_bdf(samples, stim_channel=None, verbose="error")
    raw.set_channel_types(dict.fromkeys(raw.ch_names, "emg"), verbose="error")
    write = lab_module("mne_bids").write_raw_bids
    raw = annotated(raw, recording, events_of(recording))
    write(raw, place, emg_placement="Other", verbose="error")
    samples.unlink()
    advised = paradigm_named(recording.paradigm).guide.placing
    placing = f"Not recorded. The speller's advice on the electrodes is: {advised}"
    _amend(_beside(place, "emg", ".json"), {"EMGPlacementSchemeDescription": placing})


def _beside(place: Any, suffix: str, extension: str) -> Path:
    return Path(place.copy().update(suffix=suffix, extension=extension).fpath)


def _amend(sidecar: Path, values: dict[str, Any]) -> None:
    known = json.loads(sidecar.read_text(encoding="utf-8-sig")) if sidecar.exists() else {}
    sidecar.write_text(json.dumps(known | values, indent=4), encoding="utf-8")


def _add_columns(path: Path, events: list[Event]) -> None:
    rows, by_sample = read_rows(path), {event["sample"]: event for event in events}
    for row in rows:
        if row["trial_type"] != BREAK:
            event = by_sample.get(int(row["sample"]), {})
            row |= {name: str(value) or MISSING for name, value in event.items()}
    write_rows(path, rows)
