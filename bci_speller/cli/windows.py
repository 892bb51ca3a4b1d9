"""Flags of the commands that open windows."""

import argparse
import shlex
import sys

from bci_speller.cli import desktop
from bci_speller.cli.options import (
    add_decoder,
    add_json,
    add_network,
    add_paradigm,
    add_participant,
    add_settings,
    layers_from,
)
from bci_speller.keys import Keyboard
from bci_speller.settings import GENTLE_CONTRAST, Settings
from bci_speller.simulation.typist import check_goal
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.config import Layers
from bci_speller.storage.translations import use_language


def add_window_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_paradigm(parser)
    add_decoder(parser)
    add_network(parser)
    flag = parser.add_argument
    flag("--language", metavar="NAME", help="of the interface and the keys: english, japanese")
    flag("--layout", dest="stimulus.layout", metavar="NAME", help="english, romaji, hiragana, ...")
    flag("--screen", dest="display.screen", type=int, metavar="N", help="the display, from 1")
    for name, setting, value, purpose in (
        ("--fullscreen", "display.fullscreen", True, "fill the display"),
        ("--gentle", "questions.contrast", GENTLE_CONTRAST, "flicker at half the contrast"),
        ("--no-record", "recording.enabled", False, "keep no EEG"),
        ("--markers", "lsl.markers", True, "publish markers on LSL"),
    ):
        flag(name, dest=setting, action="store_const", const=value, help=purpose)


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    add_window_arguments(parser)
    add_json(parser)
    add_participant(parser)
    flag = parser.add_argument
    flag("--exit", action="store_true", help="ask nothing, and exit when the run is over")
    flag("--offscreen", action="store_true", help="run without a display; implies --exit")


def add_yes_no(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--yes-no", action="store_true", help="answer yes or no, instead of typing")


def source_options(
    arguments: argparse.Namespace, settings: Settings, keyboard: Keyboard
) -> SourceOptions:
    goal = "" if arguments.text is None else check_goal(keyboard, arguments.text)
    return SourceOptions(
        settings.lsl.network,
        seed=arguments.seed,
        attention=arguments.attention,
        goal=goal,
        paradigm=settings.paradigm,
    )


def open_layers(arguments: argparse.Namespace) -> Layers:
    """Check the settings, and switch to their language."""
    layers = layers_from(arguments)
    use_language(layers.without_decoder().load().language.interface)
    return layers


def is_offscreen(arguments: argparse.Namespace) -> bool:
    """Check the display, and say whether the run goes without one."""
    offer = shlex.join(["bci-speller", *sys.argv[1:], "--offscreen"])
    return desktop.prepare(arguments.offscreen, offer)
