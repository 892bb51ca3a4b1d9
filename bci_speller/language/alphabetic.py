"""Languages of letters and spaces: a prior over letters, and completions and next words."""

import re
from abc import abstractmethod
from collections import Counter, defaultdict
from string import ascii_uppercase, digits

import numpy as np

from bci_speller.keys import Key
from bci_speller.language.base import Advice, Forecast, Language
from bci_speller.language.candidates import OVERLOOKED, Candidates
from bci_speller.language.edits import MARKS, sentence_starts, unfinished
from bci_speller.language.habits import Names, Sentences
from bci_speller.language.ngrams import START, Vocabulary, context, count
from bci_speller.language.spacing import is_closed
from bci_speller.settings import LanguageSettings

_SPACE = Key.parse("<space>")
_WORD_AND_SPACE = re.compile(r'[\w%)"] \Z')
_NUMBER = re.compile(r"\d+(?:[.,:]\d+)*")
_PAUSE = re.compile(r"[,;:]")

_UNKNOWN = 0.02  # the chance of a word that is in no list, after words that were
_RECENT = 2000  # characters of the present text that count as the person's own writing
_DOUBT = (1500, 12, 3)  # after no, one and two words: the shipped model is worth this many counts
_OWN_SHARE = 0.3  # the most that own words get, whatever the context
_NEURAL_SHARE = 0.6  # its exponent, in the geometric mean with the trigrams
_LEAST_LEADING = 0.04  # the chance of a word, for a phrase to be built on it
_LONGEST_KEY = 36  # characters that can still be read on a key
_WORD_WORTH = 0.7  # of a word on a key, against each further word on one
_CLOSING = 0.06  # the chance that a word ends its sentence, and is given its mark
_AFTER_NUMBER = 0.2  # the chance of a space there, and again of more digits
_LINKING = 0.3  # the chance that a clause begins with a linking word, and not as a sentence does


