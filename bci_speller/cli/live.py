"""What ``calibrate`` and ``spell`` share: from the flags to a person, a source and a run."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace

from bci_speller.cli.files import add_reading, reading_from
from bci_speller.cli.options import add_speed, within
from bci_speller.cli.results import progress, report
from bci_speller.cli.windows import add_run_arguments, is_offscreen, open_layers, source_options
from bci_speller.engine.plans import RunSetup
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_runs
from bci_speller.messages import Failure
from bci_speller.paradigms.registry import for_a_button
from bci_speller.runtime.commands import Calibrate, Command
from bci_speller.runtime.ending import Ending
from bci_speller.runtime.newcomers import forget_if_stray
from bci_speller.settings import Settings
from bci_speller.simulation.typist import sample_sentence
from bci_speller.sources.registry import create_source, kind_of, usages
from bci_speller.sources.replay import ReplaySource, open_replay
from bci_speller.storage.config import Layers, load_protocol
from bci_speller.storage.keyboards import load_keyboard
from bci_speller.storage.profiles import Profile

GUEST = "Guest"


def add_source_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--profile", default="", metavar="NAME", help="the person")
    flag("--source", default="", metavar="S", help=usages())
    flag("--protocol", dest="calibration.protocol", metavar="NAME", help="standard, short, ...")
    flag(
        "--train-letters",
        type=within(int, 2, 1000),
        metavar="N",
        help="calibrate on a recording's first N letters (default 5, or fewer in a short one)",
    )
    add_speed(parser)
    add_reading(parser)
    add_run_arguments(parser)


@dataclass(frozen=True)
class Request:
    """What a command is chosen from, when there is no wizard to ask."""

    arguments: argparse.Namespace
    settings: Settings
    profile: Profile | None
    trains: bool
    journalled: RunSetup | None  # the run that a replayed journal holds, if it is to be repeated

    def calibration(self) -> Calibrate:
        protocol = load_protocol(self.settings.calibration.protocol)
        return Calibrate(protocol, self.arguments.train_letters)


def run_with_source(
    arguments: argparse.Namespace,
    choose: Callable[[Request], Command],
    trains: bool,
    selections: int = 0,
) -> int:
    """Open the wizard or, if nothing need be asked, run the command that ``choose`` gives."""
    layers = open_layers(arguments)
    name = arguments.source
    person = arguments.profile
    unattended = arguments.exit or arguments.offscreen
    if name and kind_of(name).is_worn and unattended and not person:
        person, trains = GUEST, True  # a real person is always recorded
    profile = _known(person, trains)
    replay = None
    if name.startswith("replay:") and kind_of(name):  # which says itself what its paradigm is
        replay = open_replay(
            find_runs(name.partition(":")[2]), arguments.speed, reading_from(arguments)
        )
        layers = _with_paradigm_of(replay, layers)
    if name == "switch" and not layers.paradigm:
        layers = replace(layers, paradigm=for_a_button())
    settings = layers.load(profile)
    if profile and not (trains or (replay and replay.run) or profile.models(settings.paradigm)):
        profile.load_calibration(settings.paradigm)  # which says what to do
    keyboard = load_keyboard(settings, profile)
    options = source_options(arguments, settings, keyboard)
    options = replace(options, speed=arguments.speed, reading=reading_from(arguments))
    unattended = is_offscreen(arguments) or unattended
    if unattended and not (name := name or (profile and profile.source_for(settings.paradigm))):
        raise InputError("With --exit, say where the EEG comes from: --source synthetic, for one.")
    if name == "synthetic" and unattended:
        options = replace(options, goal=options.goal or sample_sentence(keyboard))
    source = replay or (create_source(name, options) if name else None)
    replay = source if isinstance(source, ReplaySource) else None
    if arguments.speed != 1 and not replay:
        raise InputError("--speed is for --source replay:FILE. A live source keeps its own pace.")
    from bci_speller.ui import launch

    if source is None or not (unattended or replay):
        summary = launch.wizard(
            layers, options, trains, person, name, getattr(arguments, "yes_no", False)
        )
        return report(summary, arguments.json)
    # Only now, so that a mistake in the flags leaves nothing behind.
    newcomer = Profile.open(person, create=True) if person and not profile else None
    profile = profile or newcomer
    journalled = replay.run if replay and not arguments.train_letters else None
    ending = Ending(options.intent(), selections, linger=not unattended)
    try:
        command = choose(Request(arguments, settings, profile, trains, journalled))
        with progress() as watch:
            summary = launch.directly(
                source, settings, profile, command, ending, options.seed, watch
            )
    finally:
        if newcomer:
            forget_if_stray(newcomer)
    if not (summary.failure or summary.outcome) and summary.earlier_text is None:
        summary.failure = Failure("The run was stopped before it had a result.")
    if profile and not summary.failure and Profile.exists(profile.name):
        profile.remember_source(name, settings.paradigm)
    return report(summary, arguments.json)


def _with_paradigm_of(replay: ReplaySource, layers: Layers) -> Layers:
    assert replay.info.script is not None
    return replace(layers, paradigm=replay.info.script.paradigm)


def _known(person: str, trains: bool) -> Profile | None:
    """The person's profile. Only someone who is about to be calibrated may lack it, or a model."""
    if not person or (trains and not Profile.exists(person)):
        return None
    profile = Profile.open(person)
    if not (trains or profile.files("models")):
        profile.load_calibration()  # which says what to do
    return profile
