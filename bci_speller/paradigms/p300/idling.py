"""Recordings with idle trials: how often the live selection rule selects in them."""

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.recording import IDLE, Recording
from bci_speller.engine.stopping import Performance, Timing, performance
from bci_speller.keys import Keyboard
from bci_speller.language.editor import Editor
from bci_speller.messages import Epoch, Flash, Marker, Selection, StreamInfo
from bci_speller.paradigms.figures import Idle
from bci_speller.paradigms.p300.live_decoder import LiveDecoder
from bci_speller.paradigms.p300.spelling import FlashSpelling
from bci_speller.settings import Settings


def idle_trials(recording: Recording) -> list[int]:
    return [trial for trial, target in enumerate(recording.targets) if target == IDLE]


def idle_epochs(recording: Recording, settings: Settings) -> EpochSet:
    epochs = recording.cut(settings.features)
    return epochs[np.isin(epochs.trial, idle_trials(recording))]


def by_live_rule(
    recording: Recording,
    train: EpochSet,
    test: EpochSet,
    settings: Settings,
    estimator: BaseEstimator | None = None,
) -> tuple[Performance, Idle]:
    """Give each trial, in recorded order, to a speller that has just been started.

    An attended trial in which nothing is selected counts as wrong, with all of its flashes.
    """
    assert recording.layout is not None
    layout, settings = recording.layout, settings.replace(decoder={"learn": False})
    decoder = LiveDecoder(train, train.ch_names, settings, len(layout.lines), estimator=estimator)
    info = StreamInfo(recording.name, train.ch_names, recording.sfreq)
    parts = (test, idle_epochs(recording, settings))
    trials = {part.trial[n[0]]: part[n] for part in parts for n in part.letters()}
    right, flashes, stated, false = [], [], [], []
    for number, trial in sorted(trials.items()):
        task = FlashSpelling(info, decoder, Editor(Keyboard(layout), None), settings, scripted=True)
        selection = _first_selection(task, trial)
        if (target := recording.targets[number]) == IDLE:
            false.append(selection is not None)
            continue
        right.append(selection is not None and selection.index == target)
        flashes.append(selection.n_flashes if selection else len(trial))
        stated += [selection.probability] if selection else []
    attended = performance(right, flashes, stated, len(layout.keys), Timing())
    return attended, Idle(len(false), sum(false))


def _first_selection(task: FlashSpelling, trial: EpochSet) -> Selection | None:
    list(task.begin())
    for n, (data, lit) in enumerate(zip(trial.data, trial.lit, strict=True), start=1):
        flash = Flash(task.trial, tuple(np.flatnonzero(lit).tolist()), last=n == len(trial))
        for event in list(task.on_epoch(Epoch(Marker(flash, 0.0), data))):
            if isinstance(event, Selection):
                return event
    return None
