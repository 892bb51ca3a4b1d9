"""Japanese words: wordfreq's frequencies, with the readings of IPADIC."""

import re
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from itertools import islice
from typing import Any

from bci_speller.errors import SpellerError
from bci_speller.i18n import tr
from bci_speller.language.kana import shift

_N_WORDS = 70_000
JAPANESE = re.compile(r"[ぁ-ゖァ-ヶー一-鿿々]+")
_HIRAGANA = re.compile(r"[ぁ-ゖー]+")


def missing_extra() -> str:
    """What to do if the Japanese packages are not installed; empty if they are."""
    missing = [name for name in ("fugashi", "ipadic", "wordfreq") if not find_spec(name)]
    if not missing:
        return ""
    if missing == ["fugashi"]:  # the extra leaves it out where it has no wheel
        return tr(
            "Japanese keys need the package fugashi, which could not be installed for this "
            "Python. Install the speller with Python 3.11 to 3.14 (on Windows, its x64 version) "
            "and run `pip install fugashi`, or choose English keys in the settings."
        )
    return tr(
        "Japanese keys need the japanese extra. Install the speller again as '.[japanese]', "
        "or choose English keys in the settings."
    )


@cache
def _libraries() -> tuple[Any, Callable[[str], dict[str, float]]]:
    if problem := missing_extra():
        raise SpellerError(problem)
    try:
        import fugashi
        import ipadic
        from wordfreq import get_frequency_dict

        return fugashi.GenericTagger(ipadic.MECAB_ARGS), get_frequency_dict
    except (ImportError, RuntimeError) as error:
        raise SpellerError(
            tr(
                "The Japanese dictionary did not load. Reinstall fugashi and ipadic. On Windows, "
                "also install the Microsoft Visual C++ Redistributable (x64)."
            )
        ) from error


def split(text: str) -> list[tuple[str, str]]:
    """Each word of a text, with its reading in hiragana; an unknown word reads as itself."""
    words = [(word.white_space + word.surface, word.feature) for word in _libraries()[0](text)]
    return [
        (word, shift(about[7] if len(about) > 7 else word, "ァ", "ぁ")) for word, about in words
    ]


def reading(text: str) -> str:
    return "".join(kana for _, kana in split(text))


def is_hiragana(text: str) -> bool:
    return bool(_HIRAGANA.fullmatch(text))


@cache
def lexicon() -> list[tuple[str, str, float]]:
    """Reading, word and frequency, in the order of the readings."""
    common = islice(_libraries()[1]("ja").items(), _N_WORDS)
    entries = (
        (word if is_hiragana(word) else reading(word), word, frequency)
        for word, frequency in common
        if JAPANESE.fullmatch(word)
    )
    return sorted(entry for entry in entries if is_hiragana(entry[0]))
