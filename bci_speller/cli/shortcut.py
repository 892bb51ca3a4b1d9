"""Add the speller to the desktop and the launcher, or start it with the computer."""

import argparse

from bci_speller.outputs import shortcuts

EXAMPLE = "bci-speller shortcut --autostart"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--autostart", action="store_true", help="instead, go on as last time whenever you log in"
    )
    parser.add_argument("--remove", action="store_true", help="take it away again")


def run(arguments: argparse.Namespace) -> None:
    if arguments.remove:
        shortcuts.remove(arguments.autostart)
    else:
        print(*shortcuts.add(arguments.autostart), sep="\n")
