"""Calibrate on part of each recording, and score the rest."""

import argparse
from dataclasses import asdict, dataclass, fields, replace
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
from bci_speller.engine.events import Labelled
from bci_speller.errors import InputError
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.paradigms.base import Scoring
from bci_speller.paradigms.figures import Evaluation, TrialEvaluation, mean_of, mean_of_rows
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.storage.config import Layers
from bci_speller.storage.days import days_of

EXAMPLE = "bci-speller evaluate recordings/*.npz --train-letters 5 --threshold 0.9 --json"

_FOR_FLASHES = {
    "--learn": "learn",
    "--tune": "tune",
    "--rule": "stopping.rule",
    "--blocks": "decoder.n_blocks",
    "--overlap": "decoder.blocks_per_partition",
}
_FOR_ONE_DAY = {"--train-letters": "train_letters", "--cv": "cv", "--others": "others"}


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
    flag("--window", type=within(float, 0.1, 20), metavar="SECONDS", help="of trials, to score")
    flag("--threshold", dest="stopping.threshold", type=float, metavar="X", help="λ (default 0.9)")
    flag(
        "--next-day",
        action="store_true",
        help="calibrate on the first sitting, or file, and score each later one as a new morning",
    )
    flag("--check", action="store_true", help="with --next-day, label each morning's first round")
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
    (layers := layers_from(arguments)).without_decoder().load(
        saved=False
    )  # a mistake is named once
    _check_days(arguments)
    people, reading = people_from(arguments), reading_from(arguments)
    everyone = {paths[0]: _labelled(paths, reading, layers) for paths in people if arguments.others}
    if len(everyone) == 1:
        raise InputError("--others needs the recordings of at least two people.")
    scoring = Scoring(
        arguments.train_letters, eyes=arguments.eyes, ring=arguments.cv, window=arguments.window
    )
    job = _Job(
        reading,
        layers,
        scoring,
        everyone,
        arguments.tune,
        arguments.learn,
        arguments.next_day,
        arguments.check,
    )
    results = map_in_parallel(job.run, people, arguments.jobs, arguments.scheduler)
    if given := [flag for flag, name in _FOR_FLASHES.items() if getattr(arguments, name)]:
        note = f"It has no flashes, so this had no effect: {', '.join(given)}."
        results = [
            replace(each, warnings=(*each.warnings, note))
            if isinstance(each, TrialEvaluation)
            else each
            for each in results
        ]
    of_flashes = [each for each in results if isinstance(each, Evaluation)]
    of_trials = [each.as_row() for each in results if isinstance(each, TrialEvaluation)]
    skipped = [each for each in results if isinstance(each, str)]
    rows = [asdict(each) for each in of_flashes]
    if arguments.json and (rows or of_trials):
        mean = mean_of_rows(of_trials) | (mean_of(of_flashes) if rows else {})
        print_json({"recordings": rows + of_trials, "mean": mean, "skipped": skipped})
    elif not arguments.json:
        if rows:
            _print_table([*rows, {"name": "mean", **mean_of(of_flashes)}])
        if of_trials:
            _print_trials([*of_trials, {"name": "mean", **mean_of_rows(of_trials)}])
    if skipped:
        raise InputError("\n".join(skipped))


def _check_days(arguments: argparse.Namespace) -> None:
    if arguments.check and not arguments.next_day:
        raise InputError("--check labels the start of each later day. Add --next-day.")
    given = [flag for flag, name in _FOR_ONE_DAY.items() if getattr(arguments, name)]
    if arguments.next_day and given:
        raise InputError(
            "--next-day calibrates on all of the person's first day, and on nothing else. "
            f"Leave out {' and '.join(given)}."
        )


def _labelled(paths: list[Path], reading: Reading, layers: Layers) -> tuple[str, Labelled]:
    name = (recording := read_recording(paths, reading)).paradigm
    return name, paradigm_named(name).labelled(recording, layers.for_recording(name))


def _print_trials(rows: list[dict[str, Any]]) -> None:
    usual = {field.name for field in fields(TrialEvaluation)}
    more = [name for name in rows[-1] if name not in usual]
    width = max(len(row["name"]) for row in rows) + 2
    print(f"{'':{width}}{' windows ':-^15}  {' by the live rule ':-^36}")
    print(f"{'':{width}}seconds   right   right   wrong  seconds  false/min  {'  '.join(more)}")
    for row in rows:
        stopping = row["stopping"] or {}
        cells = [
            (row["window"], 7, ".1f"),
            (row["accuracy"], 8, ".1%"),
            (stopping.get("accuracy"), 8, ".1%"),
            (row["wrong_rate"], 8, ".1%"),
            (stopping.get("mean_seconds"), 9, ".2f"),
            (row["false_per_minute"], 11, ".2f"),
            *((row.get(name), len(name) + 2, ".3f") for name in more),
        ]
        texts = (("–" if v is None else format(v, style)).rjust(size) for v, size, style in cells)
        print(f"{row['name']:{width}}{''.join(texts)}")
    for row in rows[:-1]:
        if not row["calibration_accepted"]:
            print(f"{row['name']}: The app would have refused this calibration.")
        for warning in row["warnings"]:
            print(f"{row['name']}: {warning}")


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
        if row.get("wrong_rate"):
            print(f"{row['name']}: The live rule typed {row['wrong_rate']:.0%} of letters wrongly.")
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
    layers: Layers
    scoring: Scoring
    everyone: dict[Path, tuple[str, Labelled]]
    tune: bool
    learn: bool
    next_day: bool
    check: bool

    def run(self, paths: list[Path]) -> Evaluation | TrialEvaluation | str:
        """Return why, if the recording is of no use: the others' results are still wanted."""
        try:
            if self.next_day:
                return self._score_days(paths)
            recording = read_recording(paths, self.reading)
            if obstacle := recording.obstacle():
                return obstacle
            settings = self._settings(recording.paradigm)
            people = (each for path, each in self.everyone.items() if path != paths[0])
            others = [epochs for name, epochs in people if name == recording.paradigm]
            scoring = replace(self.scoring, others=others)
            return paradigm_named(recording.paradigm).evaluate(recording, settings, scoring)
        except InputError as error:
            return str(error)

    def _score_days(self, paths: list[Path]) -> Evaluation | TrialEvaluation:
        days = days_of([read_recording(path, self.reading) for path in paths])
        name = days[0].paradigm
        return paradigm_named(name).next_day(days, self._settings(name), self.scoring, self.check)

    def _settings(self, paradigm: str) -> Settings:
        return self.layers.for_recording(paradigm).replace(
            stopping={"tune_threshold": self.tune}, decoder={"learn": self.learn}
        )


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
