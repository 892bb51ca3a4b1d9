"""Trials from a file's markers, by the classes that the user has named."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.errors import InputError
from bci_speller.formats.contents import FileContents
from bci_speller.formats.cues import Cues
from bci_speller.formats.file_map import MarkerMap, plain
from bci_speller.formats.named_classes import named_classes

LEAST_USABLE_S = 0.25  # a marker that lasts less is a pulse, and says nothing of its trial

_UNMARKED = "0"
_OVERLAP_S = 0.1
_BRIEF_S = 1.5


def names_of(labels: Iterable[str]) -> list[str]:
    """The markers, and BrainVision's comments by their text alone."""
    return [name for label in labels for name in {label, label.removeprefix("Comment/")}]


def with_unmarked(contents: FileContents, given: MarkerMap) -> FileContents:
    """A held column is 0 between its markers, and the user may name that as a class too."""
    wanted = any(plain(marker) == _UNMARKED for each in given.classes.values() for marker in each)
    held = sorted((at, at + s * contents.sfreq) for (at, _), s in contents.durations.items())
    if not (wanted and held) or any(plain(label) == _UNMARKED for _, label in contents.markers):
        return contents
    ends = np.maximum.accumulate([0, *(end for _, end in held)]).round().tolist()
    starts = [*(start for start, _ in held), contents.eeg.shape[1]]
    between = {
        (end, _UNMARKED): seconds
        for end, start in zip(ends, starts, strict=True)
        if (seconds := (start - end) / contents.sfreq) >= LEAST_USABLE_S
    }
    markers = sorted([*contents.markers, *between], key=lambda marker: marker[0])
    return replace(contents, markers=markers, durations=contents.durations | between)


def marked_trials(name: str, contents: FileContents, given: MarkerMap) -> Cues | None:
    """None if the file has none of the markers, as an aborted run has not."""
    classes, labels = named_classes(given, contents.sfreq)
    found: dict[tuple[float, int], float] = {}  # a table of events may repeat the file's own
    for sample, marker in contents.markers:
        for key in labels.keys() & map(plain, names_of([marker])):
            trial = sample, labels[key]
            found[trial] = max(found.get(trial, 0.0), _duration(contents, sample, marker))
    if not found:
        return None
    onset, label, seconds = map(
        np.array, zip(*sorted((*k, s) for k, s in found.items()), strict=True)
    )
    least = classes.delay + LEAST_USABLE_S
    if given.trial:
        seconds = np.full(len(onset), given.trial)
    elif np.median(seconds) < LEAST_USABLE_S:
        raise InputError(_no_durations(name, np.diff(onset) / contents.sfreq))
    if np.median(seconds) <= classes.delay:
        raise InputError(
            f"The trials of {name} last {np.median(seconds):g} s, and all of that is the delay of "
            f"{classes.delay:g} s. --trial counts from the marker: give a longer one, or a "
            "shorter --delay."
        )

    # Where the file does not tell how long a break was, no trial goes on across it.
    breaks = [n for n in sorted(contents.run_start) if n and n not in contents.gaps]
    run = np.searchsorted(breaks, onset, side="right")
    room = (np.array([*breaks, contents.eeg.shape[1]])[run] - onset) / contents.sfreq
    kept = np.minimum(seconds, room) >= min(least, np.median(seconds))
    seconds = np.minimum(seconds, room)
    warnings = []
    if not given.trial and np.median(seconds) < _BRIEF_S:
        warnings.append(
            f"The markers last {np.median(seconds):g} s, which is taken for a trial's length. If "
            "that is only the cue's, add --trial SECONDS."
        )
    if not kept.all():
        warnings.append(
            f"{np.sum(~kept)} of {len(kept)} trial(s) are too short, or are cut off by the end "
            "of their run, and are left out."
        )
    if overlapping := np.sum(np.diff(onset) / contents.sfreq < seconds[:-1] - _OVERLAP_S):
        warnings.append(
            f"{overlapping} trial(s) reach into the next one, which makes the figures untrue. "
            "Give a shorter --trial, and name only the markers at which trials begin."
        )
    onset = onset[kept]
    seconds = seconds[kept]
    label = label[kept]
    run = run[kept]
    return Cues(
        given.paradigm, classes, onset, seconds, label, _blocks(run, label), warnings=warnings
    )


def retimed(recording: Recording, given: MarkerMap) -> Recording:
    """``trial`` and ``delay`` hold for a file that describes its own trials too."""
    if not (given.trial or given.delay is not None):
        return recording
    if not isinstance(recording, TrialRecording):
        unused = "It has no trials, so --trial and --delay had no effect."
        warnings = [*recording.facts.get("warnings", []), unused]
        return replace(recording, facts=recording.facts | {"warnings": warnings})
    trials = recording.trials
    if given.trial:
        trials = replace(trials, length=np.full(len(trials.label), given.trial))
    if given.delay is not None:
        trials = replace(trials, classes=replace(trials.classes, delay=given.delay))
    return replace(recording, trials=trials)


def _duration(contents: FileContents, sample: float, marker: str) -> float:
    """A second column's markers have its name put before them."""
    own = contents.durations.get((sample, marker.partition("/")[2]), 0.0)
    return contents.durations.get((sample, marker), own)


def _no_durations(name: str, intervals: np.ndarray) -> str:
    apart = f" They come at least {intervals.min():.1f} s apart." if len(intervals) else ""
    return (
        f"The markers of {name} do not say how long a trial lasts.{apart} Add --trial SECONDS, "
        "counted from the marker."
    )


def _blocks(run: np.ndarray, label: np.ndarray) -> np.ndarray | None:
    """The runs, if each has every class. Some programs start a run at each trial."""
    classes = set(label[label >= 0])
    if all(classes <= set(label[run == each]) for each in set(run)):
        return np.asarray(np.unique(run, return_inverse=True)[1])
    return None
