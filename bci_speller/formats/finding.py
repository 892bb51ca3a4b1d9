"""Which recordings the names of files, folders and patterns stand for."""

from collections.abc import Sequence
from itertools import filterfalse
from pathlib import Path

from bci_speller.errors import InputError
from bci_speller.formats.mne_events import is_events_file
from bci_speller.formats.recordings import READERS, session_of

_COMPANIONS = (".prm", ".applog", ".json")  # which a * sweeps up with them
_HEADERS = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


def find_people(names: Sequence[str]) -> list[list[Path]]:
    """Each file is a person, except that a folder's runs of one session belong together."""
    people: list[list[Path]] = []
    for name in names:
        path = Path(name).expanduser()
        if path.is_dir():
            found = _by_session(_inside(path))
        else:  # Windows shells pass patterns on as they are
            files = [path] if path.is_file() else sorted(path.parent.glob(path.name))
            found = [[_header_of(file)] for file in files]
        if not found:
            remedy = (
                f"The kinds known are {', '.join(READERS)}." if path.is_dir() else "Check the name."
            )
            raise InputError(f"There is no recording at {name}. {remedy}")
        people += found
    headers = {runs[0]: runs for runs in people if runs[0].suffix.lower() in _HEADERS.values()}
    people = [runs for runs in people if headers.get(runs[0], runs) is runs]  # once, not thrice
    return [runs for runs in people if not _is_companion(runs[0])] or people


def _is_companion(path: Path) -> bool:
    return path.suffix.lower() in _COMPANIONS or is_events_file(path)


def find_runs(*names: str) -> list[Path]:
    """The files of one person, in order."""
    for name in names:
        folders = sorted({runs[0].parent for runs in find_people([name])})
        if len(folders) > 1 and Path(name).expanduser().is_dir():
            raise InputError(
                f"{name} holds {len(folders)} folders of recordings, which may be different "
                f"people's. Name those that belong together, such as {folders[0]}."
            )
    return [path for runs in find_people(names) for path in runs]


def _header_of(path: Path) -> Path:
    """Any of BrainVision's three files, or of EEGLAB's two, stands for the recording."""
    return path.with_suffix(_HEADERS.get(path.suffix.lower(), path.suffix))


def _inside(folder: Path) -> list[Path]:
    """The recordings in a folder or, if it has none, in the folders below it."""
    entries = sorted(each for each in folder.iterdir() if not each.name.startswith("."))
    known = [each for each in entries if each.suffix.lower() in READERS and each.is_file()]
    folders = (each for each in entries if each.is_dir() and not each.is_symlink())
    if own := list(filterfalse(_is_note, known)):
        return own
    below = [path for each in folders for path in _inside(each)]
    return list(filterfalse(_is_note, below)) or below or known


def _is_note(path: Path) -> bool:
    """Whether a file is no recording if there are others; OpenBCI's own are .txt too."""
    return path.suffix.lower() in (".txt", ".tsv") or path.stem.lower() == "participants"


def _by_session(paths: list[Path]) -> list[list[Path]]:
    sessions: dict[Path, list[Path]] = {}
    for path in paths:
        sessions.setdefault(path.with_name(session_of(path.stem) + path.suffix), []).append(path)
    return list(sessions.values())
