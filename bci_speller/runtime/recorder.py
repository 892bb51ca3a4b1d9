"""Keeping what a run produces. A disk that fails costs a warning, never the run."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date

from bci_speller.engine.events import Event, Learnt, Outcome
from bci_speller.engine.plans import Calibration, RunHeader, RunSetup
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import CURSOR
from bci_speller.language.heard import Heard
from bci_speller.messages import Aim, Asked, Input, Notice, SearchLearnt, Selection, Trial
from bci_speller.settings import RecordingSettings
from bci_speller.storage import message_json
from bci_speller.storage.config import remember_paradigm, save_settings
from bci_speller.storage.history import save_unsaved
from bci_speller.storage.journal import SUFFIX, JournalWriter
from bci_speller.storage.pace import save_search_time
from bci_speller.storage.phrases import add_phrase
from bci_speller.storage.profiles import Profile, StoredText
from bci_speller.storage.progress import Day, add_calibration, add_typing
from bci_speller.storage.reserve import hold_reserve, is_nearly_full, require_room, with_reserve
from bci_speller.storage.space import GB, beyond, recorded_bytes

_RECORDING = later("The recording has stopped: {why}. The speller goes on. Free some disk space.")
_TEXT = later("The text could not be saved: {why}. Typing goes on. Free some disk space.")
_MODEL = later(
    "The model could not be saved: {why}. It works until this window closes. Free some disk space."
)
_NEARLY_FULL = later(
    "The disk is nearly full. The text is still saved, but soon may not be. Free some disk space."
)
_FULL = later(
    "Recordings have reached their limit of {limit:g} GB, so typing is not recorded. To delete "
    "old ones or raise the limit, open Past runs, on the last tab of the settings."
)
_TALLY_EVERY = 10  # selections


class RunRecorder:
    """Writes a profile's journal, text and models. With no profile it keeps nothing."""

    def __init__(self, profile: Profile | None) -> None:
        self._profile = profile
        self._journal: JournalWriter | None = None
        self._typing: RunSetup | None = None  # the present run, if it types the person's own text
        self._limit: RecordingSettings | None = None  # for a run that it applies to
        self._room = math.inf  # bytes that the journal may take
        self._tally = Day()
        self._asked_at = math.inf  # the first question of the present round
        self._unsaved_models: list[Calibration] = []
        self._heard = Heard()  # follows the selections, as the editor's own does
        self._warnings: list[Notice] = []

    def begin(self, run: RunSetup, recording: RecordingSettings, keep_text: bool) -> None:
        self.end()
        self._typing = run if keep_text and not run.header.layout.is_yes_no else None
        self._heard = Heard(run.header.text, run.header.heard)
        # A calibration is always recorded, so that it can be resumed; and so is a study.
        is_limited = recording.limit_gb and keep_text and run.header.kind == "typing"
        self._limit, self._room = recording if is_limited else None, math.inf
        if self._profile and keep_text:
            self._profile.note_run()
            hold_reserve()
        if self._profile and recording.enabled:
            with self._guard(_RECORDING):
                if self._make_room(self._profile, 0):
                    require_room()
                    path = self._profile.next_path("recordings", f"-{run.header.kind}{SUFFIX}")
                    self._journal = JournalWriter(path, run)

    def keep(self, message: Event | Input | Aim) -> None:
        """Call this before a message has any effect, so that nothing shown can be lost."""
        if (profile := self._profile) is None:
            return
        if run := self._typing:
            match message:
                case Selection():
                    self._keep_selection(message, profile, run.header)
                case Trial():
                    self._asked_at = math.inf
                    self._catch_up(profile)
                case Asked(time=time):
                    self._asked_at = min(self._asked_at, time)
                case Learnt(epochs) if run.calibration:
                    with self._guard(_MODEL):
                        profile.save_learnt(Calibration(run.calibration.about, epochs))
                case SearchLearnt():
                    with suppress(OSError):  # the text's own warning tells of a full disk
                        save_search_time(profile, message)
        if self._journal and message_json.is_journalled(message):
            journal, self._journal = self._journal, None  # a journal with a hole would mislead
            with self._guard(_RECORDING):
                self._journal = journal if self._record(message, journal, profile) else None
            if self._journal is None:
                journal.close()

    def _record(
        self, message: Event | Input | Aim, journal: JournalWriter, profile: Profile
    ) -> bool:
        """Return whether there is room for more."""
        if not isinstance(message, Trial):
            journal.write(message)
            return True
        journal.write(replace(message, text="", shown=""))  # which only repeat the last selection's
        journal.sync()
        require_room()
        return journal.size <= self._room or self._make_room(profile, journal.size)

    def _keep_selection(self, selection: Selection, profile: Profile, header: RunHeader) -> None:
        action, text = selection.key.action, selection.whole or selection.text
        self._heard = self._heard.after(action, text)
        shown = "" if selection.shown.isupper() else selection.shown.replace(CURSOR, "")
        if selection.message and action in ("speak", "new"):
            profile.unsaved_messages.append(selection.message)
        profile.unsaved_text = StoredText(
            text=text, cleared=selection.cleared, heard=self._heard.parts, shown=shown
        )
        with self._guard(_TEXT):
            with_reserve(lambda: save_unsaved(profile))
            if is_nearly_full():
                self._warnings.append(Notice(tr(_NEARLY_FULL)))
            if action == "save-phrase" and selection.message:
                add_phrase(selection.message, header.keyboard.language, profile)
            elif action == "volume":
                save_settings({"output": {"volume": float(selection.key.value)}}, profile)
        if action != "wake":
            undone = int(action == "backspace")
            seconds = max(0.0, selection.time - self._asked_at)
            self._tally += Day(
                selections=1, undone=undone, stimuli=selection.n_flashes, seconds=seconds
            )
        if self._tally.selections >= _TALLY_EVERY:
            self._save_tally()

    def _catch_up(self, profile: Profile) -> None:
        """Save what the disk has refused, in case it has room again."""
        with self._guard(_TEXT):
            save_unsaved(profile)
        with self._guard(_MODEL):
            while self._unsaved_models:
                profile.save_calibration(self._unsaved_models[0])
                remember_paradigm(self._unsaved_models.pop(0).about.paradigm, profile)

    def _save_tally(self) -> None:
        tally, self._tally = self._tally, Day()
        if self._profile and self._typing and tally.selections:
            with suppress(OSError):
                add_typing(
                    self._profile, self._typing.header.settings.paradigm, tally, date.today()
                )

    def _make_room(self, profile: Profile, written: int) -> bool:
        """Whether the journal may go on. Old ones are deleted only if the carer has agreed."""
        if (limit := self._limit) is None:
            return True
        for path in beyond(profile, 0.9 * limit.limit_gb * GB) if limit.delete_oldest else ():
            path.unlink()
        self._room = written + limit.limit_gb * GB - recorded_bytes(profile)
        if self._room <= written:
            self._warnings.append(Notice(tr(_FULL, limit=limit.limit_gb)))
        return self._room > written

    def keep_outcome(self, paradigm: str, outcome: Outcome) -> None:
        if self._profile:
            with suppress(OSError):
                add_calibration(self._profile, paradigm, outcome)

    def keep_model(self, calibration: Calibration) -> None:
        if self._profile:
            self._unsaved_models.append(calibration)
            self._catch_up(self._profile)

    def end(self) -> None:
        if self._profile:
            self._catch_up(self._profile)
        self._save_tally()
        if self._journal:
            self._journal.close()
        self._journal = self._typing = None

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
        except InputError as error:  # a file that was edited by hand, and is left as it is
            self._warnings.append(Notice(str(error)))
