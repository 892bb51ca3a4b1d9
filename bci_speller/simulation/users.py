"""A simulated user: a recorded person, with a time to find keys and perhaps a neural model."""

import atexit
from dataclasses import dataclass, field
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from bci_speller.eeg.recording import Recording
from bci_speller.engine.search import SearchTime
from bci_speller.keys import MAIN, Keyboard
from bci_speller.language.base import Advice
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.neural.advisor import Advisor
from bci_speller.paradigms.base import Loop, StandIn
from bci_speller.paradigms.glances import Glances
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.settings import Settings
from bci_speller.simulation.typist import Reader
from bci_speller.storage.keyboards import load_keyboard


@dataclass(frozen=True, eq=False)
class SimulatedUser:
    """``search_time`` is what the speller has learnt of them, and lasts across sentences."""

    name: str
    settings: Settings
    keyboard: Keyboard
    stand_in: StandIn
    reader: Reader | None = None
    advice: Advice | None = None
    search_time: SearchTime = field(default_factory=SearchTime)

    def start(self, page: str = MAIN) -> Loop:
        """Sit down to an empty text."""
        language = language_for(self.keyboard, self.settings, advice=self.advice)
        editor = Editor(self.keyboard, language, settings=self.settings.language)
        if page != MAIN:
            editor.open(page)
        find = self.reader.time_to_find if self.reader else None
        return self.stand_in.loop(editor, self.search_time, find)


@dataclass(frozen=True)
class SimulationSetup:
    """``search`` and ``read`` are for a ``Reader``, and ``words`` is the file of a neural model.

    With ``glances``, they search by looking at other keys, for about so many seconds each.
    """

    seed: int = 0
    search: float | None = None
    read: float = 0.0
    words: Path | None = None
    glances: float = 0.0

    def enrol(self, recording: Recording | None, settings: Settings) -> SimulatedUser:
        """With no recording, the person is synthetic."""
        keyboard, rng = load_keyboard(settings), np.random.default_rng(self.seed)
        if recording is None:
            stand_in = paradigm_named(settings.paradigm).synthetic_stand_in(settings, rng)
        else:
            settings = settings.replace(decoder={"learn": False})  # the same signal comes again
            paradigm = paradigm_named(recording.paradigm)
            stand_in = paradigm.stand_in(recording, settings, keyboard.main, rng)
        reader = None if self.search is None else Reader(self.search, rng.spawn(1)[0], self.read)
        if self.glances:
            stand_in.glances = Glances(self.glances, rng.spawn(1)[0])
        advice = patient_advice(self.words) if self.words else None
        return SimulatedUser(
            recording.name if recording else "synthetic",
            settings,
            keyboard,
            stand_in,
            reader,
            advice,
        )


@cache
def patient_advice(path: Path) -> Advice:
    """A neural model that is always waited for. Everyone types the same, so it remembers."""
    advisor = Advisor(path, patience=None)
    atexit.register(advisor.close)
    return lru_cache(maxsize=1500)(advisor.require)


# As released
Person = SimulatedUser
User = SimulationSetup
