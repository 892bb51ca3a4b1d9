"""For markers that are no flashes: why not, and the command that would probably read them."""

import os
import re
import shlex
from collections import Counter
from pathlib import Path
from subprocess import list2cmdline

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import welch

from bci_speller.eeg.units import is_emg
from bci_speller.formats.contents import FileContents, Stimuli
from bci_speller.formats.named_classes import REST_NAME

_SLOWEST_FLASHES_S = 2.0
_EQUALLY_COMMON = (0.4, 0.6)  # the share of targets
_ENOUGH_TO_TELL = 10  # markers
_MOST_CLASSES = 40
_LEAST_TRIAL_S = 1.0
_LONGEST_GUESS_S = 4.0
# The cues of GDF and OpenViBE; and those of PhysioNet's movement and imagery set.
_IMAGERY_CUES = (
    {"769": "left", "770": "right", "771": "feet", "772": "tongue"},
    {"T0": REST_NAME, "T1": "left", "T2": "right"},
)
_NO_CUE = re.compile(r"(?i)boundary|new segment|^bad|^edge|^32766$")
_NAMED_FREQUENCY = re.compile(r"(?i)(\d+(?:\.\d+)?) ?hz")
_FLICKER_HZ = (5.5, 45.0)
_CLEAR_PEAK = 2.5  # times the power beside it, and that of the other classes
_CHANCE_PEAK = 3.6  # the log power by which one trial's highest peak stands out by chance
_FASTEST_USUAL_HZ = 31.0  # a display of 60 Hz shows no more


def why_no_flashes(stimuli: Stimuli, sfreq: float) -> str:
    """Empty if these may be an oddball's flashes, which come fast and are seldom targets."""
    if stimuli.layout or stimuli.is_target is None or len(stimuli.onset) < _ENOUGH_TO_TELL:
        return ""
    reasons = []
    if (apart := np.median(np.diff(stimuli.onset)) / sfreq) >= _SLOWEST_FLASHES_S:
        reasons.append(f"they come {apart:.1f} s apart")
    if _EQUALLY_COMMON[0] <= stimuli.is_target.mean() <= _EQUALLY_COMMON[1]:
        counts = f"{stimuli.is_target.sum()} and {(~stimuli.is_target).sum()}"
        reasons.append(f"the two kinds are about equally common ({counts})")
    return ", and ".join(reasons)


def likely_command(path: Path, contents: FileContents, paradigm: str = "") -> str:
    """A sentence with the command; empty if the markers do not look like the cues of trials."""
    names = _cues(contents)
    onsets = {cue: [at for at, label in contents.markers if label == cue] for cue in names}
    moments = np.unique([at for each in onsets.values() for at in each]) / contents.sfreq
    if not 2 <= len(names) <= _MOST_CLASSES or len(moments) < 3:
        return ""
    room = float(np.percentile(np.diff(moments), 10))
    if room < (_LEAST_TRIAL_S if paradigm else _SLOWEST_FLASHES_S):
        return ""
    seconds = min(_LONGEST_GUESS_S, np.floor(room))
    lasting = [contents.durations.get((at, cue), 0) for cue in names for at in onsets[cue]]
    paradigm = paradigm or _by_names(contents, list(names.values()))
    if paradigm in ("", "ssvep"):
        flickers = _flickers(contents, onsets, seconds)
        paradigm = paradigm or ("ssvep" if flickers else "imagery")
        names = flickers or (dict.fromkeys(names, "HZ") if paradigm == "ssvep" else names)
    pairs = (f"{_escaped(name)}={_escaped(cue)}" for cue, name in names.items())
    words = ["bci-speller", "evaluate", str(path), "--paradigm", paradigm]
    words += ["--classes", ",".join(pairs)]
    if np.median(lasting) < 1.5 * _LEAST_TRIAL_S:  # else they time the trial, and not just its cue
        words += ["--trial", f"{seconds:g}"]
    command = list2cmdline(words) if os.name == "nt" else shlex.join(words)
    return (
        "They look like the cues of trials. This would probably work, but check its guesses "
        f"against your protocol, and call a class with no task rest:\n  {command}"
    )


