"""What a simulated user is like, beyond their recorded EEG."""

import atexit
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from bci_speller.analysis.simulation import Person, enrol
from bci_speller.eeg.recording import Recording
from bci_speller.language.base import Advice
from bci_speller.neural.advisor import Advisor
from bci_speller.settings import Settings
from bci_speller.sources.typist import Reader


@dataclass(frozen=True)
class User:
    """``search`` and ``read`` are for a ``Reader``, and ``words`` is the file of a neural model."""

    seed: int = 0
    search: float | None = None
    read: float = 0.0
    words: Path | None = None

    def enrol(self, recording: Recording, settings: Settings) -> Person:
        person = enrol(recording, settings, self.seed)
        if self.search is not None:
            person = replace(person, reader=Reader(self.search, person.rng.spawn(1)[0], self.read))
        return replace(person, advice=patient_advice(self.words)) if self.words else person


@cache
def patient_advice(path: Path) -> Advice:
    """A neural model that is always waited for. Everyone types the same, so it remembers."""
    advisor = Advisor(path, patience=None)
    atexit.register(advisor.close)
    return lru_cache(maxsize=1500)(advisor.require)
