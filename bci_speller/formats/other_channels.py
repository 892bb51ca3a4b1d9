"""Setting aside the channels that are no EEG, in a file of any format."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from bci_speller.eeg.channel_values import COUNTER, TRIGGER, non_eeg_rows, trigger_onsets
from bci_speller.eeg.recording import EitherKind, Recording
from bci_speller.eeg.units import distinct, is_eeg_label, may_be_trigger
from bci_speller.formats.contents import FileContents, Markers, as_label
from bci_speller.formats.held import Durations, held_codes, hold_times

# A file whose own markers are this much fewer than a trigger's has only notes, such as "start".
_FEW_MARKERS = 0.25


def keep_eeg(
    contents: FileContents,
    whatever_name: Collection[str] = (),
    whatever_values: Collection[str] = (),
) -> FileContents:
    """Go by names and by values. A trigger channel gives the markers of a file that has none."""
    names, exempt = distinct(contents.ch_names), {*whatever_name, *whatever_values}
    named = [row for row, name in enumerate(names) if is_eeg_label(name) or name in exempt]
    named = named or list(range(len(names)))
    eeg = contents.eeg if len(named) == len(names) else contents.eeg[named]
    kinds, warnings = _by_values(
        [names[row] for row in named], eeg, contents.sfreq, whatever_values
    )
    rows = [row for row in named if names[row] not in kinds]
    left_out = {name: contents.eeg[row] for row, name in enumerate(names) if row not in rows}

    triggers: dict[str, Markers] = {}
    durations: Durations = {}
    for name, values in (left_out | contents.spare).items():
        if name not in kinds and may_be_trigger(name):
            kind = non_eeg_rows(values[np.newaxis], contents.sfreq).get(0)
            warnings += [_left_out(name, kind)] if kind == TRIGGER else []
        else:
            kind = kinds.get(name)
        if kind == TRIGGER or (kind == COUNTER and held_codes(values, contents.sfreq)):
            triggers[name] = trigger_markers(values, contents.sfreq)
            durations = hold_times(triggers[name], values, contents.sfreq) | durations
    markers, found = contents.markers, merged_markers(triggers)
    has_flashes = contents.stimuli is not None and len(contents.stimuli.onset) > 0
    if len(markers) < _FEW_MARKERS * len(found) and not has_flashes:
        markers = sorted(markers + found, key=lambda marker: marker[0])
        warnings.append(f"The markers are taken from {', '.join(triggers)}.")
        contents = replace(contents, durations=durations | contents.durations)
    return replace(
        contents,
        ch_names=[names[row] for row in rows],
        eeg=contents.eeg[rows] if left_out else contents.eeg,
        markers=markers,
        spare=left_out | contents.spare,
        warnings=contents.warnings + warnings,
        facts=_listing(contents.facts, left_out),
    )


def keep_recorded_eeg(recording: Recording, keep: Collection[str] = ()) -> Recording:
    """For the speller's own files, whose channels were chosen by name when they were recorded."""
    assert recording.eeg is not None
    kinds, warnings = _by_values(recording.ch_names, recording.eeg, recording.sfreq, keep)
    facts = recording.facts | {"warnings": recording.facts.get("warnings", []) + warnings}
    return without_channels(replace(recording, facts=facts), kinds)


def without_channels(recording: EitherKind, unwanted: Iterable[str]) -> EitherKind:
    left_out = [name for name in unwanted if name in recording.ch_names]
    rows = [row for row, name in enumerate(recording.ch_names) if name not in left_out]
    if not (left_out and rows):
        return recording
    return replace(recording.with_channels(rows), facts=_listing(recording.facts, left_out))


def trigger_markers(channel: np.ndarray, sfreq: float) -> Markers:
    if held := held_codes(channel, sfreq):
        return held
    return [(sample, as_label(code)) for sample, code in trigger_onsets(channel, sfreq)]


def merged_markers(sources: dict[str, Markers]) -> Markers:
    """The first source with more than notes keeps its labels. Another's become "name/label"."""
    few = _FEW_MARKERS * max(map(len, sources.values()), default=0)
    merged: Markers = []
    for name, markers in sorted(sources.items(), key=lambda source: len(source[1]) < few):
        prefix = f"{name}/" if merged else ""
        merged += [(sample, prefix + label) for sample, label in markers]
    return sorted(merged, key=lambda marker: marker[0])


def _by_values(
    names: Sequence[str], eeg: np.ndarray, sfreq: float, keep: Collection[str]
) -> tuple[dict[str, str], list[str]]:
    """The kind of each channel to leave out, and the warnings."""
    kinds = {names[row]: kind for row, kind in non_eeg_rows(eeg, sfreq).items()}
    kinds = {name: kind for name, kind in kinds.items() if name not in keep}
    rest = (row for name, row in zip(names, eeg, strict=True) if name not in kinds)
    if kinds and all(map(is_flat, rest)):
        listed = ", ".join(f"{name} is a {kind}" for name, kind in kinds.items())
        return {}, [f"No channel looks like EEG ({listed}), so results will mean nothing."]
    return kinds, [_left_out(name, kind) for name, kind in kinds.items()]


def is_flat(channel: np.ndarray) -> bool:
    return not np.fmax.reduce(channel) > np.fmin.reduce(channel)


def _left_out(name: str, kind: str) -> str:
    return f"By its values, channel {name} is a {kind} and not EEG. It is left out."


def _listing(facts: dict[str, object], left_out: Iterable[str]) -> dict[str, object]:
    listed = facts.get("other_channels", [])
    assert isinstance(listed, list)
    names = list(dict.fromkeys([*listed, *left_out]))
    return facts | {"other_channels": names} if names else facts
