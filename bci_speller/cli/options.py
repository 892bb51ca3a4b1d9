"""Flags that several commands share."""

import argparse
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bci_speller.decoders.registry import DECODERS
from bci_speller.paradigms.registry import PARADIGMS, all_decoders
from bci_speller.storage.config import Layers
from bci_speller.storage.translations import load_translation

# A flag that overrides a setting has the setting's name, "table.key", as its destination.
_SEPARATOR = "."

Flags = argparse.ArgumentParser | argparse._ArgumentGroup


def within(kind: type, low: float, high: float) -> Callable[[str], Any]:
    """An argparse type for a number in a range."""

    def parse(text: str) -> Any:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        what = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text!r} is not {what} from {low} to {high}")

    return parse


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, and no more")


def add_seed(parser: Flags, default: int | None = None) -> None:
    parser.add_argument(
        "--seed",
        type=within(int, 0, 2**32),
        default=default,
        metavar="N",
        help="makes chance repeat",
    )


def add_participant(parser: Flags) -> None:
    add_seed(parser)
    parser.add_argument("--text", metavar="T", help="what the simulated person types")
    parser.add_argument(
        "--attention",
        type=within(float, 0, 10),
        default=1.0,
        metavar="X",
        help="the simulated person's response: 1 is typical, and at 0 they look away",
    )


def add_speed(parser: Flags) -> None:
    parser.add_argument(
        "--speed",
        type=within(float, 0.1, 100),
        default=1.0,
        metavar="X",
        help="replay this many times faster than real time",
    )


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--preset",
        default="",
        metavar="P",
        help="default, classic, or fast (shown in simulation only)",
    )
    parser.add_argument("--config", type=Path, metavar="FILE", help="TOML to lay over the preset")


def add_decoder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--decoder",
        dest="questions.decoder",
        choices=all_decoders(),
        metavar="D",
        help="one of %(choices)s; each paradigm has its own",
    )


def add_paradigm(parser: Flags, purpose: str = "") -> None:
    parser.add_argument(
        "--paradigm",
        default="",
        choices=list(PARADIGMS),
        metavar="P",
        help=purpose
        or "the way to select: %(choices)s. ssvep and cvep flicker at full contrast, and cvep "
        "flashes each key about 22 times a second; --gentle halves the contrast",
    )


def add_network(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--network",
        dest="lsl.network",
        choices=("machine", "lab"),
        help="where LSL looks for streams: on this computer (the default) or on the network",
    )


def layers_from(arguments: argparse.Namespace) -> Layers:
    flags: dict[str, dict[str, object]] = {}
    for name, value in vars(arguments).items():
        if _SEPARATOR in name and value is not None:
            table, key = name.split(_SEPARATOR)
            flags.setdefault(table, {})[key] = value
    if language := getattr(arguments, "language", None):
        flags.setdefault("language", {})["interface"] = language
        flags.setdefault("stimulus", {}).setdefault("layout", load_translation(language).layout)
    if (decoder := flags.get("questions", {}).get("decoder")) in DECODERS:
        flags.setdefault("decoder", {})["name"] = decoder
    preset, paradigm = getattr(arguments, "preset", ""), getattr(arguments, "paradigm", "")
    return Layers(preset, getattr(arguments, "config", None), flags, paradigm)


def print_json(values: dict[str, Any]) -> None:
    print(json.dumps(values, indent=1, allow_nan=False))
