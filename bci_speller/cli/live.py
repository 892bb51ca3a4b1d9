"""What the commands that open windows have in common."""

import argparse
import shlex
import sys
from dataclasses import asdict, replace
from typing import TYPE_CHECKING

from bci_speller.cli import desktop
from bci_speller.cli.files import add_reading, reading_from
from bci_speller.cli.options import (
    add_json,
    add_network,
    add_participant,
    add_settings,
    add_speed,
    layers_from,
    print_json,
    within,
)
from bci_speller.decoders.registry import DECODERS
from bci_speller.errors import InputError
from bci_speller.keys import Keyboard
from bci_speller.session.commands import Calibrate, Check, Command, Rerun, Resume, Spell
from bci_speller.session.runs import find_interrupted
from bci_speller.settings import Settings
from bci_speller.sources.base import Source
from bci_speller.sources.registry import SourceOptions, create_source
from bci_speller.sources.replay import ReplaySource
from bci_speller.sources.typist import check_goal, sample_sentence
from bci_speller.storage.config import Layers, load_protocol
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile
from bci_speller.storage.translations import use_language

if TYPE_CHECKING:  # Qt is imported only once `desktop.prepare` has found that it can be
    from bci_speller.ui.sitting import Summary


GUEST = "Guest"


def add_window_arguments(parser: argparse.ArgumentParser) -> None:
    add_settings(parser)
    add_network(parser)
    flag = parser.add_argument
    flag("--language", choices=("english", "japanese"), help="of the interface and the keys")
    flag("--decoder", dest="decoder.name", choices=list(DECODERS))
    flag("--layout", dest="stimulus.layout", metavar="NAME", help="english, romaji, hiragana, ...")
    flag(
        "--fullscreen",
        dest="display.fullscreen",
        help="fill the display",
        action="store_true",
        default=None,
    )
    flag("--screen", dest="display.screen", type=int, metavar="N", help="the display, from 1")
    flag(
        "--no-record",
        dest="recording.enabled",
        action="store_false",
        default=None,
        help="keep no EEG",
    )
    flag(
        "--markers",
        dest="lsl.markers",
        help="publish markers on LSL",
        action="store_true",
        default=None,
    )


def add_run_arguments(parser: argparse.ArgumentParser) -> None:
    add_window_arguments(parser)
    add_json(parser)
    add_participant(parser)
    flag = parser.add_argument
    flag("--exit", action="store_true", help="ask nothing, and exit when the run is over")
    flag("--offscreen", action="store_true", help="run without a display; implies --exit")


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--profile", default="", metavar="NAME", help="the person")
    flag(
        "--source",
        default="",
        metavar="S",
        help="synthetic, brainflow:BOARD[,KEY=VALUE...], lsl[:NAME] or replay:FILE",
    )
    flag("--protocol", dest="calibration.protocol", metavar="NAME", help="standard, short, ...")
    flag(
        "--train-letters",
        type=within(int, 2, 1000),
        metavar="N",
        help="calibrate on a recording's first N letters (default 5)",
    )
    add_speed(parser)
    add_reading(parser)
    add_run_arguments(parser)


def source_options(
    arguments: argparse.Namespace, settings: Settings, keyboard: Keyboard
) -> SourceOptions:
    goal = "" if arguments.text is None else check_goal(keyboard, arguments.text)
    speed = getattr(arguments, "speed", 1.0)
    return SourceOptions(settings.lsl.network, speed, arguments.seed, arguments.attention, goal)


def open_layers(arguments: argparse.Namespace) -> Layers:
    """Check the settings, and switch to their language."""
    layers = layers_from(arguments)
    use_language(layers.load().language.interface)
    return layers


def is_unattended(arguments: argparse.Namespace) -> bool:
    """Check the display, and say whether to run without asking anything."""
    offer = shlex.join(["bci-speller", *sys.argv[1:], "--offscreen"])
    return desktop.prepare(arguments.offscreen, offer) or arguments.exit


