"""Write a recording as BIDS, EDF+ or CSV. The first two need the lab extra."""

import argparse
import sys
from pathlib import Path

from bci_speller.cli.files import add_files, add_output, one_recording, output_from
from bci_speller.cli.options import add_json, print_json
from bci_speller.formats.export import anonymised, write_bids, write_csv, write_edf
from bci_speller.formats.export_edf import rounding_warning
from bci_speller.formats.export_events import lost_markers_warning

EXAMPLE = "bci-speller export 000002-typing.journal --format bids --output study --anonymise"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_files(parser)
    add_output(parser)
    flag = parser.add_argument
    flag("--format", choices=("bids", "edf", "csv"), required=True)
    flag("--subject", default="", help="the label in a BIDS data set (01 in a new one)")
    flag("--anonymise", "--anonymize", action="store_true", help="leave out names, dates and text")
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    recording = one_recording(arguments)
    for warning in [*recording.facts["warnings"], *lost_markers_warning(recording)]:
        print(f"Warning: {warning}", file=sys.stderr)
    recording = anonymised(recording) if arguments.anonymise else recording
    if arguments.format == "bids":
        write_bids(recording, path := arguments.output or Path("bids"), arguments.subject)
    else:
        path = output_from(arguments, Path(f"{recording.name}.{arguments.format}"))
        (write_edf if arguments.format == "edf" else write_csv)(recording, path)
    for warning in rounding_warning(recording) if arguments.format == "edf" else ():
        print(f"Warning: {warning}", file=sys.stderr)
    print_json({"output": str(path)}) if arguments.json else print(path)
