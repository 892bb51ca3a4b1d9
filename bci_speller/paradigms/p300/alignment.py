"""Whether a source's stamps or its arrivals are right, where only the brain can tell."""

from dataclasses import replace

from bci_speller.i18n import tr
from bci_speller.messages import Epoch, Notice, Realigned, Spoiled

_SAME_S = 0.03


class Alignment:
    """The lag at which epochs are cut, and a rival one while the source is in doubt.

    Attributes
    ----------
    lag : float
        Seconds by which the EEG is taken to be later than its times say.
    settled : bool
        The evidence has decided, so the rival is neither cut nor waited for.
    """

    def __init__(self) -> None:
        self.lag, self.settled = 0.0, False
        self._rival: float | None = None

    @property
    def lags(self) -> tuple[float, ...]:
        return (self.lag,) if self.settled or self._rival is None else (self.lag, self._rival)

    def doubt(self, seconds: float) -> list[Realigned]:
        if self.lag and abs(seconds - self.lag) < _SAME_S:
            return []
        was_shifted = bool(self.lag)
        self.lag = 0.0
        self._rival = seconds or None
        self.settled = False
        return [Realigned(0.0)] if was_shifted else []

    def swap(self) -> list[Realigned | Notice]:
        """The rival has won."""
        if self._rival is None:
            return []
        self.lag, self._rival = self._rival, self.lag
        text = tr(
            "The brain's responses show that the EEG was timed {seconds:.2f} s wrong. That is now "
            "allowed for. Check the timestamps in the amplifier's program.",
            seconds=abs(self.lag - self._rival),
        )
        return [Realigned(self.lag), Notice(text)]


def swapped(result: Epoch | Spoiled) -> Epoch | Spoiled:
    """The flash as it was cut at the rival lag, if it was."""
    if isinstance(result, Epoch) and result.rival is not None:
        return replace(result, data=result.rival, rival=result.data)
    return result
