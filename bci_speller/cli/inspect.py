"""Show what is in a recording. Several files are joined as one person's runs."""

import argparse
import textwrap

from bci_speller.analysis.inspection import describe
from bci_speller.cli.files import add_files, one_recording
from bci_speller.cli.options import add_json, print_json

EXAMPLE = "bci-speller inspect AAS012R03.mat --answers HAM --json"

_WHOLE = ("cannot_evaluate", "other_channels")
_OF_FLASHES = ("flashes", "targets", "letters", "run_flashes")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = one_recording(arguments)
    found = describe(recording)
    if arguments.json:
        print_json(found)
        return
    warnings = found.pop("warnings")
    if not found["flashes"]:
        found = {key: value for key, value in found.items() if key not in _OF_FLASHES}
    if not recording.holds:  # the JSON names the paradigm that is assumed
        del found["paradigm"]
    for key, value in found.items():
        if text := _as_text(value):
            text, _, command = text.partition("\n  bci-speller ")
            _print_field(key.replace("_", " "), text, max_lines=None if key in _WHOLE else 8)
            if command:  # on one line, so that it can be pasted
                print(f"  bci-speller {command}")
    for warning in warnings or ["none"]:
        _print_field("warning" if warnings else "warnings", warning)


def _print_field(name: str, text: str, max_lines: int | None = None) -> None:
    head, margin = f"{name:16} ", " " * 17
    print(
        textwrap.fill(text, 100, initial_indent=head, subsequent_indent=margin, max_lines=max_lines)
    )


def _as_text(value: object) -> str:
    match value:
        case dict():
            return ", ".join(f"{name} ({about})" for name, about in value.items())
        case list():
            return ", ".join(map(str, value))
    return "" if value is None else str(value)
