"""Calibrate a person. The wizard asks for whatever the flags leave open."""

import argparse
from dataclasses import replace

from bci_speller.cli.live import Request, add_source_arguments, run_with_source
from bci_speller.errors import InputError
from bci_speller.runtime.commands import Command, Rerun, Resume
from bci_speller.runtime.engines import find_interrupted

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
        "--extend",
        action="store_true",
        help="with --exit: go on with more letters, while a weak calibration gains by them",
    )
    parser.add_argument(
        "--interrupted",
        choices=("resume", "use"),
        help="with --exit: go on with a calibration that was cut short, or use it as it is",
    )


def run(arguments: argparse.Namespace) -> int:
    return run_with_source(arguments, _command, trains=True)


def _command(request: Request) -> Command:
    arguments = request.arguments
    if arguments.interrupted:
        if not (found := request.profile and find_interrupted(request.profile)):
            raise InputError(
                "This profile has no interrupted calibration. Leave --interrupted out."
            )
        return Resume(found, as_it_is=arguments.interrupted == "use")
    if request.journalled and request.journalled.header.protocol:
        return Rerun(request.journalled)
    return replace(
        request.calibration(), eyes=arguments.eyes, borrow=arguments.others, extend=arguments.extend
    )
