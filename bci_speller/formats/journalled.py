"""A journal, as a recording."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.recording import FLASHES, Recording
from bci_speller.eeg.trial_recording import TrialRecording
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.errors import InputError
from bci_speller.formats.file_map import MarkerMap
from bci_speller.formats.gaps import holes, loss_warning
from bci_speller.formats.journalled_trials import journalled_trials
from bci_speller.formats.other_channels import keep_recorded_eeg
from bci_speller.messages import Aim, Asked, Chunk, Marker, Realigned, Selection, StampDoubt, Trial
from bci_speller.storage import journal
from bci_speller.storage.profiles import Profile


def read_journal(path: Path, given: MarkerMap | None = None) -> Recording:
    """Keep the trials that have a target: a cue, an aim, or a selection that stood."""
    opened = journal.Journal(path)
    header = opened.run.header
    chunks: list[Chunk] = []
    markers: list[Marker] = []
    targets: dict[int, int] = {}
    aims: list[Aim] = []
    chosen: dict[int, int] = {}
    standing: list[int] = []
    selections: list[Selection] = []
    lags: list[float] = []
    asks = False
    trial = 0
    text = header.text
    lag = 0.0
    in_doubt_from = 0
    for message in opened.messages():
        match message:
            case Chunk():
                chunks.append(message)
            case Marker():
                markers.append(message)
                lags.append(lag)
            case StampDoubt() if not lag:
                in_doubt_from = len(markers)
            case Realigned(seconds=lag):  # a lag that was found held since the doubt began
                since = in_doubt_from if lag else len(lags)
                lags[since:] = [lag] * (len(lags) - since)
            case Asked():
                asks = True
            case Aim():
                aims.append(message)
            case Trial(number=trial, cue=int(cue)) if trial >= 0:
                targets[trial] = cue
            case Trial():
                trial = message.number
            case Selection(index=index, key=key) if key.action != "wake":
                if message.n_flashes:  # or it came from a switch, and says nothing of the EEG
                    targets[trial] = chosen[trial] = index
                selections.append(message)
                if key.action == "backspace" and standing:
                    del targets[standing.pop()]
                elif key.action != "backspace" and message.text != text:
                    standing.append(trial)
                text = message.text
    if not chunks:
        raise InputError(f"{path} holds no EEG: its run ended as it began. Choose another.")

    about = {"started": header.started, "source": header.info.name, "person": _person(path)}
    if aims:
        attended = {aim.trial: aim.target(chosen.get(aim.trial)) for aim in aims}
        targets = {number: key for number, key in attended.items() if key is not None}
        about |= {"condition": aims[0].condition, "phrase": aims[0].phrase}
    model = opened.run.calibration if header.kind == "typing" else None
    markers = [replace(m, time=m.time - lag) for m, lag in zip(markers, lags, strict=True)]
    markers = [marker for marker in markers if marker.flash.trial in targets]
    numbers = {old: new for new, old in enumerate(dict.fromkeys(m.flash.trial for m in markers))}
    ends = [a.flash.trial != b.flash.trial for a, b in pairwise(markers)]
    starts = np.cumsum([0, *(len(chunk.times) for chunk in chunks)])
    recording = FlashRecording(
        path.stem,
        header.info.ch_names,
        header.info.sfreq,
        tuple(
            replace(
                marker, flash=replace(marker.flash, trial=numbers[marker.flash.trial], last=last)
            )
            for marker, last in zip(markers, [*ends, True], strict=False)
        ),
        np.array([targets[marker.flash.trial] in marker.flash.keys for marker in markers], bool),
        header.layout,
        tuple(targets[number] for number in numbers),
        eeg=np.concatenate([chunk.data for chunk in chunks], axis=1),
        times=np.concatenate([chunk.times for chunk in chunks]),
        run_start=(0, *(int(starts[n]) for n, chunk in enumerate(chunks) if n and chunk.after_gap)),
        calibration=(model.epochs, model.about.features)
        if model and isinstance(model.epochs, EpochSet)
        else None,
        self_labelled=bool(model and not aims),
        facts=about | (_typing(header.text, selections, chunks) if model else {}),
        flashed_by=header.settings.paradigm if markers else FLASHES,
    )
    lost = sum(holes(recording).values())
    losses = {
        "warnings": loss_warning(lost, len(recording.times) / recording.sfreq),
        "lost_seconds": round(float(lost), 3),
    }
    recording = replace(recording, facts=recording.facts | losses)
    taught = model.epochs if model and isinstance(model.epochs, LabelledWindows) else None
    paradigm, classes = header.settings.paradigm, taught.classes if taught else None
    if asks and (trials := journalled_trials(paradigm, opened.messages(), targets, classes)):
        return replace(TrialRecording.of(recording, trials), calibration_trials=taught)
    return keep_recorded_eeg(recording, given.kept(recording.ch_names) if given else [])


def _person(path: Path) -> str:
    try:
        return Profile(path.resolve().parent.parent).name
    except InputError:  # the journal has been taken out of its profile
        return ""


def _typing(before: str, selections: list[Selection], chunks: list[Chunk]) -> dict[str, object]:
    texts = [before, *(each.text for each in selections)]
    steps = zip(selections, pairwise(texts), strict=True)
    finished = [each.message for each in selections if each.key.action == "new"]
    return {
        "typed": " ".join([*finished, selections[-1].shown]) if selections else "",
        "selections": len(selections),
        "undone": sum(each.key.action == "backspace" for each in selections),
        "characters": sum(
            len(new) - len(old) for each, (old, new) in steps if each.key.action != "new"
        ),
        "seconds": round(float(chunks[-1].times[-1] - chunks[0].times[0]), 3),
    }
