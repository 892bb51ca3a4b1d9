"""The words that may come next, as their letters are typed and their keys passed over."""

import numpy as np

from bci_speller.language.base import likeliest
from bci_speller.language.ngrams import Vocabulary

OVERLOOKED = 0.05  # how often someone goes on spelling a word that is on a key


class Candidates:
    """The probability of each word at one place in a text."""

    def __init__(
        self, model: Vocabulary, chances: np.ndarray, unknown: float, advised: bool
    ) -> None:
        self.unknown, self.advised = unknown, advised
        self._model = model
        self._chances = chances
        self._unlisted: dict[str, float] = {}  # the person's own words that the model lacks
        self._hidden = self._model.profane.copy()
        self._passed: set[str] = set()

    def copy(self) -> "Candidates":
        twin = Candidates(self._model, self._chances.copy(), self.unknown, self.advised)
        twin._unlisted, twin._hidden = dict(self._unlisted), self._hidden.copy()
        return twin

    def add(self, own: dict[str, float], used: np.ndarray) -> None:
        """``used`` marks more words that the person has written, which may all be offered."""
        self._hidden &= ~used
        listed = {
            self._model.number[word]: p for word, p in own.items() if word in self._model.number
        }
        self._chances[list(listed)] += list(listed.values())
        self._hidden[list(listed)] = False
        self._unlisted = {word: p for word, p in own.items() if word not in self._model.number}

    def exactly(self, word: str) -> float:
        number = self._model.number.get(word)
        return self._unlisted.get(word, 0.0) if number is None else float(self._chances[number])

    def beginning(self, prefix: str) -> float:
        unlisted = sum(p for word, p in self._unlisted.items() if word.startswith(prefix))
        return float(self._chances[self._model.span(prefix)].sum()) + unlisted

    def likeliest(self, prefix: str, n_words: int) -> dict[str, float]:
        span = self._model.span(prefix)
        chances = np.where(self._hidden[span], 0.0, self._chances[span])
        top = likeliest(chances, n_words + 1)
        found = {self._model.words[span.start + n]: float(chances[n]) for n in top if chances[n]}
        found |= {
            w: p
            for w, p in self._unlisted.items()
            if w.startswith(prefix) and w not in self._passed
        }
        found.pop(prefix, None)  # the space key finishes that one
        best = sorted(found, key=lambda word: (-found[word], word))[:n_words]
        return {word: found[word] for word in best}

    def pass_over(self, words: list[str], may_stay: bool) -> None:
        """Words on keys leave little of their probability to the letters.

        One that ``may_stay`` is offered again if even that little is among the highest.
        """
        for word in words:
            if (number := self._model.number.get(word)) is None:
                self._unlisted[word] *= OVERLOOKED
                self._passed |= set() if may_stay else {word}
            else:
                self._chances[number] *= OVERLOOKED
                self._hidden[number] = not may_stay
