"""Calibrate on each recording's first letters, and score the rest in recorded order."""

import argparse
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.cli.files import add_people, people_from, reading_from
from bci_speller.cli.options import (
    add_decoder,
    add_json,
    add_settings,
    layers_from,
    print_json,
    within,
)
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import Evaluation, TrialEvaluation, mean_of
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.storage.recordings import Reading, read_recording

EXAMPLE = "bci-speller evaluate recordings/*.npz --train-letters 5 --threshold 0.9 --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_people(parser)
    flag = parser.add_argument
    flag(
        "--train-letters",
        type=within(int, 2, 10_000),
        metavar="N",
        help="letters to calibrate on (default 5, or fewer in a short recording)",
    )
    add_decoder(parser)
    flag("--threshold", dest="stopping.threshold", type=float, metavar="X", help="λ (default 0.9)")
    flag("--learn", action="store_true", help="learn from each letter, once it has been scored")
    flag("--others", action="store_true", help="start each person from all the other files")
    flag("--blocks", dest="decoder.n_blocks", type=int, metavar="NC", help="of an ensemble")
    flag("--overlap", dest="decoder.blocks_per_partition", type=int, metavar="NB")
    flag("--cv", type=_fraction, metavar="P/Q", help="train on P of Q groups of letters, in a ring")
    flag("--eyes", action="store_true", help="remove eye artifacts, by ICA of the calibration")
    flag("--tune", action="store_true", help="raise λ for Utility on the calibration, as when live")
    flag("--rule", dest="stopping.rule", choices=("fixed", "rb-arq", "rb-sr-arq"))
    add_settings(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = layers_from(arguments).load(saved=False)
    settings = settings.replace(
        stopping={"tune_threshold": arguments.tune}, decoder={"learn": arguments.learn}
    )
    people, reading = people_from(arguments), reading_from(arguments)
    pooled = people if arguments.others else []
    everyone = {paths[0]: read_recording(paths, reading).cut(settings.features) for paths in pooled}
    if len(everyone) == 1:
        raise InputError("--others needs the recordings of at least two people.")
    job = _Job(reading, settings, arguments.train_letters, everyone, arguments.eyes, arguments.cv)
    results = map_in_parallel(job.run, people, arguments.jobs, arguments.scheduler)
    evaluations = [each for each in results if isinstance(each, Evaluation)]
    skipped = [each for each in results if isinstance(each, str)]
    if evaluations:
        rows, mean = [asdict(each) for each in evaluations], mean_of(evaluations)
        if arguments.json:
            print_json({"recordings": rows, "mean": mean, "skipped": skipped})
        else:
            _print_table([*rows, {"name": "mean", **mean}])
    if skipped:
        raise InputError("\n".join(skipped))


def _print_table(rows: list[dict[str, Any]]) -> None:
    width = max(len(row["name"]) for row in rows) + 2
    print(f"{'':{width}}{'single flashes':>22}  {' stopping early ':-^25}  from all flashes")
    print(f"{'':{width}}letters    AUC  F-meas  right  flashes  chars/min  decoded")
    for row in rows:
        letters = f"{row['train_letters']}+{len(row['expected'])}" if row.get("expected") else ""
        print(f"{row['name']:{width}}{letters:>7}  {_figures(row)}")
    print("Letters are trained on + tested. Speed is at 175 ms a flash, whatever the file's pace.")
    for row in rows:
        if idle := row.get("idle") if row["name"] != "mean" else None:
            print(f"{row['name']}: {idle['selections']} of {idle['trials']} idle trials selected.")
        if row["calibration_accepted"] is False:
            print(f"{row['name']}: The app would have refused this calibration.")
        if dropped := row.get("dropped_letters"):
            letters = ", ".join(str(index + 1) for index in dropped)
            print(f"{row['name']}: Left out of the calibration as lost: letter {letters}.")
        for warning in row.get("warnings", ()):
            print(f"{row['name']}: {warning}")
    if not all(row["stopping"] for row in rows):
        print("An oddball recording has no letters.")


@dataclass(frozen=True)
class _Job:
    reading: Reading
    settings: Settings
    train_letters: int | None
    everyone: dict[Path, EpochSet]
    eyes: bool
    ring: tuple[int, int] | None

    def run(self, paths: list[Path]) -> Evaluation | TrialEvaluation | str:
        """Return why, if the recording is of no use: the others' results are still wanted."""
        others = [epochs for path, epochs in self.everyone.items() if path != paths[0]]
        try:
            recording = read_recording(paths, self.reading)
            scoring = Scoring(self.train_letters, None, others, self.eyes, self.ring)
            return paradigm_named(recording.paradigm).evaluate(recording, self.settings, scoring)
        except InputError as error:
            return str(error)


def _fraction(text: str) -> tuple[int, int]:
    p, _, q = text.partition("/")
    if not (p.isdecimal() and q.isdecimal() and 0 < int(p) < int(q)):
        raise argparse.ArgumentTypeError(f"{text!r} is not P/Q with 0 < P < Q, such as 1/10")
    return int(p), int(q)


def _figures(values: dict[str, Any]) -> str:
    line = f"{values['auc']:.3f}{values['f_measure']:8.3f}"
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
