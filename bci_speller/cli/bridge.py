"""Publish an LSL stream of EEG, until Ctrl+C or the end of the recording.

replay:FILE    a recording, with its flashes
synthetic      a simulated person, who watches a speller started with --markers
nidaq:INPUTS   an analog amplifier on an NI A/D card (not tried on hardware)
"""

import argparse
import sys

from bci_speller.cli.files import add_reading, reading_from
from bci_speller.cli.options import (
    add_network,
    add_paradigm,
    add_participant,
    add_speed,
    layers_from,
    within,
)
from bci_speller.eeg.flash_recording import FlashRecording
from bci_speller.eeg.montage import STANDARD
from bci_speller.eeg.units import is_emg
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_runs
from bci_speller.formats.recordings import read_recording
from bci_speller.outputs.eeg import EegOutlet
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.bridge import electrodes, publish_participant, publish_recording
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.typist import check_goal, sample_sentence
from bci_speller.sources.channels import SFREQ_RANGE
from bci_speller.sources.nidaq import read_card
from bci_speller.storage.amplifiers import OutletDescription, descriptions
from bci_speller.storage.keyboards import load_keyboard

EXAMPLE = "bci-speller bridge --source synthetic --as emotiv"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", default="synthetic", metavar="S", help="see above")
    parser.add_argument("--name", default="", help="the stream's name")
    add_network(parser)
    replay = parser.add_argument_group("for a recording")
    add_speed(replay)
    replay.add_argument("--from-letter", type=within(int, 1, 10_000), default=1, metavar="N")
    add_reading(parser)
    person = parser.add_argument_group("for the simulated person")
    person.add_argument("--as", dest="dress", metavar="DEVICE", help="emotiv, gusbamp, muse, ...")
    add_participant(person)
    add_paradigm(person)
    card = parser.add_argument_group("for an A/D card").add_argument
    card("--labels", default=",".join(STANDARD), help="one for each input (default: %(default)s)")
    card("--gain", type=within(float, 1, 1e7), default=25_000, help="default: %(default)s")
    card("--rate", type=within(float, *SFREQ_RANGE), default=256, help="default: %(default)s Hz")
    card("--range", type=within(float, 0.01, 20), default=5, help="default: ±%(default)s V")
    card("--wiring", choices=("rse", "nrse", "diff"), default="rse", help="default: %(default)s")


def run(arguments: argparse.Namespace) -> None:
    settings = layers_from(arguments).load()
    kind, _, rest = arguments.source.partition(":")
    if arguments.dress and kind != "synthetic":
        raise InputError("--as dresses the simulated person only. Leave it out for this source.")
    if arguments.source == "synthetic":
        _simulate(arguments, settings)
    elif kind == "replay" and rest:
        _replay(arguments, rest, settings.lsl.network)
    elif kind == "nidaq" and rest:
        _read_card(arguments, rest, settings.lsl.network)
    else:
        raise InputError(
            f"The source is {arguments.source!r}. Allowed: synthetic, replay:FILE or nidaq:INPUTS."
        )


def _announce(name: str, hint: str = "") -> None:
    print(f"Publishing. It is the source lsl:{name}.{hint} Ctrl+C ends it.", file=sys.stderr)


def _simulate(arguments: argparse.Namespace, settings: Settings) -> None:
    dresses = {name: each.dress for name, each in descriptions().items() if each.dress}
    channels = [*paradigm_named(settings.paradigm).guide.electrodes]
    dress = OutletDescription(
        name="simulated",
        type="EMG" if all(map(is_emg, channels)) else "EEG",
        source_id="simulated",
        sfreq=250,
        channels=channels,
        unit="uV",
    )
    if arguments.dress:
        if arguments.dress not in dresses:
            raise InputError(f"--as is {arguments.dress!r}. Allowed: {', '.join(dresses)}.")
        dress = dresses[arguments.dress]
    dress = dress.model_copy(update={"name": arguments.name or dress.name})
    keyboard = load_keyboard(settings)
    goal = check_goal(keyboard, arguments.text or sample_sentence(keyboard))
    person = SyntheticPerson(
        electrodes(dress),
        dress.sfreq,
        arguments.seed,
        arguments.attention,
        goal,
        paradigm=settings.paradigm,
    )
    _announce(dress.name, " Start the speller with --markers.")
    publish_participant(person, dress, settings.lsl.network)


def _replay(arguments: argparse.Namespace, path: str, network: str) -> None:
    recording = read_recording(find_runs(path), reading_from(arguments))
    if not isinstance(recording, FlashRecording):
        raise InputError(f"{path} has trials, and no flashes. Give it to spell as replay:{path}.")
    recording.script()  # refuses what cannot be played, before anything is announced
    if recording.targets and arguments.from_letter > len(recording.targets):
        raise InputError(f"--from-letter must be from 1 to {len(recording.targets)} for {path}.")
    name = arguments.name or recording.name
    _announce(name)
    publish_recording(recording, name, arguments.speed, arguments.from_letter - 1, network)


def _read_card(arguments: argparse.Namespace, inputs: str, network: str) -> None:
    name, labels = arguments.name or "analog-eeg", [s.strip() for s in arguments.labels.split(",")]
    dress = OutletDescription(
        name=name, source_id=inputs, sfreq=arguments.rate, channels=labels, unit="uV"
    )
    outlet = None
    card = (arguments.rate, arguments.gain, arguments.range, arguments.wiring)
    for data, times in read_card(inputs, len(labels), *card):
        if outlet is None:
            outlet = EegOutlet(dress, network)
            _announce(name)
        outlet.push(data, times)
