"""Which of a file's channels are decoded: those that suit the paradigm, and those asked for."""

import re
from dataclasses import replace

import numpy as np

from bci_speller.eeg.channel_values import non_eeg_rows
from bci_speller.eeg.recording import Recording
from bci_speller.eeg.units import distinct, is_emg
from bci_speller.errors import InputError
from bci_speller.formats.contents import FileContents
from bci_speller.formats.file_map import MarkerMap, named_among
from bci_speller.formats.other_channels import is_flat, keep_eeg, without_channels
from bci_speller.paradigms.registry import PARADIGMS

# A Muse has no electrode over the visual cortex, so studies of flicker plug one in here.
_MUSE_SOCKET = re.compile(r"(?i)(right|left)[ _]aux|aux[ _](right|left)")


def may_be_chosen(name: str, given: MarkerMap) -> bool:
    """Whether a reader should load this channel, though it is no EEG."""
    return bool(named_among([name], given.keep) or is_emg(name) or _MUSE_SOCKET.fullmatch(name))


def with_chosen_channels(contents: FileContents, given: MarkerMap) -> FileContents:
    """Those that are not chosen become ``spare``, and are listed."""
    signals = dict(zip(distinct(contents.ch_names), contents.eeg, strict=True))
    channels, asked = signals | contents.spare, named_among([*signals, *contents.spare], given.keep)
    paradigm = PARADIGMS.get(given.paradigm)
    muscles = [name for name in channels if name in contents.muscles or is_emg(name)]
    usual = list(signals)
    suited = []
    warnings = []
    if paradigm and paradigm.guide.reads_muscles and muscles:
        usual, suited = [], muscles
    elif paradigm and paradigm.guide.light == "flicker":
        suited = [n for n in channels if _is_extra_electrode(n, channels[n], contents.sfreq)]
        warnings = [
            f"{name} is taken for an electrode. If none was plugged in, add --drop {name!r}."
            for name in suited
            if not named_among([name], [*given.keep, *given.drop])
        ]
    names = [name for name in channels if name in (*usual, *suited, *asked)]
    if names != list(signals):
        listed = [*contents.facts.get("other_channels", []), *signals]
        contents = replace(
            contents,
            ch_names=names,
            eeg=np.array([channels[name] for name in names], np.float32),
            spare={name: values for name, values in channels.items() if name not in names},
            facts=contents.facts | {"other_channels": [n for n in listed if n not in names]},
        )
    contents = replace(contents, warnings=contents.warnings + warnings)
    return keep_eeg(contents, whatever_name=suited, whatever_values=asked)


def as_asked(recording: Recording, given: MarkerMap) -> Recording:
    """Without the channels to drop. A name that has had no effect is an error."""
    others = recording.facts.get("other_channels", [])
    everything = [*recording.ch_names, *others]
    if unknown := [n for n in (*given.keep, *given.drop) if not named_among(everything, [n])]:
        raise InputError(
            f"{recording.name} has no channel {', '.join(unknown)}. It has: "
            f"{', '.join(everything)}. Correct the name, or leave it out."
        )
    if both := named_among(given.keep, given.drop):
        raise InputError(f"You named {both[0]} both to keep and to drop. Choose one.")
    if lost := [name for name in given.keep if not named_among(recording.ch_names, [name])]:
        raise InputError(
            f"{', '.join(lost)} of {recording.name} cannot be kept, since it is no signal at the "
            "rate of the others, in every run. Resample it, or leave it out of --keep."
        )
    dropped = named_among(recording.ch_names, given.drop)
    if len(dropped) == len(recording.ch_names):
        raise InputError(f"--drop leaves {recording.name} no channel. Name fewer.")
    return without_channels(recording, dropped)


def _is_extra_electrode(name: str, values: np.ndarray, sfreq: float) -> bool:
    if not _MUSE_SOCKET.fullmatch(name) or is_flat(values):
        return False
    return not non_eeg_rows(values[np.newaxis], sfreq)
