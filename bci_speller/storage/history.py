"""A person's finished messages, and the writing that their language model learns from."""

import unicodedata
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Literal

from pydantic import BaseModel

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.storage.files import read_text_and_encoding, write_atomically
from bci_speller.storage.profiles import Profile, write_json

_MOST_WRITING = 300_000  # characters; the newest count
_WORDS_SHOWN = 5


class Message(BaseModel):
    time: str
    text: str


class _History(BaseModel):
    version: Literal[1] = 1
    messages: list[Message] = []


class _Writing(BaseModel):
    version: Literal[1] = 1
    text: str = ""


def load_history(profile: Profile) -> list[Message]:
    return profile.read(_History, "history.json").messages


def last_messages(profile: Profile, count: int = 12) -> tuple[str, ...]:
    """Each once, and the newest last."""
    texts = [*(each.text for each in load_history(profile)), *profile.unsaved_messages]
    newest_first = dict.fromkeys(reversed(texts))
    return tuple(newest_first)[:count][::-1]


def add_message(profile: Profile, text: str) -> None:
    """What has just been spoken is not listed again when it is finished."""
    messages = load_history(profile)
    if not (messages and messages[-1].text == text):
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        history = _History(messages=[*messages, Message(time=now, text=text)])
        write_json(profile.folder / "history.json", history)


def save_unsaved(profile: Profile) -> None:
    """Messages go first, so that the text which held them is not overwritten until they have."""
    while profile.unsaved_messages:
        add_message(profile, profile.unsaved_messages[0])
        del profile.unsaved_messages[0]
    if stored := profile.unsaved_text:
        profile.save_text(stored.text, stored.cleared, stored.heard, stored.shown)
        profile.unsaved_text = None


def save_history_as_text(profile: Profile, path: Path) -> None:
    lines = (f"{each.time[:16].replace('T', ' ')}  {each.text}\n" for each in load_history(profile))
    with write_atomically(path) as file:
        file.write("".join(lines).encode("utf-8-sig"))  # the mark tells Windows what it is


def import_writing(
    profile: Profile, path: Path, remark: Callable[[str], None] | None = None
) -> int:
    """Add a text file to what the person has written, and return its length.

    Nobody sees that text again, so ``remark`` is told if its encoding had to be inferred.
    """
    if path.is_file() and path.stat().st_size > 100 * _MOST_WRITING:
        raise InputError(tr("{path} is too large. Import at most 30 MB of plain text.", path=path))
    text, encoding = read_text_and_encoding(path)
    # A Mac may keep an accent or a voicing mark apart from its letter, and no key types that.
    if not (text := unicodedata.normalize("NFC", text).strip()):
        raise InputError(tr("{path} holds no text.", path=path))
    known = profile.read(_Writing, "writing.json").text
    if text not in known:
        joined = f"{known}\n{text}".strip()[-_MOST_WRITING:]
        write_json(profile.folder / "writing.json", _Writing(text=joined))
    if remark and encoding == "cp1252":
        accented = dict.fromkeys(word for word in text.split() if not word.isascii())
        remark(
            tr(
                "{path} was read as Western European (Windows-1252): {words}. If that looks "
                "wrong, save it as UTF-8 and import it again.",
                path=path.name,
                words=" ".join(list(accented)[:_WORDS_SHOWN]),
            )
        )
    return len(text)


def all_writing(profile: Profile) -> str:
    parts = [profile.read(_Writing, "writing.json").text, *(m.text for m in load_history(profile))]
    return "\n".join(parts).strip()[-_MOST_WRITING:]
