"""Calibrate a person. The wizard asks for whatever the flags leave open."""

import argparse

from bci_speller.cli.live import add_source_arguments, run_with_source

EXAMPLE = "bci-speller calibrate --profile Mum --source brainflow:cyton,serial_port=COM3"

add_arguments = add_source_arguments


def run(arguments: argparse.Namespace) -> int:
    return run_with_source(arguments, calibrating=True)
