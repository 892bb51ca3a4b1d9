"""The trials of several files, as those of one recording."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_speller.eeg.trials import Trials


def join_trials(parts: Sequence[Trials], shifts: Sequence[float]) -> Trials:
    """``shifts`` moves each part's times. No block or sitting reaches across two parts."""
    frames: list[np.ndarray] = []
    for part, shift in zip(parts, shifts, strict=True):
        frames += [times + shift for times in part.frames] or [np.empty(0)] * len(part.label)
    return replace(
        parts[0],
        onset=np.concatenate([p.onset + shift for p, shift in zip(parts, shifts, strict=True)]),
        length=np.concatenate([part.length for part in parts]),
        label=np.concatenate([part.label for part in parts]),
        effort=np.concatenate([part.effort for part in parts]),
        block=_counted_on([part.block for part in parts]),
        sitting=_counted_on([part.sittings() for part in parts]),
        frames=tuple(frames),
    )


def _counted_on(numberings: Sequence[np.ndarray]) -> np.ndarray:
    """Each numbering goes on from where the last one ended."""
    counted, start = [], 0
    for numbers in numberings:
        distinct, places = np.unique(numbers, return_inverse=True)
        counted.append(start + places)
        start += len(distinct)
    return np.concatenate(counted)