class Alphabetic(Language):
    """``writing`` is what the person has written before; their words and phrases come sooner.

    Attributes
    ----------
    letters : str
        The capitals that its words are made of.
    links : str
        Words that often follow a comma.
    numeral : str
        The word that stands for any number, when the next word is predicted.
    number_words : str
        Those that go on with a spoken number, and so hardly follow digits.
    """

    letters = ascii_uppercase
    links = ""
    numeral = ""
    number_words = ""

    @classmethod
    @abstractmethod
    def vocabulary(cls) -> Vocabulary:
        """Its words, loaded once."""

    @staticmethod
    def cased(text: str) -> str:
        return sentence_starts(text)

    @staticmethod
    def known_names() -> dict[str, str]:
        """The words that always have a capital, by their small letters."""
        return {}

    @staticmethod
    def mark_for(sentence: str) -> str:
        """The likeliest mark at the end of a sentence."""
        return "."

    def __init__(self, writing: str = "") -> None:
        self._model = self.vocabulary()
        self._keys = {letter: Key.parse(letter) for letter in self.letters + "'"}
        self._earlier: dict[tuple[str, ...], Counter[str]] = {}
        self._listed = np.zeros(len(self._model.words))  # uses of each word, as an array for speed
        self._sentences, self._names = Sentences(self._model), Names(self._model)
        self._phrase_keys = self._steady_keys = self._tidy = self._converses = False
        self._advice: Advice | None = None
        super().__init__(writing)

    def configure(self, settings: LanguageSettings, advice: Advice | None) -> None:
        self._phrase_keys, self._steady_keys = settings.phrase_keys, settings.steady_keys
        self._tidy, self._advice = settings.tidy, advice
        self._converses = settings.conversation

    def learn(self, text: str) -> None:
        self._sentences.learn(text)
        self._names.learn(text)
        for history, words in count(self._model.tokens(text)).items():
            self._earlier.setdefault(history, Counter()).update(words)
        alone = self._earlier.get((), Counter())
        for word in [word for word in alone if word in self._model.number]:
            self._listed[self._model.number[word]] += alone.pop(word)
        self._n_listed = int(self._listed.sum())
        self._cached: tuple[str, Candidates] | None = None

    def learn_names(self, text: str) -> None:
        self._names.learn(text)

    def closing_mark(self, text: str) -> str:
        if not (self._converses and _WORD_AND_SPACE.search(text[-2:])):
            return ""
        sentence = re.split(r"[.?!] ", text[-_RECENT:])[-1]
        return self.mark_for(sentence) if re.search(r"\w", sentence) else ""

    def display(self, text: str) -> str:
        if self._tidy and self._converses:
            return self._names.capitalised_at_once(self.cased(text), self.known_names())
        return self._names.capitalised(self.cased(text)) if self._tidy else self.cased(text)

    def forecast(self, text: str, n_words: int) -> Forecast:
        word = unfinished(text)
        elided = next(filter(word.startswith, self._model.elisions), "")
        prefix = word.removeprefix(elided)
        before = text.removesuffix(prefix)[-_RECENT:]
        ahead = text.removesuffix(word)
        lacks_space = self._converses and (ahead[-1:].isdigit() or is_closed(ahead))
        if before[-1:] and before[-1] in MARKS and not (prefix or lacks_space):
            return Forecast(
                [], {_SPACE: 0.9} | dict.fromkeys(self._keys.values(), 0.1 / len(self._keys))
            )
        if self._cached is None or self._cached[0] != before:
            self._cached = before, self._candidates(before)
        candidates = self._cached[1].copy()

        for length in range(len(prefix) + 1):  # what was passed over is hardly wanted
            best = candidates.likeliest(prefix[:length], n_words)
            phrases = self._phrases(before, best) if self._phrase_keys else {}
            offered = _most_saving(best, phrases, n_words)
            candidates.pass_over([word for word in offered if word in best], self._steady_keys)
        words = [self._word_key(elided + each, " " if lacks_space else "") for each in offered]
        chances = dict(zip(words, offered.values(), strict=True))
        chances[_SPACE] = candidates.exactly(prefix)
        chances |= {
            key: candidates.beginning(prefix + letter) for letter, key in self._keys.items()
        }

        unknown = candidates.unknown * 0.05 ** len(prefix)
        chances[_SPACE] += unknown * min(0.2, 0.05 * len(prefix))
        for letter in self.letters:
            chances[self._keys[letter]] += unknown / (len(self._keys) + 1)
        if lacks_space and not word:
            chances[_SPACE] = _AFTER_NUMBER
            chances |= dict.fromkeys(map(Key.parse, digits), _AFTER_NUMBER / len(digits))
        elif mark := self.closing_mark(text):
            chances[Key.parse(mark)] = _CLOSING
        total = sum(chances.values())
        return Forecast(
            words, {key: chance / total for key, chance in chances.items()}, candidates.advised
        )

    def _word_key(self, words: str, lead: str) -> Key:
        joined = words.replace("' ", "'")
        space = "" if joined.endswith("'") else " "
        return Key(self.display(f"A {joined}")[2:], "word", lead + joined + space)

    def _phrases(self, before: str, best: dict[str, float]) -> dict[str, float]:
        """For each likely word, the continuation that would save most, with its chance."""
        words, phrases = self._model.tokens(before[-200:]), {}
        sentence = words[len(words) - words[::-1].index(START) :]
        for word, chance in best.items():
            endings = [self._sentences.ending([*sentence, word])]
            if chance > _LEAST_LEADING:
                endings += self._usual_endings(context([*words, word]))
            fitting = [e for e in endings if e[0] and len(" ".join([word, *e[0]])) <= _LONGEST_KEY]
            if fitting:
                ending, share = max(fitting, key=lambda each: len(each[0]) * each[1])
                phrases[" ".join([word, *ending])] = chance * share
        return phrases

    def _usual_endings(self, history: tuple[str, ...]) -> list[tuple[tuple[str, ...], float]]:
        second, chance = self._model.likeliest_after(history)
        third, further = self._model.likeliest_after((history[-1], second))
        return [((second,), chance), ((second, third), chance * further)]

    def _usual_after(self, before: str) -> np.ndarray:
        """The shipped model knows neither digits nor commas. A comma starts a clause afresh."""
        *earlier, clause = _PAUSE.split(_NUMBER.sub(f" {self.numeral} ", before[-200:]))
        words = self._model.tokens(clause)
        chances = self._model.after(context(words))
        if before.rstrip()[-1:].isdigit():
            chances[self._numbers_of(self.number_words)] *= OVERLOOKED
            chances /= chances.sum()
        elif earlier and words == [START] and (links := self._numbers_of(self.links)):
            chances *= 1 - _LINKING
            chances[links] += _LINKING / len(links)
        return chances

    def _numbers_of(self, words: str) -> list[int]:
        return [self._model.number[word] for word in words.split() if word in self._model.number]

    def _candidates(self, before: str) -> Candidates:
        words = self._model.tokens(before)
        history, present = context(words), count(words)
        share = 1.0
        own = defaultdict[str, float](float)
        usual = np.zeros(1)
        for length in reversed(range(len(history) + 1)):
            key = history[len(history) - length :]
            seen = [counts[key] for counts in (self._earlier, present) if key in counts]
            if total := sum(each.total() for each in seen) + (0 if key else self._n_listed):
                doubt = _DOUBT[length] * (5 if key == (START,) else 1)
                trust = min(total / (total + doubt), 0.8 if length else _OWN_SHARE)
                for word, n in (item for each in seen for item in each.items()):
                    own[word] += share * trust * n / total
                usual = usual if key else self._listed * (share * trust / total)
                share *= 1 - trust
        latest = [word for word in words[-3:] if word != START]
        strange = sum(word not in self._model.number for word in latest)
        general = self._usual_after(before) if self._converses else self._model.after(history)
        neural = self._advice(self.display(before)) if self._advice else None
        if neural is not None:
            general = general ** (1 - _NEURAL_SHARE) * neural.astype(float) ** _NEURAL_SHARE
            general /= general.sum()
        candidates = Candidates(
            self._model, share * general + usual, _UNKNOWN + 0.3 * strange, neural is not None
        )
        candidates.add(own, self._listed > 0)
        return candidates


def _most_saving(
    words: dict[str, float], phrases: dict[str, float], n_keys: int
) -> dict[str, float]:
    """What goes on the keys, and the chance that each is pressed."""
    saving = {word: chance * _WORD_WORTH for word, chance in words.items()}
    for phrase, chance in phrases.items():  # never above its first word, which must be there too
        saving[phrase] = min(chance * phrase.count(" "), saving[phrase.split()[0]])
    chosen = sorted(saving, key=lambda text: -saving[text])[:n_keys]
    chances = {text: (words | phrases)[text] * (1 - OVERLOOKED) for text in chosen}
    for phrase in phrases.keys() & chances.keys():
        chances[phrase.split()[0]] -= (1 - OVERLOOKED) * chances[phrase]
    return chances
