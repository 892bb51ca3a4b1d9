"""From the description of a run to its engine, live or from a journal."""

import zlib
from collections import deque
from dataclasses import dataclass

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.engine.engine import Engine
from bci_speller.engine.plans import RunHeader, RunSetup
from bci_speller.engine.search import SearchTime
from bci_speller.engine.spelling import SpellingTask
from bci_speller.engine.task import CalibrationTask
from bci_speller.errors import InputError
from bci_speller.keys import ASLEEP
from bci_speller.language.base import Advice
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.messages import Input, Training
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.storage.journal import SUFFIX, Journal
from bci_speller.storage.profiles import Profile


def build_engine(run: RunSetup, scripted: bool, advice: Advice | None = None) -> Engine:
    """A ``scripted`` engine follows recorded flashes instead of planning its own."""
    header = run.header
    info = header.info
    settings = header.settings
    paradigm = paradigm_named(header.settings.paradigm)
    if header.protocol:
        return Engine(info, paradigm.calibrating(run, scripted), settings.signal.adapt)
    language = language_for(header.keyboard, settings, header.writing, advice)
    editor = Editor(
        header.keyboard,
        language,
        header.text,
        settings.language,
        run.offers,
        header.cleared,
        header.messages,
        header.heard,
        header.shown,
    )
    if header.asleep:
        editor.open(ASLEEP)
    # A recording's stimuli came when its person was ready, whatever our pause would be.
    search_time = None if info.script else SearchTime(header.search_time)
    task = paradigm.typing(run, editor, scripted, search_time)
    if isinstance(task, SpellingTask) and not info.script:
        seed = zlib.crc32(header.started.encode()) if header.seed is None else header.seed
        task.sit_down(np.random.default_rng(seed), header.is_new_sitting)
    return Engine(info, task, settings.signal.adapt)


@dataclass(frozen=True, eq=False)
class CollectedLetters:
    """A calibration that may be continued, with the epochs of its finished letters."""

    header: RunHeader
    epochs: EpochSet

    @property
    def n_letters(self) -> int:
        return len(self.epochs.letters())


def find_interrupted(profile: Profile) -> CollectedLetters | None:
    """Rebuild the last calibration from its journal, unless it reached its result."""
    for path in reversed(profile.files("recordings")):
        if not path.name.endswith(f"calibration{SUFFIX}"):
            continue
        try:
            journal = Journal(path)
            can_resume = paradigm_named(journal.run.header.settings.paradigm).guide.copies_letters
            if not can_resume or any(isinstance(each, Training) for each in journal.messages()):
                return None
            engine = build_engine(journal.run, scripted=True)
            deque(engine.start(), maxlen=0)
            for message in journal.messages():
                if isinstance(message, Input):
                    deque(engine.feed(message), maxlen=0)
        except InputError:
            continue
        assert isinstance(engine.task, CalibrationTask)
        epochs = engine.task.epochs()
        assert isinstance(epochs, EpochSet)
        if len(finished := epochs[epochs.trial < engine.task.trial]):
            return CollectedLetters(journal.run.header, finished)
    return None
