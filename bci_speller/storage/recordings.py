"""A released import path. The readers are in ``bci_speller.formats``."""

from bci_speller.formats.recordings import READERS, Reading, read_recording

__all__ = ["READERS", "Reading", "read_recording"]
