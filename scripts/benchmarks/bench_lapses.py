"""How calibrations survive lost letters, and how often one with no response is accepted.

    python -m scripts.benchmarks.bench_lapses FOLDER [--preset fast] [--shuffles 20] [--absent 100]

A lost letter is made by moving its cue to another key. Nothing is asked for again here.
"""

import argparse
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.flash_recording import of_flashes
from bci_speller.formats.recordings import read_recording
from bci_speller.paradigms.p300.evaluation import split
from bci_speller.paradigms.p300.evidence import auc
from bci_speller.paradigms.p300.training import is_acceptable, train
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.storage.config import load_protocol, load_settings


def with_moved_cues(epochs: EpochSet, letters: list[int], rng: np.random.Generator) -> EpochSet:
    is_target, n_keys = epochs.is_target.copy(), epochs.lit.shape[1]
    for index in letters:
        flashes, key = epochs.letters()[index], epochs.targets()[index]
        is_target[flashes] = epochs.lit[flashes, (key + rng.integers(1, n_keys)) % n_keys]
    return replace(epochs, is_target=is_target)


def person(path: Path, settings: Settings, shuffles: int) -> tuple[list[list[float]], int]:
    calibration, test = split(of_flashes(read_recording(path)), settings, None)
    rng, rows = np.random.default_rng(list(path.stem.encode())), []
    for n_lost in range(3):
        lost = rng.choice(5, n_lost, replace=False).tolist()
        kept, model, dropped = train(with_moved_cues(calibration, lost, rng), settings)
        scores = np.nan_to_num(
            model.score(test.pick(model.ch_names).data), nan=model.evidence.centre
        )
        figures = auc(scores, test.is_target), model.evidence.separation
        found, others = len({*lost} & {*dropped}), len({*dropped} - {*lost})
        rows.append([*figures, not is_acceptable(model, kept), found, others])
    accepted = 0
    for _ in range(shuffles):
        shuffled = replace(calibration, is_target=rng.permutation(calibration.is_target))
        kept, model, _ = train(shuffled, settings)
        accepted += is_acceptable(model, kept)
    return rows, accepted


def absent_is_accepted(seed: int, settings: Settings) -> bool:
    """The whole calibration of a simulated participant who looks away."""
    participant = SyntheticPerson(seed=seed, attention=0)
    return calibrate_quickly(participant, settings, load_protocol("standard"), seed)[0].accepted


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--preset", default="fast")
    parser.add_argument("--shuffles", type=int, default=20, help="of each person's labels")
    parser.add_argument("--absent", type=int, default=0, help="calibrations with no attention")
    arguments = parser.parse_args()
    work = partial(person, settings=load_settings(arguments.preset), shuffles=arguments.shuffles)
    results = map_in_parallel(work, sorted(arguments.folder.glob("*.npz")), -1)
    table = np.array([rows for rows, _ in results])
    print("| Letters lost | AUC | Separation | Refused | Found | Others dropped |")
    for n_lost, (means, sums) in enumerate(zip(table.mean(axis=0), table.sum(axis=0), strict=True)):
        counts = " | ".join(f"{count:.0f}" for count in sums[2:])
        print(f"| {n_lost} | {means[0]:.3f} | {means[1]:.2f} | {counts} |")
    tries = arguments.shuffles * len(results)
    print(f"With shuffled labels, {sum(n for _, n in results)} of {tries} were accepted.")
    if arguments.absent:
        absent = partial(absent_is_accepted, settings=load_settings(arguments.preset))
        accepted = map_in_parallel(absent, range(arguments.absent), -1)
        print(f"With no attention, {sum(accepted)} of {len(accepted)} were accepted.")


if __name__ == "__main__":
    main()
