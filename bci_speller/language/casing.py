"""The capitals that a person gives to single words. The text itself is all in capitals."""

import re
from collections.abc import Callable

from bci_speller.keys import Key
from bci_speller.language.edits import capitals, shared_length

Cases = tuple[tuple[int, str], ...]  # where a word begins, and its style

_WORD = re.compile(r"[^\W\d_]+")
_CLITIC = re.compile(r"(?i)(?<=\w)'(?:s|t|d|m|ll|re|ve)\b")  # as in Anna's
_STYLES: dict[str, Callable[[str], str]] = {
    "small": str.lower,
    "name": lambda word: capitals(word[0]) + word[1:].lower(),
    "capitals": capitals,
}


def recased(shown: str, cases: Cases) -> str:
    styles = {start: _STYLES[style] for start, style in cases}
    if not styles:
        return shown
    return _WORD.sub(lambda word: styles.get(word.start(), str)(word[0]), shown)


def case_key(shown: str) -> Key | None:
    """The key that takes the last word from anna to Anna, to ANNA, and back."""
    words = list(_WORD.finditer(_CLITIC.sub(lambda ending: " " * len(ending[0]), shown)))
    if not words:
        return None
    word, start = words[-1][0], words[-1].start()
    style = "name" if word.islower() else "small" if word.isupper() else "capitals"
    return Key(f"{word} → {_STYLES[style](word)}", "case", f"{start} {style}")


def with_case(cases: Cases, key: Key) -> Cases:
    start, style = key.value.split()
    return tuple((dict(cases) | {int(start): style}).items())


def moved(cases: Cases, text: str, changed: str) -> Cases:
    """Follow the words through one change of a text. Those that are gone lose their case."""
    if not cases:
        return ()
    head, tail = shared_length(text, changed), shared_length(text[::-1], changed[::-1])
    return tuple(
        (start if start < head else start + len(changed) - len(text), style)
        for start, style in cases
        if start < head or start >= len(text) - tail
    )


def cases_in(shown: str, usual: str) -> Cases:
    """What makes a text as it was ``shown`` out of the same text in its ``usual`` case."""
    return tuple(
        (word.start(), _style_of(word[0]))
        for word in _WORD.finditer(shown)
        if word[0] != usual[word.start() : word.end()]
    )


def _style_of(word: str) -> str:
    return "small" if word.islower() else "name" if word.istitle() else "capitals"
