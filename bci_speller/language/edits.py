"""What a key does to a text. Letters are kept in capitals, as on the keys, and cased for show."""

import re
import unicodedata
from os.path import commonprefix

from bci_speller.keys import Key
from bci_speller.language.kana import commit, mark

MARKS = ".,?!:;"  # these take the place of the space that a word key leaves

_LETTERS = "À-ÖØ-öø-ӿẞ"  # accented Latin, Greek and Cyrillic letters
_UNFINISHED = re.compile(rf"[A-Z'{_LETTERS}]*\Z")
_SCRIPTS = "[一-鿿々]+[ぁ-ゖ]*|[ぁ-ゖー]+|[ァ-ヶー]+"  # Japanese has no spaces to tell its words by
_LAST_WORD = re.compile(rf"(?:{_SCRIPTS}|[!-~{_LETTERS}]+|\S)[ 、。]*\Z")
# A run of kana may be a whole sentence, so it is fixed a few at a time.
WORD = re.compile(rf"[一-鿿々]+[ぁ-ゖ]{{0,1}}|[ぁ-ゖー]{{1,4}}|[ァ-ヶー]+|[A-Z0-9'{_LETTERS}]+")
_LAST_SENTENCE = re.compile(r"(?s).*(?:[.?!] |[。？！])(?=\s*\w)")
_SENTENCE_START = re.compile(r"(?:\A|[.?!]\s)[\s\"(¿¡]*[^\W\d_ß]")


def unfinished(text: str) -> str:
    """The word that is being spelled."""
    match = _UNFINISHED.search(text[-40:])
    return match[0] if match else ""


def apply(text: str, key: Key) -> str:
    match key.action:
        case "commit":
            typed = unfinished(text)
            return text.removesuffix(typed) + commit(typed, katakana=key.value == "katakana")
        case "type" if key.value in "、。" and unfinished(text):
            return apply(text, Key.parse("<hiragana>")) + key.value
        case "mark":
            return text[:-1] + mark(text[-1:], key.value) if text else text
        case "delete-word":
            return _LAST_WORD.sub("", text)
        case "clear" | "new":
            return ""
        case "type":
            return (text.removesuffix(" ") if key.value in MARKS else text) + key.value
        case "word":
            return text.removesuffix(unfinished(text)) + key.value
        case "backspace":
            return text[:-1]
    return text


def wants_space(text: str) -> bool:
    """Whether a text ends in a mark that a space follows; not so in 3.5 or 10:30."""
    return len(text) > 1 and text[-1] in MARKS and not text[-2].isdigit()


def shared_length(text: str, other: str) -> int:
    """How many characters two texts share from their start."""
    return len(commonprefix([text, other]))  # noqa: RUF071


def capitals(text: str) -> str:
    """A text as the keys spell it."""
    return unicodedata.normalize("NFC", text).replace("ß", "ẞ").replace("’", "'").upper()


def sentence_starts(text: str) -> str:
    """Small letters, but for the first of each sentence."""
    return _SENTENCE_START.sub(lambda match: match[0].upper(), text.lower())


def sentence_case(text: str) -> str:
    """The same, and a capital for the English "I"."""
    return re.sub(r"\bi\b", "I", sentence_starts(text))


def last_sentence(text: str) -> str:
    return _LAST_SENTENCE.sub("", text[-2000:], count=1).strip()
