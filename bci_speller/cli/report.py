"""Write one self-contained HTML page about a calibration, a run or any other recording."""

import argparse
from pathlib import Path

from bci_speller.analysis.report import write_report
from bci_speller.cli.files import add_files, add_output, one_recording, output_from
from bci_speller.cli.options import add_decoder, add_json, add_settings, layers_from, print_json

EXAMPLE = "bci-speller report 000001-calibration.journal --output calibration.html"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_output(parser)
    add_decoder(parser)
    add_settings(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = one_recording(arguments)
    settings = layers_from(arguments).for_recording(recording.paradigm)
    path = output_from(arguments, Path(f"{recording.name}.html"))
    write_report(recording, settings, path)
    print_json({"output": str(path)}) if arguments.json else print(path)
