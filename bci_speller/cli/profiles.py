"""List the people on this computer and where their data is, or delete all of one person's data."""

import argparse

from bci_speller.cli.options import add_json, print_json
from bci_speller.storage.profiles import Profile, list_profiles

EXAMPLE = "bci-speller profiles --delete Guest"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--delete", metavar="NAME", help="their models, text and recordings, for good"
    )
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.delete:
        Profile.open(arguments.delete).delete()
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
