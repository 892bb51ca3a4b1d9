"""Recordings with idle trials: how often the live selection rule selects in them."""

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import IDLE
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.model import Model
from bci_speller.paradigms.p300.retyping import Retyped, retype
from bci_speller.settings import Settings


def idle_trials(recording: FlashRecording) -> list[int]:
    return [trial for trial, target in enumerate(recording.targets) if target == IDLE]


def idle_epochs(recording: FlashRecording, settings: Settings) -> EpochSet:
    epochs = recording.cut(settings.features)
    return epochs[np.isin(epochs.trial, idle_trials(recording))]


def retype_with_idling(
    recording: FlashRecording,
    train: EpochSet,
    test: EpochSet,
    settings: Settings,
    estimator: BaseEstimator | None = None,
    fitted: Model | None = None,
) -> list[Retyped]:
    """The test letters and the idle trials, in recorded order, with nothing learnt from them."""
    assert recording.layout is not None
    n_lines, settings = len(recording.layout.lines), settings.replace(decoder={"learn": False})
    decoder = LiveDecoder(train, test.ch_names, settings, n_lines, False, estimator, fitted)
    idle = test.with_channels_of(idle_epochs(recording, settings))[1]
    trials = {part.trial[n[0]]: part[n] for part in (test, idle) for n in part.letters()}
    return [retype(recording, trials[number], decoder) for number in sorted(trials)]
