"""From a file's contents and its flashes to a recording; and several recordings as one."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from math import isclose
from typing import Any

import numpy as np
from scipy.ndimage import binary_opening

from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.flashes import as_mask
from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.eeg.recording import UNKNOWN, Recording
from bci_speller.eeg.units import distinct
from bci_speller.errors import InputError
from bci_speller.formats.contents import LEAST_RATE, FileContents, Stimuli, require
from bci_speller.formats.gaps import loss_warning
from bci_speller.formats.other_channels import without_channels
from bci_speller.keys import Layout
from bci_speller.messages import Flash, Marker

BETWEEN_RUNS_S = 1.0  # where files do not say how long the breaks were

_MOST_RATE = 1e5
_MANY_CHANNELS = 4
_OFTEN_ZERO = 0.02  # of a channel's samples
_LONGEST_S = 366 * 24 * 3600
_SAME_RATE = 0.005  # two measurements of one amplifier's rate differ by less
_RESPONSE_S = 0.8  # how long the EEG after a flash matters
_ADVICE = ("advice", "no_flashes")  # facts of a run that hold for the others too
_SHARED = ("anonymised", "unit", "source", "person")  # facts that hold if every run tells the same
_ODDBALL_GROUP = 180  # flashes that stand in for one letter where there are none


def oddball_trials(n_flashes: int) -> np.ndarray:
    """At least three groups, so that there is something to train on and to test."""
    return np.arange(n_flashes) // max(1, min(_ODDBALL_GROUP, -(-n_flashes // 3)))


def checked(contents: FileContents) -> FileContents:
    """With its samples as float32, if their shape and rate are those of EEG."""
    with np.errstate(over="ignore", invalid="ignore"):
        eeg = np.asarray(contents.eeg, dtype=np.float32)
    shape = (
        f"its EEG has shape {eeg.shape}, but must be {len(contents.ch_names)} channels × samples"
    )
    require(eeg.ndim == 2 and len(eeg) == len(contents.ch_names) and eeg.size, shape)
    rate = f"its rate is {contents.sfreq:g} Hz, and {LEAST_RATE:g} to {_MOST_RATE:g} are needed"
    require(LEAST_RATE <= contents.sfreq <= _MOST_RATE, rate)
    return replace(contents, eeg=eeg)


def assemble(name: str, contents: FileContents, stimuli: Stimuli | None) -> FlashRecording:
    contents = checked(contents)
    n_samples = contents.eeg.shape[1]
    stimuli = stimuli or Stimuli(np.empty(0, dtype=int))
    run_start = np.union1d(contents.run_start, [0]).astype(int)
    for samples in (stimuli.onset, run_start):
        in_order = (np.diff(np.r_[0, samples, n_samples - 1]) >= 0).all()
        require(in_order, "its flashes and runs must start at rising samples within its EEG")
    missing = np.zeros(n_samples)
    missing[run_start[1:]] = [contents.gaps.get(start, BETWEEN_RUNS_S) for start in run_start[1:]]
    times = np.arange(n_samples) / contents.sfreq + missing.cumsum()
    require(times[-1] < _LONGEST_S, "its timestamps span more than a year")
    moments = np.interp(stimuli.onset, np.arange(n_samples), times)
    recording = with_flashes(name, distinct(contents.ch_names), contents.sfreq, stimuli, moments)

    in_doubt = np.zeros(len(moments), dtype=bool)
    for first, last in contents.doubtful:
        in_doubt |= (times[first] - _RESPONSE_S < moments) & (moments <= times[last])
    markers = tuple(
        replace(marker, shown=False) if doubted else marker
        for marker, doubted in zip(recording.markers, in_doubt, strict=True)
    )
    facts = contents.facts | {"markers": dict(Counter(label for _, label in contents.markers))}
    facts |= _losses(
        replace(contents, warnings=contents.warnings + stimuli.warnings), int(in_doubt.sum())
    )
    return replace(
        recording,
        markers=markers,
        eeg=contents.eeg,
        times=times,
        run_start=tuple(run_start.tolist()),
        facts=facts,
    )


def _losses(contents: FileContents, n_in_doubt: int) -> dict[str, Any]:
    """The seconds that were lost, and the file's warnings with what is to be said of them."""
    runs = np.split(
        contents.eeg, [n for n in sorted(contents.run_start) if n not in contents.gaps], axis=1
    )
    n_empty = sum(_count_empty(run, contents.sfreq) for run in runs)
    seconds = float(contents.lost_seconds + n_empty / contents.sfreq)
    warnings = contents.warnings + loss_warning(seconds, contents.eeg.shape[1] / contents.sfreq)
    if n_in_doubt:
        warnings.append(
            f"{n_in_doubt} flash(es) near a loss cannot be matched to their EEG. They give no "
            "evidence, and are counted as not shown."
        )
    return {"warnings": warnings, "lost_seconds": round(seconds, 3)}


def _count_empty(eeg: np.ndarray, sfreq: float) -> int:
    """The samples, between good ones, that are NaN or zero on every channel."""
    zero_is_no_chance = len(eeg) >= _MANY_CHANNELS
    empty = np.ones(eeg.shape[1], dtype=bool)
    for channel in eeg:
        empty &= np.isnan(channel) | ((channel == 0) & zero_is_no_chance)
        if not empty.any():
            return 0
    good = np.flatnonzero(~empty)
    # A resting muscle, in coarse steps, is often zero on one channel, and now and then on all.
    if len(good) and np.median((eeg[:, good] == 0).mean(axis=1)) > _OFTEN_ZERO:
        brief = np.ones(round(LONGEST_HOLE_S * sfreq) + 1, bool)
        empty = binary_opening(empty, brief) | np.isnan(eeg).all(axis=0)
    return int(empty[good[0] : good[-1]].sum()) if len(good) > empty.sum() else 0


