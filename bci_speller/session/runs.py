"""From the description of a run to its engine, live or from a journal."""

from collections import deque
from dataclasses import dataclass

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.errors import InputError
from bci_speller.keys import ASLEEP
from bci_speller.language.base import Advice
from bci_speller.language.editor import Editor
from bci_speller.language.registry import language_for
from bci_speller.messages import Training
from bci_speller.selection.search import SearchTime
from bci_speller.session.calibration import CalibrationTask
from bci_speller.session.decoding import Decoding
from bci_speller.session.engine import Engine
from bci_speller.session.spelling import SpellingTask
from bci_speller.session.task import Task
from bci_speller.storage.journal import SUFFIX, Journal
from bci_speller.storage.plans import Run, RunPlan
from bci_speller.storage.profiles import Profile


def build_engine(run: Run, scripted: bool, advice: Advice | None = None) -> Engine:
    """A ``scripted`` engine follows recorded flashes instead of planning its own."""
    plan, calibration = run.plan, run.calibration
    info, settings, layout = plan.info, plan.settings, plan.layout
    task: Task
    if plan.protocol:
        earlier = calibration.epochs if calibration else None
        task = CalibrationTask(
            info, settings, layout, plan.protocol, earlier, scripted, plan.seed, plan.ask_again
        )
    else:
        assert calibration is not None
        language = language_for(plan.keyboard, settings, plan.writing, advice)
        editor = Editor(plan.keyboard, language, plan.text, settings.language, run.offers)
        if plan.asleep:
            editor.open(ASLEEP)
        rescale = calibration.needs_rescaling(info)
        decoding = Decoding(
            calibration.epochs, info.ch_names, settings, plan.sequence_length, rescale
        )
        # A recording's flashes came when its person was ready, whatever our pause would be.
        search_time = None if info.script else SearchTime(plan.search_time)
        task = SpellingTask(decoding, editor, settings, scripted, plan.seed, search_time)
    return Engine(info, settings.features, task, settings.signal.adapt)


@dataclass(frozen=True, eq=False)
class Interrupted:
    """A calibration that was cut short, with the epochs of its finished letters."""

    plan: RunPlan
    epochs: EpochSet

    @property
    def n_letters(self) -> int:
        return len(self.epochs.letters())


def find_interrupted(profile: Profile) -> Interrupted | None:
    """Rebuild the last calibration from its journal, unless it reached its result."""
    for path in reversed(profile.files("recordings")):
        if not path.name.endswith(f"calibration{SUFFIX}"):
            continue
        try:
            journal = Journal(path)
            if any(isinstance(message, Training) for message in journal.messages()):
                return None
            engine = build_engine(journal.run, scripted=True)
            deque(engine.start(), maxlen=0)
            for message in journal.messages():
                deque(engine.feed(message), maxlen=0)
        except InputError:
            continue
        assert isinstance(engine.task, CalibrationTask)
        epochs = engine.task.epochs()
        if len(finished := epochs[epochs.trial < engine.task.trial]):
            return Interrupted(journal.run.plan, finished)
    return None
