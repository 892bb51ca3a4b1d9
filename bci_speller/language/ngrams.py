"""Word probabilities: the shipped English trigrams, and counts of a person's own writing."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache, cached_property, lru_cache
from importlib.resources import files

import numpy as np

from bci_speller.language.edits import capitals

START = "<s>"

_STEPS_PER_NAT = 12  # as scripts/packaging/build_english.py stores probabilities
_ACCENTS = re.compile("[\u0300-\u036f]")
# An elision comes before a vowel or an H, but not before a conjunction or a preposition.
_AFTER_ELISION, _SELDOM = re.compile("(?!(ET|OU|À|AUX?|AVEC|E|O|IN)$)[AEIOUYHÀÂÉÈÊÎÔŒ]"), 1e-3
_TOKEN = re.compile(r"[A-Z]+(?:'[A-Z]+)?|[.?!\n]")


def tokens(text: str) -> list[str]:
    """The words of a text in capitals, with ``START`` wherever a sentence begins."""
    plain = _ACCENTS.sub("", unicodedata.normalize("NFKD", text))  # the keys have none
    found = _TOKEN.findall(plain.upper().replace("’", "'"))
    return [START, *(token if token[0].isalpha() else START for token in found)]


def context(words: list[str]) -> tuple[str, ...]:
    """The last two tokens, not reaching into an earlier sentence."""
    return (START,) if words[-1] == START else tuple(words[-2:])


class Vocabulary:
    """Words in capitals and in order, each as likely after one word as after any other.

    Attributes
    ----------
    profane : ndarray of bool
        The words that are offered only once the person has written them.
    elisions : dict
        Words such as L', which no space follows; and for some, the few words that usually do.
    """

    def __init__(self, words: list[str], frequencies: np.ndarray, profane: np.ndarray) -> None:
        self.words, self.profane = words, profane
        self.elisions: dict[str, list[str]] = {}
        self._unigram = frequencies / frequencies.sum()
        self.number = {word: n for n, word in enumerate(self.words)}
        self.likeliest_after = lru_cache(maxsize=4096)(self._likeliest_after)

    def tokens(self, text: str) -> list[str]:
        """The words of a text in capitals, with ``START`` wherever a sentence begins."""
        word = r"[^\W\d_]+(?:'[^\W\d_]+)?"
        found = re.findall("|".join([*self.elisions, word, r"[.?!\n]"]), capitals(text))
        return [START, *(token if token[0].isalpha() else START for token in found)]

    def after(self, history: tuple[str, ...]) -> np.ndarray:
        """The probability of each word."""
        chances = self._unigram.copy()
        if history and history[-1] in self.elisions:
            chances[~self._follow_elision] *= _SELDOM
            chances[[self.number[word] for word in self.elisions[history[-1]]]] /= _SELDOM
        return np.asarray(chances / chances.sum())

    @cached_property
    def _follow_elision(self) -> np.ndarray:
        return np.array([bool(_AFTER_ELISION.match(word)) for word in self.words])

    def _likeliest_after(self, history: tuple[str, ...]) -> tuple[str, float]:
        chances = np.where(self.profane, 0.0, self.after(history))
        return self.words[chances.argmax()], float(chances.max())

    def frequency(self, word: str) -> float:
        return float(self._unigram[self.number[word]]) if word in self.number else 0.0

    def span(self, prefix: str) -> slice:
        """The words that begin so."""
        return slice(bisect_left(self.words, prefix), bisect_left(self.words, prefix + "\uffff"))


class Trigrams(Vocabulary):
    """40,000 words in alphabetical order, and their probabilities after any two."""

    def __init__(self) -> None:
        with (
            files(__package__).joinpath("english.ngrams").open("rb") as file,
            np.load(file) as data,
        ):
            words = data["words"].tobytes().decode().split()
            super().__init__(words, np.exp(data["cost1"] / -_STEPS_PER_NAT), data["profane"])
            self._tables = [
                (
                    data[f"context{n}"].astype(np.int64),
                    np.r_[0, data[f"count{n}"].cumsum(dtype=np.int64)],
                    data[f"word{n}"],
                    data[f"cost{n}"],
                )
                for n in (2, 3)
            ]

    def tokens(self, text: str) -> list[str]:
        return tokens(text)

    def after(self, history: tuple[str, ...]) -> np.ndarray:
        """Listed continuations keep their probability, and the rest share what is left."""
        chances = self._unigram.copy()
        key = 0
        place = 1
        for word, (contexts, starts, words, costs) in zip(
            history[::-1], self._tables, strict=False
        ):
            if (number := len(self.words) if word == START else self.number.get(word)) is None:
                break
            key, place = key + place * number, place * (len(self.words) + 1)
            row = int(contexts.searchsorted(key))
            if row < len(contexts) and contexts[row] == key:
                span = slice(starts[row], starts[row + 1])
                listed = np.exp(costs[span] / -_STEPS_PER_NAT)
                chances[words[span]] = 0
                chances *= max(0.03, 1 - listed.sum()) / chances.sum()
                chances[words[span]] = listed
        return np.asarray(chances / chances.sum())


@cache
def trigrams() -> Trigrams:
    return Trigrams()


def count(words: list[str]) -> dict[tuple[str, ...], Counter[str]]:
    """How often each word follows each context of no, one and two tokens."""
    counts: dict[tuple[str, ...], Counter[str]] = defaultdict(Counter)
    for first, last, word in zip([START, *words], words, words[1:], strict=False):
        if word != START:
            counts[()][word] += 1
            counts[last,][word] += 1
            if last != START:
                counts[first, last][word] += 1
    return counts
