"""Watch a simulated person type. Their synthetic EEG goes through the real decoder."""

import argparse
from dataclasses import replace

from bci_speller.cli.options import within
from bci_speller.cli.results import progress, report
from bci_speller.cli.windows import (
    add_run_arguments,
    add_yes_no,
    is_offscreen,
    open_layers,
    source_options,
)
from bci_speller.errors import InputError, SpellerError
from bci_speller.keys import MENU
from bci_speller.language.registry import LANGUAGES
from bci_speller.paradigms.glances import TYPICAL_GLANCE_S
from bci_speller.simulation.typist import TYPICAL_SEARCH_S, sample_sentence
from bci_speller.storage.keyboards import load_keyboard

EXAMPLE = 'bci-speller demo --text "HELLO WORLD" --exit --json'


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_run_arguments(parser)
    add_yes_no(parser)
    parser.add_argument(
        "--search",
        type=within(float, 0, 60),
        default=TYPICAL_SEARCH_S,
        metavar="SECONDS",
        help="about how long they take to find each key (default %(default)s)",
    )
    parser.add_argument(
        "--glances",
        type=within(float, 0, 10),
        default=TYPICAL_GLANCE_S,
        metavar="SECONDS",
        help="how long they look at each other key meanwhile; 0 for never (default %(default)s)",
    )
    parser.add_argument(
        "--mouse", action="store_true", help="they attend to the key under the mouse"
    )
    parser.add_argument(
        "--story", action="store_true", help="wake, write, correct, speak, call, sleep"
    )


def run(arguments: argparse.Namespace) -> int:
    layers = open_layers(arguments)
    keyboard = load_keyboard(settings := layers.load())
    options = source_options(arguments, settings, keyboard)
    if arguments.story and keyboard.main.find("page", MENU) is None:
        raise InputError("--story needs a layout with a menu key. Leave out --preset classic.")
    if problem := LANGUAGES[keyboard.language].obstacle():
        raise SpellerError(problem)
    goal = "" if arguments.mouse else options.goal or sample_sentence(keyboard)
    unattended = is_offscreen(arguments) or arguments.exit

    from bci_speller.ui import launch

    options = replace(
        options,
        goal=goal,
        story=arguments.story,
        yes_no=arguments.yes_no,
        search=arguments.search,
        glances=arguments.glances,
    )
    with progress() as watch:
        summary = launch.demo(layers, options, unattended, watch)
    return report(summary, arguments.json)
