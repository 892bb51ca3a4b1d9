"""Names that a file holds in some code page, and that its reader took for Western European."""

from dataclasses import replace
from pathlib import Path

from bci_speller.eeg.recording import Recording
from bci_speller.formats.contents import FileContents
from bci_speller.storage.code_pages import is_doubtful_name, told_by_markers
from bci_speller.storage.files import read_text_and_encoding

_MOST_SHOWN = 5


def with_legible_names(contents: FileContents | Recording, path: Path) -> FileContents | Recording:
    """Read markers and channels in their own code page if it can be told, and else warn."""
    if isinstance(contents, Recording):  # the speller's own formats are in Unicode
        return contents
    names = dict.fromkeys([*(label for _, label in contents.markers), *contents.ch_names])
    stored = {name: _as_stored(name) for name in names if not name.isascii()}
    if not (stored := {name: content for name, content in stored.items() if content}):
        return contents
    if _is_unicode(path):
        return contents
    if encoding := told_by_markers(b"\n".join(stored.values())):
        mended = {name: content.decode(encoding) for name, content in stored.items()}
        return replace(
            contents,
            markers=[(sample, mended.get(label, label)) for sample, label in contents.markers],
            ch_names=[mended.get(name, name) for name in contents.ch_names],
            durations={(at, mended.get(k, k)): s for (at, k), s in contents.durations.items()},
        )
    doubtful = [repr(name) for name, content in stored.items() if is_doubtful_name(content)]
    if not doubtful:
        return contents
    warning = (
        f"The name(s) {', '.join(doubtful[:_MOST_SHOWN])} may be garbled, by a code page that "
        "cannot be told. If so, save or export the file as UTF-8, or use the names as they are "
        "shown here."
    )
    return replace(contents, warnings=[*contents.warnings, warning])


def _is_unicode(path: Path) -> bool:
    if path.suffix.lower() in (".csv", ".tsv", ".txt"):
        return read_text_and_encoding(path, fallback="cp1252")[1].startswith("utf")
    return path.suffix.lower() in (".xdf", ".fif")


def _as_stored(name: str) -> bytes:
    """Empty for a name that no Western code page has, and so was not misread as one."""
    for encoding in ("latin-1", "cp1252"):
        try:
            return name.encode(encoding)
        except UnicodeEncodeError:
            continue
    return b""
