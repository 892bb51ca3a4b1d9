"""Try settings in the closed loop without touching the letters or sentences that are reported.

Flashes are answered by held-out scores of each person's five calibration letters, and the
sentences are a model-written set of their own. Each change is laid over the preset alone.

    python scripts/tune.py FOLDER fast stimulus.lit_keys=6 stopping.threshold=0.95
"""

import sys
import tomllib
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.analysis.simulation import Answers, Person, Typing, enrol, simulate_typing
from bci_speller.settings import Settings
from bci_speller.storage.config import load_settings
from bci_speller.storage.recordings import read_recording

SENTENCES = Path(__file__).with_name("tuning_sentences.txt").read_text().upper().splitlines()


def held_out_person(path: Path, settings: Settings) -> Person:
    recording = read_recording(path)
    person, epochs = enrol(recording, settings, seed=0), recording.cut(settings.features)
    scores = replace(epochs[epochs.trial < 5], data=person.decoding.model.held_out[:, None, None])
    person.decoding.score = lambda data: float(data[0, 0])  # type: ignore[method-assign]
    person.decoding.why_unusable = lambda data: "artifact"  # type: ignore[method-assign]
    return replace(person, answers=Answers(scores, person.rng))


def trial(path: Path, settings: Settings) -> Typing:
    return simulate_typing(held_out_person(path, settings), SENTENCES)


def main(folder: str, preset: str, *changes: str) -> None:
    for change in ("", *changes):
        settings = load_settings(preset).replace(**tomllib.loads(change.replace(";", "\n")))
        results = map_in_parallel(
            partial(trial, settings=settings), sorted(Path(folder).glob("*.npz")), -1
        )
        rates = [each.chars_per_minute for each in results]
        right = np.mean([each.selection_accuracy for each in results])
        print(
            f"{change or preset:50} {np.mean(rates):5.2f} (slowest {min(rates):5.2f}) {right:.1%}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
