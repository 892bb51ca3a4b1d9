"""MNE's Raw and Epochs, as recordings."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.units import is_emg
from bci_speller.errors import InputError
from bci_speller.formats.assembly import checked, with_flashes
from bci_speller.formats.channel_choice import as_asked, with_chosen_channels
from bci_speller.formats.contents import BadFile, FileContents, Markers, code_markers
from bci_speller.formats.exported import exported_raw
from bci_speller.formats.file_map import MarkerMap, require_markers
from bci_speller.formats.held import hold_times
from bci_speller.formats.interpretation import check_kind, interpret
from bci_speller.formats.lab import lab_module
from bci_speller.formats.marked_trials import names_of, retimed
from bci_speller.formats.markers import check_map, understand
from bci_speller.formats.named_classes import has_trials
from bci_speller.formats.pauses import with_marked_breaks
from bci_speller.formats.recordings import Reading
from bci_speller.settings import FeatureSettings

_ADVICE = (
    "Tell from_mne what they are: flashes, with target and nontarget; or trials, with paradigm "
    "and classes."
)
_STIM_BITS = 0xFFFF  # the higher ones are BioSemi's status


def recording_from_mne(data: Any, given: MarkerMap, features: FeatureSettings) -> Recording:
    """``features`` says how the epochs of flashes are cropped and averaged into bins."""
    mne = lab_module("mne")
    if not isinstance(data, mne.io.BaseRaw | mne.BaseEpochs):
        raise InputError(f"from_mne needs MNE's Raw or Epochs, not {type(data).__name__}.")
    name = "Epochs" if isinstance(data, mne.BaseEpochs) else "Raw"
    check_kind(given)
    try:
        with mne.use_log_level("error"):
            if name == "Raw":
                recording = _of_raw(name, data, given)
            else:
                recording = _of_epochs(name, data, given, features)
    except BadFile as fault:
        raise InputError(f"The {name} cannot be used: {fault}.") from fault
    if recording.holds:
        Reading(given, "", "from_mne").require_paradigm(name, recording.paradigm)
    facts = {"warnings": [], "lost_seconds": 0.0} | recording.facts
    if "advice" in facts:  # which is a command, for a file
        facts["advice"] = _ADVICE
    return retimed(as_asked(replace(recording, facts=facts), given), given)


def _of_raw(name: str, raw: Any, given: MarkerMap) -> Recording:
    if not (given.classes or given.labels()) and (own := exported_raw(name, raw)):
        return own
    samples, notes = raw.get_data(), raw.annotations
    onsets = raw.time_as_index(notes.onset - raw.first_time, use_rounding=True)
    markers: Markers = list(
        zip(onsets.clip(0, raw.n_times - 1).tolist(), map(str, notes.description), strict=True)
    )
    durations = dict(zip(markers, notes.duration.tolist(), strict=True))
    for kind, values in zip(raw.get_channel_types(), samples, strict=True):
        if kind == "stim":
            code = np.nan_to_num(values).astype(np.int64) & _STIM_BITS
            markers += (found := code_markers(code))
            durations |= hold_times(found, code, raw.info["sfreq"])
    markers.sort(key=lambda marker: marker[0])
    contents = replace(_signals(raw, samples), markers=markers, durations=durations)
    _check_markers(name, contents, given)
    return interpret(Path(name), with_marked_breaks(contents), given)


def _of_epochs(name: str, epochs: Any, given: MarkerMap, features: FeatureSettings) -> Recording:
    """Each epoch is a run. Its event is at time 0, or at its start if that is later."""
    data, sfreq = epochs.get_data(), epochs.info["sfreq"]  # which drops the bad ones
    size, lead = data.shape[2], max(0, round(-epochs.tmin * sfreq))
    if not len(data) or lead >= size:
        raise InputError("The Epochs have no signal after their events. Cut them with tmax > 0.")
    called = {code: label for label, code in epochs.event_id.items()}
    given = _by_event_name(given, {str(code): label for code, label in called.items()})
    markers: Markers = [(n * size + lead, called[c]) for n, c in enumerate(epochs.events[:, 2])]
    contents = replace(
        _signals(epochs, np.hstack(data)),
        markers=markers,
        durations=dict.fromkeys(markers, (size - lead) / sfreq),
        run_start=list(range(0, len(data) * size, size)),
    )
    if has_trials(given.paradigm) and not given.classes:
        present = [label for label in epochs.event_id if any(label == m for _, m in markers)]
        given = given.model_copy(update={"classes": {label: [label] for label in present}})
    _check_markers(name, contents, given)
    if given.classes:
        return interpret(Path(name), contents, given)
    return _of_flashes(name, with_chosen_channels(contents, given), given, features, size - lead)


def _of_flashes(
    name: str, contents: FileContents, given: MarkerMap, features: FeatureSettings, size: int
) -> Recording:
    """Epochs are too short to be filtered as they would be live, so they are taken as ready."""
    if given.columns:
        raise InputError("Epochs do not tell where a letter ends. Give the Raw, for a speller.")
    if (stimuli := understand(contents, given)) is None:
        found = ", ".join(dict.fromkeys(label for _, label in contents.markers))
        raise InputError(f"The events of the Epochs are {found}. {_ADVICE}")
    span = np.arange(min(size, round(features.epoch_ms / 1000 * contents.sfreq)))
    n_bins = int(np.clip(round(len(span) / contents.sfreq * features.bin_hz), 1, len(span)))
    cut = contents.eeg[:, stimuli.onset.astype(int)[:, np.newaxis] + span].swapaxes(0, 1)
    bins = np.stack([part.mean(axis=2) for part in np.array_split(cut, n_bins, axis=2)], axis=2)
    rate, moments = n_bins * contents.sfreq / len(span), np.full(len(cut), np.nan)
    recording = with_flashes(name, tuple(contents.ch_names), rate, stimuli, moments)
    facts = contents.facts | {"warnings": contents.warnings + stimuli.warnings}
    return replace(recording, epochs=bins, facts=facts)


def _signals(data: Any, volts: np.ndarray) -> FileContents:
    """The EEG, or else the EMG. The other channels, and those marked as bad, are listed."""
    kinds = dict(zip(data.ch_names, data.get_channel_types(), strict=True))
    good = [name for name in kinds if name not in data.info["bads"]]
    muscles = [name for name in good if kinds[name] == "emg" or is_emg(name)]
    if not (names := [name for name in good if kinds[name] == "eeg"] or muscles):
        raise BadFile("it has no good channel of the type eeg or emg; see set_channel_types")
    channels = dict(zip(kinds, 1e6 * volts, strict=True))
    others = [name for name in kinds if name not in names]
    contents = FileContents(
        names,
        data.info["sfreq"],
        np.array([channels[name] for name in names]),
        facts={"other_channels": others},
        spare={name: channels[name] for name in others if kinds[name] != "stim"},
        muscles=muscles,
    )
    return checked(contents)


def _by_event_name(given: MarkerMap, names: dict[str, str]) -> MarkerMap:
    """The user may give an event's code in place of its name."""

    def named(markers: list[Any]) -> list[str]:
        texts = map(str, markers)
        return [text if text in names.values() else names.get(text, text) for text in texts]

    lists = {"target": named(given.target), "nontarget": named(given.nontarget)}
    classes = {name: named(markers) for name, markers in given.classes.items()}
    return given.model_copy(update={**lists, "classes": classes})


def _check_markers(name: str, contents: FileContents, given: MarkerMap) -> None:
    present = set(names_of({label for _, label in contents.markers}))
    given = given.among(present)
    check_map(given, present, name)
    require_markers([marker for each in given.classes.values() for marker in each], present, name)
