"""Run a copy-spelling study with a calibrated person. docs/studies.md describes the plan."""

import argparse
import sys
from pathlib import Path
from typing import Any

from bci_speller.analysis.study import plan_blocks, write_log
from bci_speller.cli.options import add_json, add_seed, print_json, within
from bci_speller.cli.windows import add_window_arguments, is_offscreen, open_layers
from bci_speller.errors import InputError, SpellerError
from bci_speller.sources.registry import SourceOptions
from bci_speller.storage.profiles import Profile

EXAMPLE = "bci-speller study plan.toml --profile S01 --source lsl"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("plan", type=Path, help="a TOML file of phrases and conditions")
    flag("--profile", required=True, metavar="NAME")
    flag(
        "--source",
        metavar="S",
        help="default: the one that this person used last, for each paradigm",
    )
    flag("--attention", type=within(float, 0, 10), default=1.0, help="of the simulated person")
    flag("--offscreen", action="store_true", help="run without a display, to try a plan out")
    add_seed(parser)
    add_window_arguments(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    layers, profile = open_layers(arguments), Profile.open(arguments.profile)
    blocks = plan_blocks(arguments.plan, layers, profile, arguments.seed)
    sources = {}
    for paradigm in dict.fromkeys(block.settings.paradigm for block in blocks):
        profile.load_calibration(paradigm)
        sources[paradigm] = source = arguments.source or profile.source_for(paradigm)
        if not source or source.startswith("replay:"):
            raise InputError("A study needs a live --source: lsl, brainflow:BOARD or synthetic.")
    is_offscreen(arguments)

    from bci_speller.ui.study import run_study

    profile.lock()
    path = profile.next_path("studies", ".csv")
    rows: list[dict[str, Any]] = []

    def log(row: dict[str, Any]) -> None:
        rows.append(row)
        write_log(path, rows)
        figures = f"{row['accuracy']:.0%} right, {row['chars_per_minute']:.1f} characters a minute"
        print(f"{len(rows)}/{len(blocks)} {row['condition']}: {figures}", file=sys.stderr)

    options = SourceOptions(blocks[0].settings.lsl.network, 1, arguments.seed, arguments.attention)
    if failure := run_study(blocks, profile, sources, options, log).failure:
        raise SpellerError(f"{failure.text} The blocks so far are in {path}.")
    if not rows:
        raise SpellerError("The study was stopped before its first block.")
    if (n_done := sum(row["completed"] for row in rows)) < len(blocks):
        print(f"Only {n_done} of {len(blocks)} blocks were completed.", file=sys.stderr)
    print_json({"blocks": rows, "log": str(path)}) if arguments.json else print(path)
