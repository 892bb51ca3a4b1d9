"""From a source's name, as on the command line, to the source."""

from collections.abc import Callable
from dataclasses import dataclass

from bci_speller.eeg.recording import FLASHES
from bci_speller.errors import InputError
from bci_speller.formats.finding import find_runs
from bci_speller.formats.recordings import Reading
from bci_speller.i18n import later, tr
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Copyist, Story
from bci_speller.sources.amplifier import Amplifier
from bci_speller.sources.base import Source
from bci_speller.sources.boards import BrainFlowSource
from bci_speller.sources.button import ButtonSource
from bci_speller.sources.lsl import LslSource
from bci_speller.sources.replay import open_replay
from bci_speller.sources.synthetic import SyntheticSource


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
    search: float = 0.0
    paradigm: str = FLASHES
    yes_no: bool = False
    glances: float = 0.0

    def intent(self) -> Copyist | None:
        """What the simulated person sets out to do; with no goal they follow the mouse."""
        return (Story if self.story else Copyist)(self.goal) if self.goal else None


def _lsl(rest: str, options: SourceOptions) -> Source:
    return LslSource(rest, options.network)


def _replay(rest: str, options: SourceOptions) -> Source:
    return open_replay(find_runs(rest), options.speed, options.reading)


def _synthetic(rest: str, options: SourceOptions) -> Source:
    goal = options.intent() or ""
    return SyntheticSource(
        SyntheticPerson(
            seed=options.seed,
            attention=options.attention,
            goal=goal,
            search=options.search,
            glances=options.glances,
            paradigm=options.paradigm,
        )
    )


def _brainflow(rest: str, options: SourceOptions) -> Source:
    board, *pairs = rest.split(",")
    split = (pair.partition("=") for pair in pairs if pair.strip())
    return BrainFlowSource(board, {key.strip(): value.strip() for key, _, value in split})


@dataclass(frozen=True)
class Kind:
    """``create`` is given what follows the colon, and ``usage`` shows what that may be."""

    title: str
    usage: str
    create: Callable[[str, SourceOptions], Source]
    is_worn: bool = True  # by a real person


SOURCES = {
    "lsl": Kind(later("Amplifier with its own program (LSL)"), "[:NAME]", _lsl),
    "brainflow": Kind(later("Amplifier on USB or Bluetooth"), ":BOARD[,KEY=VALUE...]", _brainflow),
    "switch": Kind(
        later("Key, mouse button or USB switch"), "", lambda rest, options: ButtonSource()
    ),
    "synthetic": Kind(later("Simulated person"), "", _synthetic, is_worn=False),
    "replay": Kind(later("Recording"), ":FILE", _replay, is_worn=False),
}


def usages() -> str:
    return ", ".join(name + kind.usage for name, kind in SOURCES.items())


def kind_of(source: str) -> Kind:
    name, _, rest = source.partition(":")
    kind = SOURCES.get(name)
    if kind is None or not (kind.usage.startswith("[") or bool(rest) == bool(kind.usage)):
        raise InputError(f"The source is {source!r}. Allowed: {usages()}.")
    return kind


def create_source(source: str, options: SourceOptions) -> Source:
    """Check the name and build the source, without connecting to anything yet."""
    created = kind_of(source).create(source.partition(":")[2], options)
    guide = paradigm_named(options.paradigm).guide
    if isinstance(created, Amplifier):
        created.reads_muscles = guide.reads_muscles
    if isinstance(created, ButtonSource) and not guide.takes_a_button:
        raise InputError(
            tr(
                "A key or a switch gives no EEG. Choose “One switch” as the way to select, or "
                "--paradigm switch."
            )
        )
    return created
