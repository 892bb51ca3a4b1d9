"""A file's trials, from where its reader found them to the recording's clock."""

from dataclasses import dataclass, field, replace

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import FULL_EFFORT, TrialTable
from bci_speller.messages import Classes


@dataclass(frozen=True, eq=False)
class Cues:
    """Trials as a file has them. Each array has one value a trial.

    Attributes
    ----------
    onset, seconds : ndarray
        The sample at which each begins, and how long it lasts.
    label : ndarray
        Counts along ``classes``, or is ``REST``.
    block, effort, sitting : ndarray or None
        As in ``TrialTable``. By default there is one block and one sitting, at full effort.
    frames : tuple of ndarray
        When each trial's frames appeared, in seconds after its onset, where that is known.
    """

    paradigm: str
    classes: Classes
    onset: np.ndarray
    seconds: np.ndarray
    label: np.ndarray
    block: np.ndarray | None = None
    effort: np.ndarray | None = None
    sitting: np.ndarray | None = None
    frames: tuple[np.ndarray, ...] = ()
    warnings: list[str] = field(default_factory=list)


def with_trials(recording: Recording, cues: Cues) -> TrialRecording:
    """Give a recording that has its signal, and no flashes, these trials."""
    onset = np.interp(cues.onset, np.arange(len(recording.times)), recording.times)
    zeros = np.zeros(len(onset), int)
    trials = TrialTable(
        cues.paradigm,
        cues.classes,
        onset,
        cues.seconds,
        cues.label,
        zeros if cues.block is None else cues.block,
        zeros + FULL_EFFORT if cues.effort is None else cues.effort,
        tuple(onset[n] + frames for n, frames in enumerate(cues.frames)),
        zeros if cues.sitting is None else cues.sitting,
    )
    warnings = [*recording.facts.get("warnings", []), *cues.warnings]
    return TrialRecording.of(
        replace(recording, facts=recording.facts | {"warnings": warnings}), trials
    )
