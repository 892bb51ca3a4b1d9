"""Calibrate a person. The wizard asks for whatever the flags leave open."""

import argparse

from bci_speller.cli.live import add_source_arguments, run_with_source

EXAMPLE = "bci-speller calibrate --profile Mum --source brainflow:cyton,serial_port=COM3"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    parser.add_argument(
        "--eyes", action="store_true", help="with --exit: first record eye movements"
    )
    parser.add_argument(
        "--others", action="store_true", help="with --exit: start from the other profiles here"
    )
    parser.add_argument(
        "--interrupted",
        choices=("resume", "use"),
        help="with --exit: go on with a calibration that was cut short, or use it as it is",
    )


def run(arguments: argparse.Namespace) -> int:
    return run_with_source(arguments, calibrating=True)
