"""One folder a person: their name, models and text."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, Self, TypeVar

from filelock import FileLock, Timeout
from pydantic import BaseModel

from bci_speller.eeg.recording import FLASHES
from bci_speller.engine.plans import Calibration
from bci_speller.errors import InputError, SpellerError
from bci_speller.i18n import tr
from bci_speller.language.draft import Draft
from bci_speller.language.heard import Heard
from bci_speller.storage.files import data_folder, make_private_folder, safe_name, write_atomically
from bci_speller.storage.models import read_calibration, write_calibration

_LONGEST_NAME = 60

Stored = TypeVar("Stored", bound=BaseModel)


class _Card(BaseModel):
    version: Literal[1] = 1
    name: str
    source: str = ""
    last_run: datetime | None = None
    sources: dict[str, str] = {}  # the last one of each paradigm


class StoredText(BaseModel):
    """The present text. ``heard`` is None in a file that does not say what has been spoken."""

    version: Literal[1] = 1
    text: str = ""
    cleared: str = ""
    heard: tuple[str, ...] | None = None
    shown: str = ""


class Profile:
    """A person's data. Whoever changes it must ``lock`` it first.

    Attributes
    ----------
    unsaved_text : StoredText or None
    unsaved_messages : list of str
        What the disk has not taken yet. It waits here, since one run may follow another.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._card = read_json(_Card, folder / "profile.json")
        self.unsaved_text: StoredText | None = None
        self.unsaved_messages: list[str] = []
        self._problems: list[str] = []
        self._lock = FileLock(folder / "lock", mode=0o600, thread_local=False)

    @staticmethod
    def exists(name: str) -> bool:
        return (folder_for(name) / "profile.json").exists()

    @classmethod
    def open(cls, name: str, create: bool = False) -> Self:
        name, folder = " ".join(name.split()), folder_for(name)
        if not cls.exists(name):
            if not create:
                known = ", ".join(profile.name for profile in list_profiles()[0]) or "nobody yet"
                raise InputError(
                    tr(
                        "There is no profile called {name!r} (known: {known}). Calibrate first, "
                        "which creates it.",
                        name=name,
                        known=known,
                    )
                )
            try:
                write_json(folder / "profile.json", _Card(name=name))
            except OSError as error:
                raise SpellerError(
                    tr(
                        "Cannot create {folder}: {why}. Free some space, or set BCI_SPELLER_HOME "
                        "to a folder that you can write to.",
                        folder=folder,
                        why=error.strerror,
                    )
                ) from error
        return cls(folder)

    @property
    def name(self) -> str:
        return self._card.name

    @property
    def source(self) -> str:
        """The source that this person used last."""
        return self._card.source

    def source_for(self, paradigm: str) -> str:
        return self._card.sources.get(paradigm, self.source)

    def remember_source(self, source: str, paradigm: str = "") -> None:
        sources = self._card.sources | ({paradigm: source} if paradigm else {})
        if self.source and not self._card.sources and self.models(FLASHES):
            sources = {FLASHES: self.source} | sources  # from when there was no other paradigm
        if (source, sources) != (self.source, self._card.sources):
            self._change_card(source=source, sources=sources)

    def note_run(self) -> None:
        self._change_card(last_run=datetime.now(UTC))

    def forget_last_run(self) -> None:
        self._change_card(last_run=None)

    @property
    def last_run(self) -> float:
        return self._card.last_run.timestamp() if self._card.last_run else 0.0

    def _change_card(self, **changes: object) -> None:
        self._card = self._card.model_copy(update=changes)
        with suppress(OSError):  # a convenience, which must not stop anyone on a full disk
            write_json(self.folder / "profile.json", self._card)

    def lock(self) -> None:
        """Keep other instances out. The system lets go of the lock if this one dies."""
        try:
            self._lock.acquire(timeout=0)
        except Timeout as error:
            raise SpellerError(
                tr(
                    "{name} is in use in another window of the speller. Close that one first.",
                    name=self.name,
                )
            ) from error

    def unlock(self) -> None:
        self._lock.release()

    def moved_in(self, name: str) -> "Profile":
        """Give a person who has been unpacked elsewhere their place among the others."""
        name, folder = " ".join(name.split()), folder_for(name)
        if folder.exists():
            raise InputError(
                tr(
                    "{name} is already here, and is left as they are. Restore under another name,"
                    " or delete them first.",
                    name=name,
                )
            )
        if name != self.name:
            write_json(self.folder / "profile.json", self._card.model_copy(update={"name": name}))
        make_private_folder(folder.parent)
        return Profile(self.folder.rename(folder))

    def delete(self) -> None:
        self.lock()
        for path in self.folder.iterdir():
            if path.is_dir():
                shutil.rmtree(path)
            elif path.name != "lock":
                path.unlink()
        self.unlock()
        shutil.rmtree(self.folder)

    def next_path(self, kind: str, suffix: str) -> Path:
        """A numbered name in the folder ``kind`` that no file has had."""
        make_private_folder(self.folder / kind)
        taken = [int(path.name[:6]) for path in self.files(kind)]
        return self.folder / kind / f"{max(taken, default=0) + 1:06d}{suffix}"

    def files(self, kind: str) -> list[Path]:
        """The numbered files of one kind, oldest first."""
        return sorted((self.folder / kind).glob("[0-9]" * 6 + "*"))

    def save_calibration(self, calibration: Calibration) -> None:
        """Add a model. Earlier ones stay."""
        with write_atomically(
            self.next_path("models", _suffix(calibration.about.paradigm))
        ) as file:
            write_calibration(file, calibration)

    def save_learnt(self, calibration: Calibration) -> None:
        """Replace what has been learnt since the newest model. The model itself stays."""
        with write_atomically(self.folder / f"learnt{_suffix(calibration.about.paradigm)}") as file:
            write_calibration(file, calibration)

    def models(self, paradigm: str) -> list[Path]:
        return [path for path in self.files("models") if path.name[6:] == _suffix(paradigm)]

    def load_calibration(self, paradigm: str = FLASHES) -> Calibration:
        """Return the newest model that opens, with what has been learnt since."""
        for path in reversed(self.models(paradigm)):
            if calibration := self._read_model(path):
                learnt = self._read_learnt(paradigm)
                return learnt if learnt and learnt.about == calibration.about else calibration
        problem = tr("{name} has no model to type with. Calibrate first.", name=self.name)
        if self.files("models") and not self.models(paradigm):
            problem = tr(
                "{name} has not been calibrated for {paradigm}. Calibrate first.",
                name=self.name,
                paradigm=paradigm,
            )
        raise InputError(" ".join([*self.problems(), problem]))

    def _read_learnt(self, paradigm: str) -> Calibration | None:
        if not (path := self.folder / f"learnt{_suffix(paradigm)}").exists():
            return None
        if (learnt := self._read_model(path)) is None:  # or the next learning would overwrite it
            path.rename(self.next_path("damaged", f"-{path.name}"))
        return learnt

    def _read_model(self, path: Path) -> Calibration | None:
        try:
            with path.open("rb") as file:
                return read_calibration(file, path)
        except (InputError, OSError) as error:
            self._problems.append(
                tr("{problem} An earlier model is used if there is one.", problem=error)
            )
            return None

    def save_text(
        self, text: str, cleared: str = "", heard: tuple[str, ...] | None = None, shown: str = ""
    ) -> None:
        stored = StoredText(text=text, cleared=cleared, heard=heard, shown=shown)
        write_json(self.folder / "text.json", stored)

    def load_text(self) -> str:
        return self.load_draft().text

    def load_draft(self) -> Draft:
        stored = self.read(StoredText, "text.json")
        return Draft(stored.text, cleared=stored.cleared)

    def load_whole_text(self, spoken: Sequence[str]) -> StoredText:
        """Where the file does not say what has been heard, the ``spoken`` messages do."""
        stored = self.unsaved_text or self.read(StoredText, "text.json")
        if stored.heard is None:
            stored.heard = Heard.among(stored.text, spoken).parts
        return stored

    def read(self, schema: type[Stored], name: str) -> Stored:
        """Read one of the person's files. A damaged one is set aside, so that typing goes on."""
        path = self.folder / name
        try:
            return read_json(schema, path) if path.exists() else schema()
        except InputError:
            kept = path.rename(self.next_path("damaged", f"-{name}"))
            self._problems.append(
                tr("{name} could not be read. It is kept as {path}.", name=name, path=kept)
            )
            return schema()

    def problems(self) -> list[str]:
        """What could not be read, since the last call."""
        problems, self._problems = self._problems, []
        return problems


