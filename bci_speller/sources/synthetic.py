"""BrainFlow's synthetic board, worn by a simulated participant."""

import uuid
from dataclasses import replace

from bci_speller.messages import Chunk, FromSource, Seen, StreamInfo
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.base import Source
from bci_speller.sources.boards import BrainFlowSource

NAME = "simulated participant"

# The board's sine waves reach 100 µV and more. They stay in as faint interference.
_BOARD_GAIN = 0.01


class SyntheticSource(Source):
    """The board gives the samples and their timing; the participant adds the brain."""

    name = NAME

    def __init__(self, participant: SyntheticPerson) -> None:
        self._participant = participant
        # BrainFlow tells sessions apart by their parameters.
        self._board = BrainFlowSource("synthetic", {"other_info": uuid.uuid4().hex})

    def open(self) -> StreamInfo:
        return StreamInfo(self.name, self._participant.ch_names, self._board.open().sfreq)

    def read(self) -> list[FromSource]:
        return [self._add_brain(each) for each in self._board.read() if isinstance(each, Chunk)]

    def observe(self, event: Seen) -> None:
        self._participant.observe(event)

    def close(self) -> None:
        self._board.close()

    def _add_brain(self, chunk: Chunk) -> Chunk:
        brain = self._participant.render(chunk.times)
        return replace(chunk, data=brain + _BOARD_GAIN * chunk.data[: len(brain)])
