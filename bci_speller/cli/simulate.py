"""Copy-type sentences through the real engine, answering each stimulus with recorded signal.

The figures are from a resampled simulation, not from anyone typing.
"""

import argparse
import sys
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bci_speller.analysis.parallel import map_in_parallel
from bci_speller.cli.files import add_people, people_from, reading_from
from bci_speller.cli.options import (
    add_decoder,
    add_json,
    add_seed,
    add_settings,
    layers_from,
    print_json,
    within,
)
from bci_speller.errors import InputError
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.settings import Settings
from bci_speller.simulation.copy_typing import simulate_idling, simulate_typing
from bci_speller.simulation.typist import check_goal
from bci_speller.simulation.users import SimulationSetup
from bci_speller.storage.config import Layers
from bci_speller.storage.files import read_text
from bci_speller.storage.keyboards import load_keyboard

EXAMPLE = "bci-speller simulate recordings/ --text sentences.txt --sentences 50 --preset fast"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_people(parser, "*")
    flag = parser.add_argument
    flag("--text", type=Path, metavar="FILE", help="sentences to type, one a line")
    flag("--sentences", type=within(int, 1, 10**6), default=50, metavar="N", help="the first N")
    flag("--idle-minutes", type=within(float, 0.1, 1440), metavar="N", help="look away instead")
    seconds: dict[str, Any] = {"type": within(float, 0, 60), "metavar": "SECONDS"}
    flag(
        "--search", help="the user's median time to find each key: 3 is typical, 5 slow", **seconds
    )
    flag("--read", default=0.0, help="with --search: more for each new word on a key", **seconds)
    flag(
        "--glances",
        default=0.0,
        type=within(float, 0, 10),
        metavar="SECONDS",
        help="with --search: meanwhile they look at other keys, for this long each; 0.3 is harsh",
    )
    flag("--words", type=Path, metavar="GGUF", help="a neural model, as `bci-speller words` has")
    add_decoder(parser)
    add_seed(parser, default=0)
    add_settings(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    (layers := layers_from(arguments)).without_decoder().load(
        saved=False
    )  # a mistake is named once
    if (arguments.text is None) == (arguments.idle_minutes is None):
        raise InputError("Give either --text FILE, with sentences to type, or --idle-minutes N.")
    if arguments.read and arguments.search is None:
        raise InputError("--read adds to the time of --search. Give that too.")
    if arguments.glances and arguments.search is None:
        raise InputError("--glances happen during the time of --search. Give that too.")
    user = SimulationSetup(
        arguments.seed,
        arguments.search,
        arguments.read,
        arguments.words and arguments.words.resolve(),
        arguments.glances,
    )
    goal = arguments.text and (arguments.text.resolve(), arguments.sentences)
    work = _Job(reading_from(arguments), layers, user, goal, arguments.idle_minutes).run
    rows = map_in_parallel(
        work, people_from(arguments) or [[]], arguments.jobs, arguments.scheduler
    )
    mean = {key: float(np.mean([row[key] for row in rows])) for key in rows[0] if key != "name"}
    if arguments.json:
        print_json({"recordings": rows, "mean": mean})
        return
    refused = [row["name"] for row in rows if not row["calibration_accepted"]]
    mean = {key: value for key, value in mean.items() if key != "calibration_accepted"}
    width = max(len(row["name"]) for row in (*rows, {"name": "mean"})) + 2
    print(" " * width + "  ".join(mean))
    for row in (*rows, {"name": "mean", **mean}):
        print(f"{row['name']:{width}}" + "  ".join(f"{row[key]:{len(key)}.2f}" for key in mean))
    if refused:
        print(f"The app would have refused the calibration of {', '.join(refused)}.")


def _sentences(path: Path, most: int, settings: Settings) -> list[str]:
    if not path.exists():
        raise InputError(
            f"There is no file {path}. Here --text names a file, with one sentence a line."
        )
    keyboard = load_keyboard(settings)
    sentences: list[str] = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        if line.strip() and len(sentences) < most:
            try:
                sentences.append(check_goal(keyboard, line))
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from error
    if not sentences:
        raise InputError(f"{path} is empty. Write one sentence a line.")
    return sentences


@dataclass(frozen=True)
class _Job:
    reading: Reading
    layers: Layers
    user: SimulationSetup
    text: tuple[Path, int] | None  # a file, and how many of its sentences to type
    idle_minutes: float

    def run(self, paths: list[Path]) -> dict[str, Any]:
        recording = read_recording(paths, self.reading) if paths else None
        if recording and not recording.is_understood:
            raise InputError(recording.obstacle())
        for warning in recording.facts["warnings"] if recording else ():
            print(f"{paths[0].stem}: {warning}", file=sys.stderr)
        settings = self.layers.for_recording(
            recording.paradigm if recording else self.layers.paradigm
        )
        sentences = _sentences(*self.text, settings) if self.text else []
        person = self.user.enrol(recording, settings)
        if sentences:
            return asdict(simulate_typing(person, sentences))
        return asdict(simulate_idling(person, self.idle_minutes))
