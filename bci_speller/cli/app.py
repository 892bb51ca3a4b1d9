"""Open the home screen: Type, Calibrate, Demo."""

import argparse

from bci_speller.cli import desktop
from bci_speller.cli.windows import add_window_arguments, open_layers
from bci_speller.errors import SpellerError

EXAMPLE = "bci-speller --fullscreen --screen 2"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_window_arguments(parser)
    parser.add_argument(
        "--resume", action="store_true", help="go on as last time: check the signal, and type"
    )


def run(arguments: argparse.Namespace) -> None:
    layers = open_layers(arguments)
    desktop.prepare(offscreen=False, offer="bci-speller demo --offscreen --json")

    from bci_speller.ui import launch

    if failure := launch.home(layers, arguments.resume).failure:
        raise SpellerError(failure.text)
