"""From a source's name, as on the command line, to the source."""

from collections.abc import Callable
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


def _synthetic(rest: str, options: SourceOptions) -> Source:
    goal = options.intent() or ""
    return SyntheticSource(Participant(seed=options.seed, attention=options.attention, goal=goal))


def _brainflow(rest: str, options: SourceOptions) -> Source:
    board, *pairs = rest.split(",")
    split = (pair.partition("=") for pair in pairs if pair.strip())
    return BrainFlowSource(board, {key.strip(): value.strip() for key, _, value in split})


# Each is given what follows the colon.
SOURCES: dict[str, Callable[[str, SourceOptions], Source]] = {
    "synthetic": _synthetic,
    "brainflow:BOARD[,KEY=VALUE...]": _brainflow,
    "lsl[:NAME]": lambda rest, options: LslSource(rest, options.network),
    "replay:FILE": lambda rest, options: open_replay(expand(rest), options.speed, options.reading),
}


def create_source(name: str, options: SourceOptions) -> Source:
    """Check the name and build the source, without connecting to anything yet."""
    kind, _, rest = name.partition(":")
    for form, create in SOURCES.items():
        if form == name or form.startswith(f"{kind}[") or (rest and form.startswith(f"{kind}:")):
            return create(rest, options)
    raise InputError(f"The source is {name!r}. Allowed: {', '.join(SOURCES)}.")
