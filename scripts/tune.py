"""Try settings in the closed loop without touching the letters or sentences that are reported.

Flashes are answered by held-out scores of each person's five calibration letters, and the
sentences are a model-written set of their own. Each change is laid over the preset alone.

    python scripts/tune.py FOLDER fast stimulus.lit_keys=6 stopping.threshold=0.95
    python scripts/tune.py FOLDER default --idle attention.wake_evidence=8
"""

import sys
import tomllib
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.analysis.simulation import Answers, Person, enrol, simulate_idling, simulate_typing
from bci_speller.settings import Settings
from bci_speller.storage.config import load_settings
from bci_speller.storage.recordings import read_recording

SENTENCES = (
    Path(__file__)
    .with_name("tuning_sentences.txt")
    .read_text(encoding="utf-8")
    .upper()
    .splitlines()
)


def held_out_person(path: Path, settings: Settings) -> Person:
    recording = read_recording(path)
    person, epochs = enrol(recording, settings, seed=0), recording.cut(settings.features)
    scores = replace(epochs[epochs.trial < 5], data=person.decoding.model.held_out[:, None, None])
    person.decoding.score = lambda data: float(data[0, 0])  # type: ignore[method-assign]
    person.decoding.why_unusable = lambda data: "artifact"  # type: ignore[method-assign]
    return replace(person, answers=Answers(scores, person.rng))


def trial(path: Path, settings: Settings, idle: bool) -> dict[str, Any]:
    person = held_out_person(path, settings)
    return asdict(simulate_idling(person, 60) if idle else simulate_typing(person, SENTENCES))


def main(folder: str, preset: str, *changes: str) -> None:
    paths, idle = sorted(Path(folder).glob("*.npz")), "--idle" in changes
    for change in ("", *(each for each in changes if each != "--idle")):
        settings = load_settings(preset).replace(**tomllib.loads(change.replace(";", "\n")))
        rows = map_in_parallel(partial(trial, settings=settings, idle=idle), paths, -1)
        means = (f"{key} {np.mean([row[key] for row in rows]):.3f}" for key in list(rows[0])[1:4])
        print(f"{change or preset:32}", *means, sep="  ")


if __name__ == "__main__":
    main(*sys.argv[1:])