def run_with_source(arguments: argparse.Namespace, calibrating: bool) -> int:
    """Do ``calibrate`` or ``spell``: by the wizard, or straight away if nothing need be asked."""
    layers, name, person = open_layers(arguments), arguments.source, arguments.profile
    trains = calibrating or arguments.train_letters is not None
    unattended = arguments.exit or arguments.offscreen
    if unattended and not person and name.startswith(("lsl", "brainflow")):
        person, trains = GUEST, True  # a real person is always recorded
    if arguments.speed != 1 and not name.startswith("replay:"):
        raise InputError("--speed is for --source replay:FILE. A live source keeps its own pace.")
    if name and not name.startswith("replay:"):
        create_source(name, SourceOptions())  # a wrong name creates no profile
    profile = Profile.open(person, create=trains) if person else None
    if profile and not trains and not profile.files("models"):
        profile.load_calibration()  # which says what to do
    settings = layers.load(folder := profile.folder if profile else None)
    keyboard = load_keyboard(settings, folder)
    options = replace(
        source_options(arguments, settings, keyboard), reading=reading_from(arguments)
    )
    unattended = is_unattended(arguments)

    from bci_speller.ui import launch

    if not (unattended or name.startswith("replay:")):
        return report(launch.wizard(layers, options, trains, person, name), arguments.json)
    if not (name := name or (profile.source if profile else "")):
        raise InputError("With --exit, say where the EEG comes from: --source synthetic, for one.")
    if name == "synthetic":
        options = replace(options, goal=options.goal or sample_sentence(keyboard))
    source = create_source(name, options)
    command = _command(arguments, settings, source, profile, calibrating, trains)
    ending = launch.Ending(options.intent(), getattr(arguments, "selections", 0), not unattended)
    summary = launch.directly(source, settings, profile, command, ending, options.seed)
    if profile and not summary.failure:
        profile.remember_source(name)
    return report(summary, arguments.json)


def _command(
    arguments: argparse.Namespace,
    settings: Settings,
    source: Source,
    profile: Profile | None,
    calibrating: bool,
    trains: bool,
) -> Command:
    if how := getattr(arguments, "interrupted", None):
        if not (found := profile and find_interrupted(profile)):
            raise InputError(
                "This profile has no interrupted calibration. Leave --interrupted out."
            )
        return Resume(found, as_it_is=how == "use")
    run = source.run if isinstance(source, ReplaySource) else None
    if run and not arguments.train_letters and calibrating == bool(run.plan.protocol):
        return Rerun(run)
    if trains or profile is None:
        protocol = load_protocol(settings.calibration.protocol)
        protocol = protocol.model_copy(
            update={"eyes": protocol.eyes or getattr(arguments, "eyes", False)}
        )
        borrow = getattr(arguments, "others", False)
        return Calibrate(protocol, arguments.train_letters or 5, not calibrating, borrow)
    return Check(load_protocol("check"), then_spell=True) if arguments.check else Spell()


def report(summary: "Summary", as_json: bool) -> int:
    """Print what a run did, and return its exit status."""
    outcome, began_typing = summary.outcome, summary.earlier_text is not None
    for text in (*summary.notices, *filter(None, [summary.trouble()])):
        print(f"bci-speller: {text}", file=sys.stderr)
    if as_json:
        print_json(
            {
                "typed": summary.typed,
                "text": summary.shown,
                "actions": summary.actions,
                "calibration_accepted": outcome.accepted if outcome else began_typing,
                "calibration_auc": outcome.model.auc if outcome and outcome.model else None,
                "expected": asdict(outcome.expected) if outcome and outcome.expected else None,
                "onset_error_ms": summary.onset_errors.summary_ms(),
                "decision_latency_ms": summary.latency.summary_ms(),
                "error": summary.trouble() or None,
            }
        )
    else:
        if outcome and outcome.expected:
            print(
                f"Calibration accepted: expect about {outcome.expected.accuracy:.0%} right and "
                f"{outcome.expected.chars_per_minute:.1f} characters a minute, letter by letter."
            )
        if began_typing:
            print(f"Typed: {summary.typed}")
    if summary.failure and summary.failure.bad_input:
        return 2
    return 1 if summary.trouble() else 0
