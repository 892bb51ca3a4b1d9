"""Keeping what a run produces. A disk that fails costs a warning, never the run."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from bci_speller.engine.events import Event, Learnt
from bci_speller.engine.plans import About, Calibration, RunSetup
from bci_speller.i18n import later, tr
from bci_speller.messages import Aim, Input, Notice, SearchLearnt, Selection, Trial
from bci_speller.storage import message_json
from bci_speller.storage.config import remember_paradigm
from bci_speller.storage.history import add_message
from bci_speller.storage.journal import SUFFIX, JournalWriter
from bci_speller.storage.pace import save_search_time
from bci_speller.storage.profiles import Profile

_RECORDING = later("The recording has stopped: {why}. Typing goes on. Free some disk space.")
_TEXT = later("The text could not be saved: {why}. Typing goes on. Free some disk space.")
_MODEL = later(
    "The model could not be saved: {why}. It works until this window closes. Free some disk space."
)


class RunRecorder:
    """Writes a profile's journal, text and models. With no profile it keeps nothing."""

    def __init__(self, profile: Profile | None) -> None:
        self._profile = profile
        self._journal: JournalWriter | None = None
        self._keeps_text = False
        self._about: About | None = None
        self._unsaved: list[str] = []
        self._warnings: list[Notice] = []

    def begin(self, run: RunSetup, record: bool, keep_text: bool) -> None:
        self.end()
        self._keeps_text = keep_text
        self._about = run.calibration.about if run.calibration else None
        if self._profile and record:
            with self._guard(_RECORDING):
                path = self._profile.next_path("recordings", f"-{run.plan.kind}{SUFFIX}")
                self._journal = JournalWriter(path, run)

    def keep(self, message: Event | Input | Aim) -> None:
        """Call this before a message has any effect, so that nothing shown can be lost."""
        if isinstance(message, Selection) and self._profile and self._keeps_text:
            if message.message and message.key.action != "say":
                self._unsaved.append(message.message)
            with self._guard(_TEXT):
                while self._unsaved:  # the text that held them is not overwritten until they are
                    add_message(self._profile, self._unsaved[0])
                    del self._unsaved[0]
                self._profile.save_text(message.text)
        if isinstance(message, Learnt) and self._profile and self._keeps_text and self._about:
            with self._guard(_MODEL):
                self._profile.save_learnt(Calibration(self._about, message.epochs))
        if isinstance(message, SearchLearnt) and self._profile and self._keeps_text:
            with suppress(OSError):  # the text's own warning tells of a full disk
                save_search_time(self._profile, message)
        if self._journal and message_json.is_journalled(message):
            journal, self._journal = self._journal, None  # a journal with a hole would mislead
            with self._guard(_RECORDING):
                if isinstance(message, Trial):  # its text only repeats the last selection's
                    message = replace(message, text="", shown="")
                journal.write(message)
                self._journal = journal
                if isinstance(message, Trial):
                    journal.sync()

    def keep_model(self, calibration: Calibration) -> None:
        if self._profile:
            with self._guard(_MODEL):
                self._profile.save_calibration(calibration)
                remember_paradigm(calibration.about.paradigm, self._profile)

    def end(self) -> None:
        if self._journal:
            self._journal.close()
        self._journal, self._keeps_text = None, False

    def warnings(self) -> list[Notice]:
        """What has gone wrong since the last call."""
        warnings, self._warnings = self._warnings, []
        return [*warnings, *map(Notice, self._profile.problems() if self._profile else ())]

    @contextmanager
    def _guard(self, warning: str) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            self._warnings.append(Notice(tr(warning, why=error.strerror)))
