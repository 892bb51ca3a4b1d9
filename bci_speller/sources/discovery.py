"""Which LSL streams and serial ports are there, and which amplifiers they are."""

from dataclasses import dataclass

from serial.tools import list_ports

from bci_speller.i18n import tr
from bci_speller.sources.lsl import is_eeg, shortest_address
from bci_speller.sources.lsl_network import find_streams
from bci_speller.storage.amplifiers import recognise


@dataclass(frozen=True)
class Found:
    source: str  # what to give to --source
    name: str
    type: str
    host: str
    n_channels: int
    sfreq: float
    amplifier: str  # empty if it is not recognised
    is_eeg: bool

    def describe(self) -> str:
        details = tr(
            "{n} channels at {rate:g} Hz, on {host}",
            n=self.n_channels,
            rate=self.sfreq,
            host=self.host,
        )
        address = self.source.removeprefix("lsl:")
        return (
            f"{self.amplifier} ({address})\n{details}"
            if self.amplifier
            else f"{address}\n{details}"
        )


def discover(network: str) -> list[Found]:
    streams, found = find_streams(network), []
    for stream in streams:
        name = stream.name()
        kind = stream.type()
        n_channels = stream.channel_count()
        known = recognise(name, kind, n_channels)
        found.append(
            Found(
                f"lsl:{shortest_address(stream, streams)}",
                name,
                kind,
                stream.hostname(),
                n_channels,
                stream.nominal_srate(),
                known.title if known else "",
                is_eeg(stream),
            )
        )
    return found


def serial_ports() -> dict[str, str]:
    """The USB serial ports, such as a board's dongle, and what each calls itself."""
    return {port.device: port.description for port in list_ports.comports() if port.vid}
