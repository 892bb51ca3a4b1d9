"""Type with a person's model. With --train-letters, or --exit and no profile, calibrate first."""

import argparse

from bci_speller.cli.live import add_source_arguments, run_with_source
from bci_speller.cli.options import within

EXAMPLE = "bci-speller spell --source replay:run.npz --train-letters 5 --speed 8 --exit --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument(
        "--check", action="store_true", help="with --exit: first check with one word"
    )
    parser.add_argument(
        "--selections",
        type=within(int, 1, 10**9),
        default=0,
        metavar="N",
        help="with --exit, end after N selections",
    )


def run(arguments: argparse.Namespace) -> int:
    return run_with_source(arguments, calibrating=False)
