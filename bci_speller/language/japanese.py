"""Japanese: romaji with predicted words (Kaneda), and a prior for the hiragana board."""

from bisect import bisect_left
from collections import Counter, defaultdict
from functools import cache
from string import ascii_uppercase

import numpy as np

from bci_speller.keys import Key
from bci_speller.language.base import Forecast, Language, likeliest
from bci_speller.language.edits import unfinished
from bci_speller.language.kana import HALF_VOICED, SMALL, VOICED, continuations, strokes, to_kana
from bci_speller.language.lexicon import is_hiragana, lexicon, missing_extra, reading, split

_LETTERS = {letter: Key.parse("<long>" if letter == "L" else letter) for letter in ascii_uppercase}
_SIGNS = {VOICED: "<voiced>", HALF_VOICED: "<half-voiced>", SMALL: "<small>"}
_STOPS = dict.fromkeys(map(Key.parse, "、。"), 0.03)

_OWN_WORD = 3e-4  # the frequency that each of a person's own uses adds
_PASSED_OVER = 0.05
_RUN_OF_KANA = 0.2  # the chance that what is typed is several short words, to commit as they are


class _Japanese(Language):
    locale = "ja"
    phrases = "japanese"
    call = "来てください。"
    sample = "ありがとう。"
    separator = ""
    obstacle = staticmethod(missing_extra)
    reading = staticmethod(reading)


class Romaji(_Japanese):
    """Word keys complete the romaji that ends the text; without ``predict`` they only convert."""

    def __init__(self, writing: str = "", predict: bool = True) -> None:
        self._predict = predict
        self._own: Counter[tuple[str, str]] = Counter()
        super().__init__(writing)

    def learn(self, text: str) -> None:
        words = (each for line in text.splitlines() for each in split(line))
        self._own.update((kana, word) for word, kana in words if is_hiragana(kana))
        entries = {(kana, word): frequency for kana, word, frequency in lexicon()}
        for entry, uses in self._own.items():
            entries[entry] = entries.get(entry, 0.0) + _OWN_WORD * uses**0.5
        self._readings, self._words = zip(*sorted(entries), strict=True)
        self._frequency = np.array(
            [entries[each] for each in zip(self._readings, self._words, strict=True)]
        )
        self._running = np.r_[0, self._frequency.cumsum()]

    def forecast(self, text: str, n_words: int) -> Forecast:
        typed, weights = unfinished(text), self._frequency.copy()
        for length in range(len(typed) + 1):
            best = self._best(typed[:length], weights, n_words)
            shares = weights[best] / (self._mass(typed) or 1.0)
            weights[best] *= _PASSED_OVER
        words = [Key(self._words[n], "word", self._words[n]) for n in best]
        chances = dict(zip(words, np.maximum(shares, 0.02).tolist(), strict=True))

        kana, letters = to_kana(typed)
        for start, share in ((typed, max(0.1, 1 - shares.sum())), (letters, _RUN_OF_KANA)):
            masses = {key: self._mass(start + letter) for letter, key in _LETTERS.items()}
            total = sum(masses.values()) or 1.0
            for key, mass in masses.items():
                chances[key] = chances.get(key, 0.0) + share * mass / total
        if typed and letters in ("", "N"):
            chances |= {
                Key.parse("<hiragana>"): 0.1 + 0.03 * len(kana),
                Key.parse("<katakana>"): 0.02,
            }
        return Forecast(words, chances | _STOPS)

    def _spans(self, romaji: str) -> list[slice]:
        kana, letters = to_kana(romaji)
        starts = [kana + each for each in continuations(letters)] if letters else [kana]
        return [
            slice(bisect_left(self._readings, s), bisect_left(self._readings, s + "\uffff"))
            for s in starts
        ]

    def _mass(self, romaji: str) -> float:
        return float(
            sum(self._running[s.stop] - self._running[s.start] for s in self._spans(romaji))
        )

    def _best(self, romaji: str, weights: np.ndarray, n_words: int) -> np.ndarray:
        """Words that read just as typed come first, or a rare one could never be reached."""
        kana, letters = to_kana(romaji)
        whole = {"": kana, "N": kana + "ん"}.get(letters, " ")
        exact = np.arange(
            bisect_left(self._readings, whole), bisect_left(self._readings, whole + "\0")
        )
        spans = self._spans(romaji) if self._predict else []
        longer = np.concatenate([exact[:0], *(np.arange(s.start, s.stop) for s in spans)])
        found = np.union1d(exact, longer[likeliest(weights[longer], 2 * n_words)])
        worth = weights[found] * np.where(np.isin(found, exact), 30 * len(kana) ** 2, 1)
        ranked = {self._words[n]: n for n in found[np.argsort(worth, kind="stable")]}
        return np.array(
            sorted(ranked.values(), key=lambda n: -worth[found.searchsorted(n)])[:n_words], int
        )


@cache
def _stroke_counts() -> dict[str, Counter[str]]:
    """How often each key of the board follows each none, one and two others within a word."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for kana, _, frequency in lexicon():
        keys = strokes(kana)
        for at, key in enumerate(keys):
            for size in range(min(at, 2) + 1):
                counts[keys[at - size : at]][key] += round(frequency * 1e8)
    return counts


class Hiragana(_Japanese):
    """The board has no word keys, so this is a prior alone."""

    def forecast(self, text: str, n_words: int) -> Forecast:
        counts, recent = _stroke_counts(), strokes(text[-2:])[-2:]
        chances = dict(_STOPS)
        for history, share in (("", 0.4), (recent[-1:], 0.3), (recent, 0.3)):
            following = counts.get(history, counts[""])
            total = following.total()
            for stroke, n in following.items():
                if history or stroke not in _SIGNS:  # a mark needs a kana that can take it
                    key = Key.parse(_SIGNS.get(stroke, stroke))
                    chances[key] = chances.get(key, 0.0) + share * n / total
        return Forecast([], chances)
