"""Watch a simulated person type. Their synthetic EEG goes through the real decoder."""

import argparse
from dataclasses import replace

from bci_speller.cli.live import add_run_arguments, is_unattended, report, source_options
from bci_speller.cli.options import settings_from

EXAMPLE = 'bci-speller demo --text "HELLO WORLD" --exit --json'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    parser.add_argument(
        "--mouse", action="store_true", help="they attend to the key under the mouse"
    )


def run(arguments: argparse.Namespace) -> int:
    settings = settings_from(arguments)
    options = source_options(arguments, settings)
    unattended = is_unattended(arguments)

    from bci_speller.ui import launch

    options = replace(options, goal="") if arguments.mouse else options
    return report(launch.demo(settings, options, unattended), arguments.json)
