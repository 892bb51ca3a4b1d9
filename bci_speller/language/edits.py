"""What a key does to a text. English is kept in capitals, as on the keys, and cased for show."""

import re

from bci_speller.keys import Key

MARKS = ".,?!:;"  # these take the place of the space that a word key leaves

_UNFINISHED = re.compile(r"[A-Z']*\Z")
_CAPITALS = re.compile(r"(?:\A|[.?!]\s)[\s\"(]*[a-z]|\bi\b")


def unfinished(text: str) -> str:
    """The word that is being spelled."""
    match = _UNFINISHED.search(text[-40:])
    return match[0] if match else ""


def apply(text: str, key: Key) -> str:
    match key.action:
        case "type":
            return (text.removesuffix(" ") if key.value in MARKS else text) + key.value
        case "word":
            return text.removesuffix(unfinished(text)) + key.value
        case "backspace":
            return text[:-1]
    return text


def sentence_case(text: str) -> str:
    return _CAPITALS.sub(lambda match: match[0].upper(), text.lower())
