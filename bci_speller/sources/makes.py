"""Amplifiers as their makers name them, and where their electrodes can go."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Make:
    """``fixed`` has the places of electrodes that cannot be moved."""

    title: str
    n_channels: int = 8
    fixed: tuple[str, ...] = ()
    has_dongle: bool = False  # so it needs a serial port

    @property
    def is_openbci(self) -> bool:
        return self.title.startswith("OpenBCI")


_MUSE = ("TP9", "AF7", "AF8", "TP10")
_UNICORN = ("Fz", "C3", "Cz", "C4", "Pz", "PO7", "Oz", "PO8")
_EPOC = ("AF3", "F7", "F3", "FC5", "T7", "P7", "O1", "O2", "P8", "T8", "FC6", "F4", "F8", "AF4")
BY_BOARD = {
    "cyton": Make("OpenBCI Cyton", has_dongle=True),
    "cyton_daisy": Make("OpenBCI Cyton + Daisy", 16, has_dongle=True),
    "ganglion_native": Make("OpenBCI Ganglion (Bluetooth)", 4),
    "ganglion": Make("OpenBCI Ganglion (USB dongle)", 4, has_dongle=True),
    "unicorn": Make("g.tec Unicorn Hybrid Black", fixed=_UNICORN),
    "muse_2": Make("Interaxon Muse 2", fixed=_MUSE),
    "muse_s": Make("Interaxon Muse S", fixed=_MUSE),
    "muse_s_athena": Make("Interaxon Muse S Athena", fixed=_MUSE),
    "crown": Make("Neurosity Crown", fixed=("CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4")),
    "brainbit": Make("BrainBit", fixed=("T3", "T4", "O1", "O2")),
}
# By a word in the title of a stream's description, in config/amplifiers.
_BY_STREAM = {
    "OpenBCI": BY_BOARD["cyton"],
    "Unicorn": BY_BOARD["unicorn"],
    "Muse": BY_BOARD["muse_2"],
    "Emotiv": Make("Emotiv EPOC", fixed=_EPOC),
}


def make_of_stream(title: str, n_channels: int) -> Make:
    """An Emotiv with another number of channels is another model, whose places are not known."""
    make = next((make for name, make in _BY_STREAM.items() if name in title), Make(title))
    if make.fixed and (make is not _BY_STREAM["Emotiv"] or 0 <= n_channels - len(make.fixed) <= 5):
        return make
    return Make(make.title if make.is_openbci else title, n_channels)
