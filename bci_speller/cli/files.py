"""Flags for reading recordings, working on many, and writing results."""

import argparse
from pathlib import Path
from typing import Any

from bci_speller.cli.options import add_paradigm, within
from bci_speller.eeg.recording import Recording
from bci_speller.errors import InputError
from bci_speller.formats.file_map import MarkerMap, split_at_commas
from bci_speller.formats.finding import find_people, find_runs
from bci_speller.formats.recordings import Reading, read_recording
from bci_speller.storage.toml import read_toml, validate


def add_reading(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument_group("where a recording does not explain itself").add_argument
    flag("--target", default="", metavar="A,B", help="the markers of target flashes")
    flag("--nontarget", default="", metavar="A,B", help="the markers of the other flashes")
    flag(
        "--map", type=Path, metavar="FILE", help="a TOML file that maps markers to rows and columns"
    )
    flag("--answers", default="", metavar="TEXT", help="the true text of letters without labels")
    flag(
        "--classes",
        default="",
        metavar="NAME=MARKER,…",
        help="with --paradigm: the marker at which each class's trials begin. rest is the class "
        "with no task, and an SSVEP class is named by its frequency",
    )
    seconds: dict[str, Any] = {"metavar": "SECONDS"}
    flag(
        "--trial",
        type=within(float, 0.1, 3600),
        help="how long each lasts, from its marker",
        **seconds,
    )
    flag("--delay", type=within(float, 0, 59), help="from a marker to usable signal", **seconds)
    flag("--keep", default="", metavar="A,B", help="channels to decode, though they seem no EEG")
    flag("--drop", default="", metavar="A,B", help="channels to leave out")
    flag("--sfreq", type=within(float, 50, 100_000), metavar="HZ", help="the rate of a text file")


def add_files(parser: argparse.ArgumentParser, count: str = "+") -> None:
    parser.add_argument("files", nargs=count, metavar="FILE", help="recordings, or folders of them")
    add_paradigm(parser, "what the files hold, if they do not say: %(choices)s")
    add_reading(parser)


def add_people(parser: argparse.ArgumentParser, count: str = "+") -> None:
    add_files(parser, count)
    flag = parser.add_argument
    flag("--join", action="store_true", help="the files are runs, or days, of one person")
    flag("--jobs", type=within(int, -1, 512), default=1, metavar="N", help="-1 uses every core")
    flag("--scheduler", default="", metavar="ADDRESS", help="of a Dask cluster that sees the files")


def add_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", "-o", type=Path, metavar="PATH")
    parser.add_argument("--force", action="store_true", help="overwrite a file that is there")


def reading_from(arguments: argparse.Namespace) -> Reading:
    values = read_toml(arguments.map) if arguments.map else {}
    for key in ("target", "nontarget", "keep", "drop"):
        if given := getattr(arguments, key):
            values[key] = list(filter(str.strip, split_at_commas(given)))
    for key in ("paradigm", "classes", "trial", "delay", "sfreq"):
        if (given := getattr(arguments, key)) not in (None, ""):
            values[key] = given
    origin = "--paradigm" if arguments.paradigm else str(arguments.map)
    config = getattr(arguments, "config", None)
    if not arguments.paradigm and config and (named := read_toml(config).get("paradigm")):
        if values.setdefault("paradigm", named) != named:
            raise InputError(
                f"{config} names the paradigm {named}, and {arguments.map} names "
                f"{values['paradigm']}. Correct one, or choose with --paradigm."
            )
        origin = str(config)
    markers = validate(MarkerMap, values, arguments.map or "the command line") if values else None
    if (
        markers
        and not (markers.columns or markers.rows)
        and bool(markers.target) != bool(markers.nontarget)
    ):
        raise InputError(
            "Name the markers of both targets and non-targets, with --target and --nontarget."
        )
    return Reading(markers, arguments.answers, origin)


def people_from(arguments: argparse.Namespace) -> list[list[Path]]:
    """Each person's files, by names that a cluster's workers can open too."""
    people = [find_runs(*arguments.files)] if arguments.join else find_people(arguments.files)
    return [[path.resolve() for path in runs] for runs in people]


def one_recording(arguments: argparse.Namespace) -> Recording:
    return read_recording(find_runs(*arguments.files), reading_from(arguments))


def output_from(arguments: argparse.Namespace, default: Path) -> Path:
    path: Path = arguments.output or default
    is_input = path.resolve() in map(Path.resolve, find_runs(*arguments.files))
    if path.is_dir() or is_input or (path.exists() and not arguments.force):
        raise InputError(
            f"{path} is already there. Give another --output, or --force for an earlier result."
        )
    return path
