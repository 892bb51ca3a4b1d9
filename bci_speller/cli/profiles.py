"""List the people on this computer, import someone's writing, or delete all of their data."""

import argparse
import sys
from functools import partial
from pathlib import Path

from bci_speller.cli.options import add_json, print_json
from bci_speller.errors import InputError
from bci_speller.storage.history import import_writing
from bci_speller.storage.profiles import Profile, list_profiles

EXAMPLE = "bci-speller profiles --delete Guest"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--delete", metavar="NAME", help="their models, text and recordings, for good"
    )
    parser.add_argument(
        "--teach", nargs="+", metavar=("NAME", "FILE"), help="import NAME's writing from text files"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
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
        }
        for profile in profiles
    ]
    if arguments.json:
        print_json({"profiles": rows, "problems": problems})
        return
    for profile in profiles:
        counts = (f"{len(profile.files(kind))} {kind}" for kind in ("models", "recordings"))
        print(f"{profile.name}: {' and '.join(counts)} in {profile.folder}")
    for problem in problems:
        print(problem)
    if not profiles:
        print("Nobody has a profile yet.")
