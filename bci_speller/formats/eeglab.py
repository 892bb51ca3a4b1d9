"""EEGLAB data sets: a .set file, which holds its samples or names an .fdt file that does."""

import math
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np

from bci_speller.eeg.units import distinct, is_eeg_type, is_emg
from bci_speller.formats.contents import (
    BadFile,
    FileContents,
    Markers,
    as_label,
    require,
    require_room,
)
from bci_speller.formats.held import Durations
from bci_speller.formats.matfile import load_variables
from bci_speller.formats.pauses import with_pauses

_BOUNDARY = ("boundary", "-99")  # the second is for data sets whose events are numbers


def read_eeglab(path: Path) -> FileContents:
    content = load_variables(
        path, "In EEGLAB, turn off the v7.3 format under File > Preferences, and save it again"
    )
    dataset = eeglab_dataset(content)
    require(dataset, "it holds no EEGLAB data set")
    return take_of_dataset(dataset, path)


def eeglab_dataset(content: dict[str, Any]) -> dict[str, Any]:
    """Older versions save one structure, and newer ones its fields. Empty if there is none."""
    fields = {"data", "srate", "nbchan", "pnts"}
    candidates = (each for each in (content, *content.values()) if isinstance(each, dict))
    return next((each for each in candidates if fields <= set(each)), {})


def take_of_dataset(dataset: dict[str, Any], path: Path) -> FileContents:
    if (n_epochs := int(dataset.get("trials", 1))) > 1:
        raise BadFile(
            f"it is cut into {n_epochs} epochs, and the speller filters and cuts EEG itself",
            "Give it the continuous data set, from before pop_epoch, or save the epochs as .npz",
        )
    n_channels, n_samples = int(dataset["nbchan"]), int(dataset["pnts"])
    sfreq, data = float(dataset["srate"]), dataset["data"]
    require(min(n_channels, n_samples, sfreq) > 0, "it has no samples")
    if isinstance(data, str):
        data = _samples_beside(path, data, n_channels, n_samples)
    require(np.size(data) == n_channels * n_samples, "its samples are not as many as it says")
    data = np.reshape(data, (n_channels, n_samples))

    places = _records(dataset.get("chanlocs"))[:n_channels]
    places += [{}] * (n_channels - len(places))
    names = distinct(_text(place.get("labels")) for place in places)
    rows = [n for n, place in enumerate(places) if is_eeg_type(_text(place.get("type")))]
    rows = rows or list(range(n_channels))
    spare = {name: data[n] for n, name in enumerate(names) if n not in rows}
    markers, durations, pauses = _events(_records(dataset.get("event")), sfreq, n_samples)
    contents = FileContents(
        [names[n] for n in rows],
        sfreq,
        data[rows],
        markers=markers,
        facts={"other_channels": list(spare)},
        spare=spare,
        muscles=[name for n, name in enumerate(names) if is_emg(_text(places[n].get("type")))],
        durations=durations,
    )
    return with_pauses(contents, pauses)


def _samples_beside(path: Path, named: str, n_channels: int, n_samples: int) -> np.ndarray:
    """Files that were renamed together still name the old one, so the twin comes first."""
    name = PureWindowsPath(named).name
    places = (path.with_suffix(Path(name).suffix or ".fdt"), path.parent / name)
    if (found := next((place for place in places if place.is_file()), None)) is None:
        raise BadFile(f"its samples are in {name}, which is missing", "Put that file beside it")
    require_room(size := found.stat().st_size)
    require(size >= 4 * n_channels * n_samples, f"{found.name} is cut short")
    require(size == 4 * n_channels * n_samples, f"{found.name} belongs to another data set")
    channel_by_channel = found.suffix.lower() == ".dat"
    values = np.fromfile(found, "<f4")
    return values.reshape((n_channels, n_samples), order="C" if channel_by_channel else "F")


def _events(
    events: list[dict[str, Any]], sfreq: float, n_samples: int
) -> tuple[Markers, Durations, dict[int, float]]:
    """The markers, how long they last, and the seconds that were cut out at each boundary."""
    markers: Markers = []
    durations: Durations = {}
    pauses = {}
    for event in events:
        label, position = _text(event.get("type")), _number(event.get("latency")) - 1
        if not -1 <= position < n_samples:
            continue
        if label in _BOUNDARY:  # it lies half-way between two samples
            pauses[math.ceil(position)] = _number(event.get("duration")) / sfreq
        else:
            markers.append((min(max(round(position), 0), n_samples - 1), label))
            if (samples := _number(event.get("duration"))) > 0:
                durations[markers[-1]] = samples / sfreq
    return sorted(markers, key=lambda marker: marker[0]), durations, pauses


def _records(value: Any) -> list[dict[str, Any]]:
    """SciPy gives an array of one structure as the structure itself."""
    return [each for each in np.ravel(value) if isinstance(each, dict)]


def _number(value: Any) -> float:
    values = np.ravel(value)
    return float(values[0]) if len(values) == 1 and values.dtype.kind in "iuf" else math.nan


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value.strip()
    return "" if math.isnan(number := _number(value)) else as_label(number)