def with_flashes(
    name: str, ch_names: tuple[str, ...], sfreq: float, stimuli: Stimuli, moments: np.ndarray
) -> FlashRecording:
    """A recording that has all but its EEG."""
    count, layout = len(moments), stimuli.layout if len(moments) else None
    keys = stimuli.keys or [()] * count
    trial = _letters(stimuli, moments) if layout else oddball_trials(count)
    last = np.diff(trial, append=-1) != 0
    markers = tuple(map(Marker, map(Flash, trial.tolist(), keys, last.tolist()), moments.tolist()))
    is_target = np.zeros(count, bool) if stimuli.is_target is None else stimuli.is_target
    recording = FlashRecording(name, ch_names, sfreq, markers, is_target, layout)
    if layout is None:
        return recording
    cuts = np.flatnonzero(last)[:-1] + 1
    lit = as_mask(keys, len(layout.keys))
    targets = tuple(map(_target, np.split(lit, cuts), np.split(is_target, cuts)))
    if len(stimuli.text) < len(targets):
        return replace(recording, targets=targets)
    told = answer(
        replace(recording, targets=(UNKNOWN,) * len(targets)), stimuli.text[: len(targets)]
    )
    return told if stimuli.is_target is None else replace(told, is_target=is_target)


def _letters(stimuli: Stimuli, moments: np.ndarray) -> np.ndarray:
    """Number the letters as the file does, or else by the pauses between them."""
    if stimuli.trial is not None:
        begins = np.diff(stimuli.trial) != 0
    else:
        steps = np.diff(moments)
        begins = steps > max(0.8, 3 * np.median(steps)) if len(steps) else steps > 0
    return np.r_[0, np.cumsum(begins)]


def _target(lit: np.ndarray, is_target: np.ndarray) -> int:
    """The key that lit just when the labels say."""
    agreement = (lit == is_target[:, np.newaxis]).mean(axis=0)
    return int(agreement.argmax()) if is_target.any() and agreement.max() > 0.95 else UNKNOWN


def answer(recording: FlashRecording, text: str) -> FlashRecording:
    """Give the letters that have no label their true text, in order."""
    layout, unknown = recording.layout or Layout((), 1), recording.targets.count(UNKNOWN)
    keys = {key.value: index for index, key in enumerate(layout.keys) if key.action == "type"}
    found = [keys.get(each, keys.get(each.upper().replace("_", " "), UNKNOWN)) for each in text]
    if len(found) != unknown or UNKNOWN in found:
        raise InputError(
            f"{recording.name} has {unknown} letter(s) without a label, so the answers must "
            "be that "
            f"many of {''.join(keys).replace(' ', '_')}, not {text!r}."
        )
    given = iter(found)
    targets = tuple(next(given) if each == UNKNOWN else each for each in recording.targets)
    is_target = np.array([targets[m.flash.trial] in m.flash.keys for m in recording.markers])
    return replace(recording, targets=targets, is_target=is_target)


def join(runs: Sequence[Recording]) -> Recording:
    """Put one person's runs one after another."""
    if len(runs) == 1:
        return runs[0]
    # A trigger that is silent in one run looks like a flat electrode there.
    others = list({name: None for run in runs for name in run.facts.get("other_channels", [])})
    runs = [without_channels(run, others) for run in runs]
    first = runs[0]
    times = [np.zeros(1)]
    run_start = []
    n_samples = 0
    shifts: list[float] = []
    for run in runs:
        differing = _differences(first, run)
        if run.eeg is None or differing:
            why = f"they differ in {' and '.join(differing)}"
            why = why if differing else "it holds only cut epochs"
            raise InputError(
                f"{run.name} cannot be joined to {first.name}: {why}. Take them one at a time."
            )
        shift = times[-1][-1] + BETWEEN_RUNS_S - run.times[0]
        shifts.append(shift)
        times.append(run.times + shift)
        run_start += [n_samples + start for start in run.run_start]
        n_samples += len(run.times)
    return replace(
        first.with_events_of(runs, shifts),
        name=f"{first.name} and {len(runs) - 1} more",
        eeg=np.concatenate([run.eeg for run in runs], axis=1),
        times=np.concatenate(times[1:]),
        run_start=tuple(run_start),
        self_labelled=any(run.self_labelled for run in runs),
        facts=_joined_facts(runs) | ({"other_channels": others} if others else {}),
    )


def _differences(first: Recording, run: Recording) -> list[str]:
    differing = []
    if run.ch_names != first.ch_names:
        differing.append("channels")
    if not isclose(run.sfreq, first.sfreq, rel_tol=_SAME_RATE):
        differing.append("rate")
    return differing + (first.differences(run) if type(run) is type(first) else ["paradigm"])


def _joined_facts(runs: Sequence[Recording]) -> dict[str, Any]:
    warned: dict[str, list[str]] = {}
    for run in runs:
        for warning in run.facts.get("warnings", []):
            warned.setdefault(warning, []).append(run.name)
    advice = {k: run.facts[k] for run in runs[::-1] for k in _ADVICE if k in run.facts}
    shared = {
        key: value
        for key, value in runs[0].facts.items()
        if key in _SHARED and all(run.facts.get(key) == value for run in runs)
    }
    return {
        **advice,
        **shared,
        "markers": dict(sum((Counter(run.facts.get("markers")) for run in runs), Counter())),
        "warnings": [f"{', '.join(names)}: {warning}" for warning, names in warned.items()],
        "lost_seconds": round(sum(run.facts.get("lost_seconds", 0.0) for run in runs), 3),
    }
