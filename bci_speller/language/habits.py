"""What a person's own writing says beyond word counts: their sentences, and their names."""

import re
from collections import ChainMap, Counter
from collections.abc import Mapping, Sequence

from bci_speller.language.edits import capitals
from bci_speller.language.ngrams import START, Vocabulary

_MOST_WORDS = 12  # of a sentence that anyone would say twice
_DOUBT = (6.0, 2.5, 1.2)  # after one, two and more words: how many other endings are not yet seen
_WORD = re.compile(r"[A-Za-zÀ-ÖØ-öø-ɏ]+")
_WITHIN_SENTENCE = re.compile(rf"(?:(?<=[a-zß-öø-ÿ,] )|(?<=\bI )){_WORD.pattern}")
_AFTER_SMALL = re.compile(rf"(?<=[a-zß-öø-ÿ] ){_WORD.pattern}")
_COMMON = 1e-4  # a word this frequent is more often no name: will, may, mark


class Sentences:
    """Earlier sentences, found by their first words."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._by_first_word: dict[str, Counter[tuple[str, ...]]] = {}

    def learn(self, text: str) -> None:
        for sentence in " ".join(self._vocabulary.tokens(text)).split(START):
            if 1 < len(words := tuple(sentence.split())) <= _MOST_WORDS:
                self._by_first_word.setdefault(words[0], Counter())[words] += 1

    def ending(self, begun: Sequence[str]) -> tuple[tuple[str, ...], float]:
        """The likeliest rest of a sentence, and its probability."""
        begun, known = tuple(begun), self._by_first_word.get(begun[0], Counter())
        fitting = {words: n for words, n in known.items() if words[: len(begun)] == begun}
        longer = [words for words in fitting if len(words) > len(begun)]
        if not longer:
            return (), 0.0
        best = max(reversed(longer), key=fitting.__getitem__)  # among equals, the newest
        doubt = _DOUBT[min(len(begun), len(_DOUBT)) - 1]
        return best[len(begun) :], fitting[best] / (sum(fitting.values()) + doubt)


class Names:
    """Words that the person writes with a capital in the middle of a sentence."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._spellings: dict[str, Counter[str]] = {}
        self._names: dict[str, str] = {}
        self._latest: dict[str, str] = {}  # of the rarer words that last had a capital

    def learn(self, text: str) -> None:
        model = self._vocabulary
        written = [word for word in _WITHIN_SENTENCE.findall(text) if not word.isupper()]
        # A word that no list has is a name wherever it stands.
        written += [
            w for w in _WORD.findall(text) if w.istitle() and capitals(w) not in model.number
        ]
        for word in written:
            self._spellings.setdefault(word.lower(), Counter())[word] += 1
        for small in {word.lower() for word in written}:
            spellings = self._spellings[small]
            [(usual, count)] = spellings.most_common(1)
            enough = 3 if model.frequency(capitals(small)) > _COMMON else 1
            if usual != small and count >= enough + 2 * spellings[small]:
                self._names[small] = usual
            else:
                self._names.pop(small, None)
        for small, word in {word.lower(): word for word in _AFTER_SMALL.findall(text)}.items():
            if word != small and model.frequency(capitals(small)) <= _COMMON:
                self._latest[small] = word
            else:
                self._latest.pop(small, None)

    def capitalised(self, text: str) -> str:
        """With the names that the person has mostly written so."""
        return _respelled(text, self._names) if self._names else text

    def capitalised_at_once(self, text: str, known: dict[str, str]) -> str:
        """Also with ``known`` names, and with those that had a capital the last time."""
        return _respelled(text, ChainMap(self._latest, self._names, known))


def _respelled(text: str, spellings: Mapping[str, str]) -> str:
    return _WORD.sub(lambda word: spellings.get(word[0].lower(), word[0]), text)