def _escaped(text: str) -> str:
    return text.replace(",", "\\,")


def _cues(contents: FileContents) -> dict[str, str]:
    """The markers that probably begin trials, each with a name for its class."""
    counts = Counter(label for _, label in contents.markers if not _NO_CUE.search(label))
    for scheme in _IMAGERY_CUES:
        if len(known := {cue: name for cue, name in scheme.items() if cue in counts}) > 1:
            return known
    repeated = {label: n for label, n in counts.items() if n > 1} or counts
    # What comes in every trial, such as a fixation cross, is commoner than any class.
    rarer = [label for label, n in repeated.items() if n < 1.8 * min(repeated.values())]
    cues = sorted(rarer if len(rarer) > 1 else repeated)
    names = {cue: re.sub(r"[\s=,]+", "_", cue.rpartition("/")[2]) for cue in cues}
    return {cue: f"class{name}" if name.isdecimal() else name for cue, name in names.items()}


def _by_names(contents: FileContents, classes: list[str]) -> str:
    """The paradigm, as far as the names of channels and classes tell it."""
    muscles = {*contents.muscles, *filter(is_emg, [*contents.ch_names, *contents.spare])}
    if len(muscles) > len(set(contents.ch_names) - muscles):
        return "gestures"
    if re.search(r"(?i)left|right|feet|foot", " ".join(classes)):
        return "imagery"
    # EMG comes in bursts, whereas the fast part of EEG is about equally strong throughout.
    signal = np.nan_to_num(contents.eeg[:, :100_000].astype(float))
    lag = max(1, round(contents.sfreq / 100))
    pieces = np.array_split(signal[:, lag:] - signal[:, :-lag], 100, axis=1)
    weak, strong = np.percentile([piece.std() for piece in pieces if piece.size], [20, 80])
    return "gestures" if strong > 2.5 * weak else ""


def _flickers(
    contents: FileContents, onsets: dict[str, list[float]], seconds: float
) -> dict[str, str]:
    """Each cue's frequency, by its name or by the peak that only its trials have."""
    named = {cue: found[1] for cue in onsets if (found := _NAMED_FREQUENCY.search(cue))}
    peaks = named if len(named) > 1 else _peaks(contents, onsets, seconds)
    if len(set(peaks.values())) < 2:
        return {}
    return {cue: peaks.get(cue, REST_NAME) for cue in onsets}


def _peaks(
    contents: FileContents, onsets: dict[str, list[float]], seconds: float
) -> dict[str, str]:
    signal = np.nan_to_num(np.array([*contents.eeg, *contents.spare.values()], np.float32))
    size, spectra = round(seconds * contents.sfreq), {}
    for cue, samples in onsets.items():
        trials = [signal[:, int(at) :][:, :size] for at in samples if at + size <= signal.shape[1]]
        if not trials:
            return {}
        hz, power = welch(np.array(trials), contents.sfreq, nperseg=size, nfft=4 * size)
        within = (_FLICKER_HZ[0] <= hz) & (hz <= _FLICKER_HZ[1])
        level = np.log(power[..., within] + 1e-30).mean(axis=0)
        spectra[cue] = level - median_filter(level, (1, 49))
    peaks = {}
    for cue, own in spectra.items():
        others = np.median([each for other, each in spectra.items() if other != cue], axis=0)
        height = (own - np.maximum(others, 0)).max(axis=0)
        if height.max() > max(np.log(_CLEAR_PEAK), _CHANCE_PEAK / np.sqrt(len(onsets[cue]))):
            peak = float(hz[within][height.argmax()])
            at_half = height[abs(hz[within] - peak / 2) < 0.15].max(initial=0) / height.max()
            if at_half > (0.25 if peak > _FASTEST_USUAL_HZ else 0.5):
                peak /= 2  # it was the harmonic
            peaks[cue] = f"{round(peak) if abs(peak - round(peak)) < 0.15 else round(peak, 1):g}"
    return peaks
