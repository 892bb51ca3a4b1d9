"""Copy-type sentences through the real engine, answering each flash with a recorded epoch.

The figures are from a resampled simulation, not from anyone typing.
"""

import argparse
from collections.abc import Callable
from dataclasses import asdict
from functools import partial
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
from bci_speller.settings import Settings
from bci_speller.simulation.copy_typing import simulate_idling, simulate_typing
from bci_speller.simulation.typist import check_goal
from bci_speller.simulation.users import Person, User
from bci_speller.storage.files import read_text
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.recordings import Reading, read_recording

EXAMPLE = "bci-speller simulate recordings/ --text sentences.txt --sentences 50 --preset fast"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_people(parser)
    flag = parser.add_argument
    flag("--text", type=Path, metavar="FILE", help="sentences to type, one a line")
    flag("--sentences", type=within(int, 1, 10**6), default=50, metavar="N", help="the first N")
    flag("--idle-minutes", type=within(float, 0.1, 1440), metavar="N", help="look away instead")
    seconds: dict[str, Any] = {"type": within(float, 0, 60), "metavar": "SECONDS"}
    flag(
        "--search", help="the user's median time to find each key: 3 is typical, 5 slow", **seconds
    )
    flag("--read", default=0.0, help="with --search: more for each new word on a key", **seconds)
    flag("--words", type=Path, metavar="GGUF", help="a neural model, as `bci-speller words` has")
    add_decoder(parser)
    add_seed(parser, default=0)
    add_settings(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    settings = layers_from(arguments).load(saved=False)
    if (arguments.text is None) == (arguments.idle_minutes is None):
        raise InputError("Give either --text FILE, with sentences to type, or --idle-minutes N.")
    task: Callable[[Person], Any] = partial(simulate_idling, minutes=arguments.idle_minutes)
    if arguments.text:
        sentences = _sentences(arguments.text, arguments.sentences, settings)
        task = partial(simulate_typing, sentences=sentences)
    if arguments.read and arguments.search is None:
        raise InputError("--read adds to the time of --search. Give that too.")
    user = User(
        arguments.seed,
        arguments.search,
        arguments.read,
        arguments.words and arguments.words.resolve(),
    )
    work = partial(
        _simulate, settings=settings, user=user, task=task, reading=reading_from(arguments)
    )
    rows = map_in_parallel(work, people_from(arguments), arguments.jobs, arguments.scheduler)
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


def _simulate(
    paths: list[Path],
    reading: Reading,
    settings: Settings,
    user: User,
    task: Callable[[Person], Any],
) -> dict[str, Any]:
    return asdict(task(user.enrol(read_recording(paths, reading), settings)))
