"""From what one of the speller's exports holds, in any format, to the recording that it was."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from unicodedata import normalize

import numpy as np

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trials import FULL_EFFORT
from bci_speller.formats.assembly import assemble
from bci_speller.formats.cells import MISSING, from_text_cell
from bci_speller.formats.contents import BadFile, FileContents, Markers, require
from bci_speller.formats.cues import Cues, with_trials
from bci_speller.formats.export_description import Description
from bci_speller.formats.export_events import FLASH_TYPES, Event, trial_types
from bci_speller.formats.file_map import plain
from bci_speller.formats.named_classes import has_trials
from bci_speller.keys import Layout
from bci_speller.messages import REST, Classes, Flash, Marker
from bci_speller.paradigms.registry import PARADIGMS

_TYPED = (
    "It was typed with a calibration that an export does not hold, so its figures are not those "
    "of its journal."
)


@dataclass(frozen=True, eq=False)
class Export:
    """``eeg`` is in µV, ``breaks`` are the samples at which runs start, and cells may be text."""

    about: Description
    ch_names: list[str]
    eeg: np.ndarray
    events: list[Event]
    breaks: list[int]
    left_out: list[str] = field(default_factory=list)


def recording_of(name: str, export: Export) -> Recording:
    about = export.about
    require(
        about.paradigm in PARADIGMS
        and (about.classes if has_trials(about.paradigm) else about.layout),
        f"its description does not fit the paradigm {about.paradigm!r}",
    )
    kinds = trial_types(about.classes) if about.classes else FLASH_TYPES
    export = replace(export, events=_as_spelt(export.events, kinds))
    events = [event for event in export.events if event["trial_type"] in kinds]
    require(events, f"none of its events has the trial_type {' or '.join(kinds)}")
    require(all(0 <= e["sample"] < export.eeg.shape[1] for e in events), "it is cut short")
    recording = _signal(name, export, kinds)
    if about.classes:
        return _with_trials(recording, about.paradigm, about.classes, events)
    assert about.layout is not None
    return _with_flashes(recording, about, about.layout, events)


def number_in(event: Event, column: str, default: float = math.nan) -> float:
    """A cell's number, as a spreadsheet may have saved it. Only a ``default`` lets it be empty."""
    cell = normalize("NFKC", str(event.get(column, ""))).strip()
    try:
        number = default if cell in ("", MISSING) else float(cell.replace(",", "."))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BadFile(f"an event has {cell[:20]!r} as its {column}", "Give it a number there")
    return number


def _as_spelt(events: list[Event], kinds: Sequence[str]) -> list[Event]:
    """An editor may have changed the spaces or the case in a ``trial_type``."""
    spellings = {plain(kind): kind for kind in kinds} | {kind: kind for kind in kinds}
    texts = [str(event.get("trial_type", MISSING)) for event in events]
    return [
        event | {"trial_type": spellings.get(text) or spellings.get(plain(text), text)}
        for event, text in zip(events, texts, strict=True)
    ]


def _numbers_in(event: Event, column: str) -> list[float]:
    cell = from_text_cell(str(event.get(column, "")))
    return [number_in({column: each}, column) for each in cell.split() if each != MISSING]


def contents_of(export: Export) -> FileContents:
    """The signal, with each event as a marker."""
    about = export.about
    markers: Markers = [(event["sample"], str(event.get("trial_type"))) for event in export.events]
    seconds = [number_in(event, "seconds", 0.0) for event in export.events]
    facts = {"unit": about.unit, "anonymised": about.anonymised, "other_channels": export.left_out}
    is_whole = len(export.breaks) == len(about.breaks)
    return FileContents(
        export.ch_names,
        about.sfreq,
        export.eeg,
        markers=markers,
        run_start=export.breaks,
        gaps=dict(zip(export.breaks, about.breaks, strict=True)) if is_whole else {},
        facts={key: value for key, value in facts.items() if value},
        muscles=export.ch_names if set(about.channel_types) == {"EMG"} else [],
        durations=dict(zip(markers, seconds, strict=True)),
    )


def _signal(name: str, export: Export, kinds: Sequence[str]) -> FlashRecording:
    about, warnings = export.about, [_TYPED] if export.about.typed else []
    if others := sorted({str(e.get("trial_type")) for e in export.events} - set(kinds)):
        warnings.append(f"Events that are none of its classes are left out: {', '.join(others)}.")
    contents = replace(contents_of(export), sfreq=about.clock_hz, warnings=warnings)
    recording = assemble(name, contents, None)
    return replace(recording, sfreq=about.sfreq, self_labelled=about.self_labelled)


def _with_trials(
    signal: Recording, paradigm: str, classes: Classes, events: list[Event]
) -> Recording:
    def column(name: str, default: float = math.nan) -> np.ndarray:
        return np.array([number_in(event, name, default) for event in events])

    labels = dict(zip(trial_types(classes), [*range(len(classes)), REST], strict=True))
    offset = column("offset", 0.0)
    frames = [np.array(_numbers_in(event, "frames_ms")) / 1000 for event in events]
    cues = Cues(
        paradigm,
        classes,
        column("sample"),
        column("seconds"),
        np.array([labels[event["trial_type"]] for event in events]),
        column("block", 0).astype(int),
        column("effort", FULL_EFFORT).astype(int),
        column("sitting", 0).astype(int),
        tuple(map(np.add, frames, offset)) if any(map(len, frames)) else (),
    )
    recording = with_trials(signal, cues)
    trials = recording.trials
    return replace(recording, trials=replace(trials, onset=trials.onset + offset))


def _with_flashes(
    recording: FlashRecording, about: Description, layout: Layout, events: list[Event]
) -> Recording:
    letters = [int(number_in(event, "letter")) - 1 for event in events]
    lit = [tuple(map(int, _numbers_in(event, "keys"))) for event in events]
    require(set(letters) <= set(range(len(about.targets))), "a flash is of no known letter")
    is_on_a_key = all(0 <= key < len(layout.keys) for keys in lit for key in keys)
    require(is_on_a_key and max(about.targets) < len(layout.keys), "a key is outside its matrix")
    # A letter none of whose flashes was shown is not in the table.
    present, trial = np.unique(letters, return_inverse=True)
    flashes = map(Flash, trial.tolist(), lit, (np.diff(trial, append=-1) != 0).tolist())
    times = [float(recording.times[e["sample"]]) + number_in(e, "offset", 0.0) for e in events]
    return replace(
        recording,
        markers=tuple(map(Marker, flashes, times)),
        is_target=np.array([event["trial_type"] == "target" for event in events]),
        layout=layout,
        targets=tuple(about.targets[letter] for letter in present),
        flashed_by=about.paradigm,
    )
