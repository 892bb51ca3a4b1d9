"""Check the installation, the display and, if one is given, a source.

With --photodiode, measure and store how long the display takes to light up.
"""

import argparse
import sys
import textwrap
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from bci_speller.analysis.checkup import Finding, check_install, check_source
from bci_speller.cli import desktop
from bci_speller.cli.options import add_json, add_network, layers_from, print_json, within
from bci_speller.errors import InputError, SpellerError
from bci_speller.runtime.summary import Summary
from bci_speller.settings import Settings
from bci_speller.sources.amplifier import Amplifier
from bci_speller.sources.base import Source
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.storage.config import save_settings

EXAMPLE = "bci-speller doctor --source lsl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--source", metavar="S", help="synthetic, brainflow:BOARD or lsl[:NAME]")
    flag("--seconds", type=within(float, 1, 600), default=10, help="to listen (default 10)")
    flag("--photodiode", metavar="CHANNEL", help="the label or number of the photodiode's channel")
    flag("--screen", dest="display.screen", type=int, metavar="N", help="the display, from 1")
    add_network(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> int:
    settings = layers_from(arguments).load()
    options = SourceOptions(settings.lsl.network)
    source = create_source(arguments.source, options) if arguments.source else None
    if arguments.photodiode:
        if not isinstance(source, Amplifier):
            raise InputError("--photodiode needs --source, with the amplifier it is plugged into.")
        source.auxiliary = arguments.photodiode
    findings = []
    for finding in _examine(arguments, settings, source):
        findings.append(finding)
        head = f"{finding.verdict:8}{finding.topic:11}"
        text = textwrap.fill(finding.text, 100, initial_indent=head, subsequent_indent=" " * 19)
        print(text, file=sys.stderr if arguments.json else sys.stdout, flush=True)
    healthy = all(finding.verdict != "problem" for finding in findings)
    if arguments.json:
        print_json({"ok": healthy, "findings": [asdict(finding) for finding in findings]})
    return 0 if healthy else 1


def _examine(
    arguments: argparse.Namespace, settings: Settings, source: Source | None
) -> Iterator[Finding]:
    yield from check_install(settings.lsl.network)
    try:
        desktop.prepare(offscreen=False, offer="bci-speller demo --offscreen --json")
        yield from _examine_display(settings, source if arguments.photodiode else None)
    except SpellerError as error:
        yield Finding("display", "problem", str(error))
    if source and not arguments.photodiode:
        print(f"Listening for {arguments.seconds:g} s…", file=sys.stderr)
        yield from check_source(source, arguments.seconds)


def _examine_display(settings: Settings, photodiode: Source | None) -> Iterator[Finding]:
    from bci_speller.ui.app import application
    from bci_speller.ui.stimulus.display_test import check_display
    from bci_speller.ui.stimulus.photodiode import measure_delay

    with application(Summary()):
        if photodiode is None:
            yield from check_display(settings)
            return
        delays = 1000 * measure_delay(settings, photodiode)
    delay, jitter = round(float(np.median(delays)), 1), float(delays.std())
    save_settings({"display": {"delay_ms": delay}})
    text = (
        f"Light reaches this amplifier {delay:.0f} ms after a flash is drawn, give or take "
        f"{jitter:.0f} ms. That is now stored, and allowed for from the next calibration on."
    )
    yield Finding("photodiode", "ok", text, {"delay_ms": delay, "jitter_ms": jitter})
