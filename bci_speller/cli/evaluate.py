"""Calibrate on each recording's first letters, and score the rest in recorded order."""

import argparse
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from bci_speller.analysis.evaluation import Evaluation, evaluate, mean_of
from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.cli.options import (
    add_files,
    add_json,
    add_settings,
    files_from,
    layers_from,
    print_json,
    within,
)
from bci_speller.decoders.registry import DECODERS
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.settings import Settings
from bci_speller.storage.recordings import read_recording

EXAMPLE = "bci-speller evaluate recordings/*.npz --train-letters 5 --threshold 0.9 --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    flag = parser.add_argument
    flag(
        "--train-letters",
        type=within(int, 2, 10_000),
        metavar="N",
        help="letters to calibrate on (default 5, or fewer in a short recording)",
    )
    flag("--decoder", dest="decoder.name", choices=list(DECODERS))
    flag("--threshold", dest="stopping.threshold", type=float, metavar="X", help="λ (default 0.9)")
    flag("--learn", action="store_true", help="learn from each letter, once it has been scored")
    flag("--others", action="store_true", help="start each person from all the other files")
    flag("--tune", action="store_true", help="raise λ for Utility on the calibration, as when live")
    flag("--rule", dest="stopping.rule", choices=("fixed", "rb-arq", "rb-sr-arq"))
    add_settings(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = layers_from(arguments).load(saved=False)
    settings = settings.replace(
        stopping={"tune_threshold": arguments.tune}, decoder={"learn": arguments.learn}
    )
    paths = files_from(arguments)
    others = {
        path.resolve(): read_recording(path).cut(settings.features)
        for path in paths
        if arguments.others
    }
    if len(others) == 1:
        raise InputError("--others needs the recordings of at least two people.")
    work = partial(
        _evaluate_file, settings=settings, train_letters=arguments.train_letters, everyone=others
    )
    evaluations = map_in_parallel(work, paths, arguments.jobs)
    rows, mean = [asdict(each) for each in evaluations], mean_of(evaluations)
    if arguments.json:
        print_json({"recordings": rows, "mean": mean})
        return
    width = max(len(each.name) for each in evaluations) + 2
    print(f"{'':{width}}  AUC  right  flashes  chars/min  from all flashes")
    for values in (*rows, {"name": "mean", **mean}):
        print(f"{values['name']:{width}}{_figures(values)}")


def _evaluate_file(
    path: Path, settings: Settings, train_letters: int | None, everyone: dict[Path, EpochSet]
) -> Evaluation:
    others = [epochs for other, epochs in everyone.items() if other != path.resolve()]
    return evaluate(read_recording(path), settings, train_letters, others=others)


def _figures(values: dict[str, Any]) -> str:
    line = f"{values['auc']:.3f}"
    if stop := values["stopping"]:
        line += (
            f"{stop['accuracy']:7.0%}{stop['mean_flashes']:9.1f}{stop['chars_per_minute']:11.1f}"
        )
    if decoded := values.get("decoded"):
        line += f"  {decoded}" + (
            "" if decoded == values["expected"] else f" for {values['expected']}"
        )
    if values.get("labels") == "own selections":
        line += "  (against the run's own selections, not true targets)"
    return line
