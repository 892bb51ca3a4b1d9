"""Type with a person's model. With --train-letters, or --exit and no profile, calibrate first."""

import argparse
from dataclasses import replace

from bci_speller.cli.live import Request, add_source_arguments, run_with_source
from bci_speller.cli.options import within
from bci_speller.cli.windows import add_yes_no
from bci_speller.errors import InputError
from bci_speller.runtime.commands import Check, Command, Rerun, Spell
from bci_speller.storage.config import load_protocol

EXAMPLE = "bci-speller spell --source replay:run.npz --train-letters 5 --speed 8 --exit --json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_source_arguments(parser)
    add_yes_no(parser)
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
    trains = arguments.train_letters is not None
    return run_with_source(
        arguments, _command, trains, arguments.selections or int(arguments.yes_no)
    )


def _command(request: Request) -> Command:
    if request.arguments.yes_no:
        if request.trains or request.profile is None or request.arguments.check:
            raise InputError(
                "--yes-no needs the --profile of someone who is calibrated, and no --check."
            )
        return Spell(yes_no=True)
    if request.journalled and not request.journalled.header.protocol:
        return Rerun(request.journalled)
    if request.trains or request.profile is None:
        return replace(request.calibration(), then_spell=True)
    return Check(load_protocol("check"), then_spell=True) if request.arguments.check else Spell()
