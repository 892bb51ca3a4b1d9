"""The spaces around numbers, brackets and apostrophes, which would each cost a selection."""

import re

from bci_speller.keys import Key
from bci_speller.language.edits import MARKS

_CLOSED = re.compile(r"(?:\d[.,:]|[%)])\Z")
_LOOSE_CLITIC = re.compile(rf"(?<=\w) (?='(?:S|D|M|LL|RE|VE)[ {MARKS}]\Z)")
_LOOSE_BRACKET = re.compile(r" (?=\)\Z)")
_WITHIN_NUMBER = re.compile(r"(?:\d[:/%]|[$€£])\Z")


def is_closed(text: str) -> bool:
    """Whether a word that came next would need a space, though a digit would not: "at 5."."""
    return bool(_CLOSED.search(text[-2:])) or _ends_quotation(text)


def lacks_space(text: str, key: Key) -> bool:
    """Whether a space belongs between a text and the letter of a key."""
    return key.action == "type" and key.value.isalpha() and is_closed(text)


def ends_after_number(text: str) -> bool:
    """Whether a number has just been followed by a mark that cannot be part of it."""
    return text[-2:-1].isdigit() and text[-1] in "?!;"


def is_within_number(text: str) -> bool:
    """Whether the next key is likely to be among the symbols too."""
    return bool(_WITHIN_NUMBER.search(text[-2:]))


def closed_up(text: str) -> str:
    """Without the space that a word key left before a text's 's, or its closing bracket."""
    if _ends_quotation(text):
        return text[:-1].removesuffix(" ") + '"'
    return _LOOSE_BRACKET.sub("", _LOOSE_CLITIC.sub("", text))


def _ends_quotation(text: str) -> bool:
    return text.endswith('"') and text.count('"') % 2 == 0