def _suffix(paradigm: str) -> str:
    return ".npz" if paradigm == FLASHES else f"-{paradigm}.npz"


def folder_for(name: str) -> Path:
    name = " ".join(name.split())
    if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
        raise InputError(
            tr(
                "A person's name must have 1 to {longest_name} printable characters.",
                longest_name=_LONGEST_NAME,
            )
        )
    return data_folder() / "profiles" / safe_name(name)


def folder_of(person: Profile | None) -> Path:
    """Where a person's own files go; with no person, everyone's."""
    return person.folder if person else data_folder()


def list_profiles() -> tuple[list[Profile], list[str]]:
    """Return the profiles that open, by name, and what is wrong with the others."""
    profiles, problems = [], []
    for path in (data_folder() / "profiles").glob("*/profile.json"):
        try:
            profiles.append(Profile(path.parent))
        except InputError as error:
            problems.append(str(error))
    return sorted(profiles, key=lambda profile: profile.name.casefold()), problems


def likeliest(profiles: Sequence[Profile]) -> int:
    """Which of some people a carer most likely wants: the last to have worn a real amplifier."""
    ranks = [
        (each.source not in ("", "synthetic"), each.last_run, each.folder.stat().st_mtime)
        for each in profiles
    ]
    return ranks.index(max(ranks)) if ranks else 0


def last_to_type() -> Profile | None:
    ready = [each for each in list_profiles()[0] if each.files("models")]
    return ready[likeliest(ready)] if ready else None


def read_json(schema: type[Stored], path: Path) -> Stored:
    try:
        return schema.model_validate_json(path.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(
            tr(
                "{path} is damaged, or comes from a newer version. It is left as it is. "
                "Restore it from a copy, or update the speller.",
                path=path,
            )
        ) from error


def write_json(path: Path, content: BaseModel) -> None:
    with write_atomically(path) as file:
        file.write(content.model_dump_json(indent=1).encode())
