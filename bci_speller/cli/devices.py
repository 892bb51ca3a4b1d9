"""List the LSL streams and USB serial ports that are there.

With --source, show one amplifier's channels; --labels, --keep, --drop and --scale correct them
for good. Channels go by name or number, and a dash makes a range: Cz,3,A5-A8.
"""

import argparse
import sys
from dataclasses import asdict
from itertools import compress, count

from bci_speller.cli.options import add_json, add_network, layers_from, print_json, within
from bci_speller.eeg.units import is_eeg_label
from bci_speller.errors import InputError
from bci_speller.messages import Device, StreamInfo
from bci_speller.sources.boards import BOARDS
from bci_speller.sources.channels import ChannelsNeeded, correct_channels, find_channels
from bci_speller.sources.discovery import discover, serial_ports
from bci_speller.sources.probe import listen
from bci_speller.sources.registry import SourceOptions, create_source

EXAMPLE = "bci-speller devices --source lsl:obci_eeg1 --labels Fz,Cz,P3,Pz,P4,PO7,Oz,PO8 --drop Fz"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flag = parser.add_argument
    flag("--boards", action="store_true", help="list the boards that BrainFlow knows")
    flag("--source", metavar="S", help="lsl[:NAME] or brainflow:BOARD")
    flag("--labels", metavar="A,B,…", help="a name for each channel")
    flag("--keep", metavar="A,B,…", help="the only channels to use")
    flag("--drop", metavar="A,B,…", help='channels to leave out; "" for none')
    flag(
        "--scale", type=within(float, 1e-9, 1e9), metavar="X", help="µV for one unit of the stream"
    )
    add_network(parser)
    add_json(parser)


def run(arguments: argparse.Namespace) -> None:
    network = layers_from(arguments).load().lsl.network
    changes = (arguments.labels, arguments.keep, arguments.drop, arguments.scale)
    correcting = any(each is not None for each in changes)
    if arguments.source:
        if correcting:
            _correct(*_channels_in_use(arguments.source, network), arguments)
        try:
            _show_channels(_open(arguments.source, network), arguments.json)
        except ChannelsNeeded as error:
            numbered = (f"{n} {label}" for n, label in enumerate(error.device.labels, start=1))
            raise InputError(f"{error}\nIts channels are: {', '.join(numbered)}") from error
    elif correcting:
        raise InputError("Say whose channels to change, with --source.")
    elif arguments.boards:
        print_json({"boards": list(BOARDS)}) if arguments.json else print(*BOARDS, sep="\n")
    else:
        _list(network, arguments.json)


def _list(network: str, as_json: bool) -> None:
    streams, ports = discover(network), serial_ports()
    if as_json:
        print_json({"streams": [asdict(stream) for stream in streams], "serial_ports": ports})
        return
    for stream in streams:
        print(stream.describe().replace("\n", ": "))
        print(f"    --source {stream.source}" if stream.is_eeg else f"    not EEG ({stream.type})")
    for port, description in ports.items():
        print(f"{description}\n    --source brainflow:BOARD,serial_port={port}")
    if not streams:
        advice = "No LSL stream was found. Start the amplifier's program, with LSL on."
        if network == "machine":
            advice += " For streams on other computers, add --network lab."
        print(advice)


def _open(name: str, network: str) -> StreamInfo:
    print("Connecting…", file=sys.stderr)
    info = listen(create_source(name, SourceOptions(network)), lambda elapsed: True).info
    if info.device is None:
        raise InputError(f"{name} is no amplifier. Use lsl[:NAME] or brainflow:BOARD.")
    return info


def _channels_in_use(name: str, network: str) -> tuple[Device, list[bool]]:
    try:
        info = _open(name, network)
    except ChannelsNeeded as error:
        return error.device, [is_eeg_label(label) for label in error.device.labels]
    assert info.device is not None
    return info.device, [label in info.ch_names for label in info.device.labels]


def _correct(device: Device, in_use: list[bool], arguments: argparse.Namespace) -> None:
    labels = list(device.labels)
    if arguments.keep is not None:
        kept = find_channels(device.labels, arguments.keep)
        in_use = [row in kept for row in range(len(labels))]
    if arguments.labels is not None:
        given = [label.strip() for label in arguments.labels.split(",")]
        rows = range(len(labels)) if len(given) == len(labels) else list(compress(count(), in_use))
        if len(given) != len(rows):
            raise InputError(
                f"--labels has {len(given)} names, but {len(rows)} channels are EEG. "
                "Name every one, and leave out those that you do not want with --drop."
            )
        for row, label in zip(rows, given, strict=True):
            labels[row] = label
        if not any(in_use):  # the old names were what ruled them out
            in_use = [is_eeg_label(label) for label in labels]
    if arguments.drop is not None:
        dropped = find_channels(tuple(labels), arguments.drop)
        anew = arguments.keep is None  # then all but these are used
        in_use = [(anew or used) and row not in dropped for row, used in enumerate(in_use)]
    correct_channels(device, labels, in_use, arguments.scale)


def _show_channels(info: StreamInfo, as_json: bool) -> None:
    assert info.device is not None
    labels, scale = info.device.labels, info.device.microvolts_per_unit
    if as_json:
        figures = {"sfreq": info.sfreq, "microvolts_per_unit": scale}
        print_json({"name": info.name, "labels": labels, "channels": info.ch_names, **figures})
        return
    doubt = " (guessed)" if info.scale_guessed else ""
    print(f"{info.name}: {info.sfreq:g} Hz, {scale:g} µV a unit{doubt}")
    for number, label in enumerate(labels, start=1):
        print(f"{number:4}  {label:16}{'EEG' if label in info.ch_names else 'left out'}")
