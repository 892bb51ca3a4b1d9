"""The one interface behind which all EEG arrives."""

from abc import ABC, abstractmethod

from bci_speller.errors import SpellerError
from bci_speller.messages import FromSource, Seen, StreamInfo


class SourceLost(SpellerError):
    """The connection broke. Opening the source again may mend it."""


class Source(ABC):
    """Only the acquisition thread calls these methods, so they may block.

    Attributes
    ----------
    name : str
        What to call the source in messages.
    is_live : bool
        Whether silence is a fault.
    silence_s : float
        How long it may be silent before flashing pauses.
    is_resting : bool
        Set, from any thread, while the speller sleeps or is paused. Samples may then come a fifth
        of a second late, since waking the processor costs more than reading them does.
    """

    name: str
    is_live = True
    is_resting = False
    silence_s = 0.8  # longer than the half-second bursts of a USB serial port

    @abstractmethod
    def open(self) -> StreamInfo:
        """Connect, or connect again after ``close``."""

    @abstractmethod
    def read(self) -> list[FromSource]:
        """Wait a moment at most, and return new chunks and other messages."""

    def observe(self, event: Seen) -> None:  # noqa: B027
        """See what the screen shows. Only simulations and replays care."""

    def close(self) -> None:  # noqa: B027
        """Let go of the device. It is safe to call this at any time."""
