"""From a source's name, as on the command line, to the source."""

from dataclasses import dataclass

from bci_speller.errors import InputError
from bci_speller.sources.base import Source
from bci_speller.sources.boards import BrainFlowSource
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.participant import Participant
from bci_speller.sources.replay import open_replay
from bci_speller.sources.story import Copyist, Story
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.recordings import Reading, expand


@dataclass(frozen=True)
class SourceOptions:
    """What some kinds of source need beside their name."""

    network: str = "machine"
    speed: float = 1.0
    seed: int | None = None
    attention: float = 1.0
    goal: str = ""
    story: bool = False
    reading: Reading | None = None

    def intent(self) -> Copyist | None:
        """What the simulated person sets out to do; with no goal they follow the mouse."""
        return (Story if self.story else Copyist)(self.goal) if self.goal else None


def create_source(name: str, options: SourceOptions) -> Source:
    """Check the name and build the source, without connecting to anything yet."""
    kind, _, rest = name.partition(":")
    if name == "synthetic":
        participant = Participant(
            seed=options.seed, attention=options.attention, goal=options.intent() or ""
        )
        return SyntheticSource(participant)
    if kind == "brainflow" and rest:
        board, *pairs = rest.split(",")
        split = (pair.partition("=") for pair in pairs if pair.strip())
        return BrainFlowSource(board, {key.strip(): value.strip() for key, _, value in split})
    if kind == "lsl":
        return LslSource(rest, options.network)
    if kind == "replay" and rest:
        return open_replay(expand(rest), options.speed, options.reading)
    raise InputError(
        f"The source is {name!r}. Allowed: synthetic, brainflow:BOARD[,KEY=VALUE...], "
        "lsl[:NAME] or replay:FILE."
    )
