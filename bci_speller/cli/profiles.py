"""List the people on this computer, import their writing, back them up, or delete them."""

import argparse
import sys
from functools import partial
from pathlib import Path

from bci_speller.cli.options import add_json, print_json
from bci_speller.errors import InputError
from bci_speller.storage.backup import back_up, restore
from bci_speller.storage.history import import_writing
from bci_speller.storage.profiles import Profile, list_profiles
from bci_speller.storage.space import describe_size, recorded_bytes

EXAMPLE = "bci-speller profiles --delete Guest"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--delete", metavar="NAME", help="their models, text and recordings, for good"
    )
    parser.add_argument(
        "--teach", nargs="+", metavar=("NAME", "FILE"), help="import NAME's writing from text files"
    )
    parser.add_argument(
        "--backup", nargs=2, metavar=("NAME", "FILE"), help="write all of NAME's data to one file"
    )
    parser.add_argument("--restore", type=Path, metavar="FILE", help="add the person of a backup")
    parser.add_argument(
        "--as", dest="new_name", default="", metavar="NAME", help="restore under this name"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.new_name and not arguments.restore:
        raise InputError("--as goes with --restore FILE.")
    if arguments.backup:
        back_up(Profile.open(arguments.backup[0]), Path(arguments.backup[1]))
        print(f"The backup is {arguments.backup[1]}. It is not encrypted.", file=sys.stderr)
    if arguments.restore:
        restored, notes = restore(arguments.restore, arguments.new_name)
        print(f"{restored.name} was restored.", *notes, file=sys.stderr)
    if arguments.delete:
        Profile.open(arguments.delete).delete()
    if arguments.teach:
        name, *files = arguments.teach
        if not files:
            raise InputError("--teach needs a person's name and then at least one text file.")
        (profile := Profile.open(name)).lock()
        tell = partial(print, file=sys.stderr)
        length = sum(import_writing(profile, Path(file), tell) for file in files)
        tell(f"{length} characters were imported.")
    profiles, problems = list_profiles()
    rows = [
        {
            "name": profile.name,
            "folder": str(profile.folder),
            "models": len(profile.files("models")),
            "recordings": [str(path) for path in profile.files("recordings")],
            "recorded_bytes": recorded_bytes(profile),
        }
        for profile in profiles
    ]
    if arguments.json:
        print_json({"profiles": rows, "problems": problems})
        return
    for profile in profiles:
        counts = (_counted(len(profile.files(f"{kind}s")), kind) for kind in ("model", "recording"))
        size = describe_size(recorded_bytes(profile))
        print(f"{profile.name}: {' and '.join(counts)} ({size}) in {profile.folder}")
    for problem in problems:
        print(problem)
    if not profiles:
        print("Nobody has a profile yet.")


def _counted(n: int, noun: str) -> str:
    return f"1 {noun}" if n == 1 else f"{n} {noun}s"
