"""From a transformer's next token to a probability for each English word, in one pass."""

import re
from pathlib import Path

import numpy as np
from scipy.special import softmax

from bci_speller.language.ngrams import START, context, tokens, trigrams
from bci_speller.neural.model_file import ModelFile
from bci_speller.neural.tokenizer import Tokenizer
from bci_speller.neural.transformer import Transformer

# It makes a model of web pages expect talk. It is model-written, and computed only once.
PROMPT = (
    "Everyday things that people say to each other in conversation:\n"
    "How are you doing today?\nI don't think that's a good idea.\nCan you help me with this?\n"
    "That sounds great.\nWe should go out for dinner.\nWhat did she say?\n"
)
_MOST_NEW_TOKENS = 12
_MOST_TOKENS = 160  # of the person's text
_SENTENCE_START = re.compile(r"(?<=[.?!]) ")


class WordModel:
    """A word gets its first token's probability, shared by the trigrams with the other words that
    begin so. Each word is counted in small letters and with a capital."""

    def __init__(self, path: Path) -> None:
        file = ModelFile(path)
        vocabulary = (
            file.metadata.pop(f"tokenizer.ggml.{key}", ()) for key in ("tokens", "merges")
        )
        if file.metadata.get("tokenizer.ggml.model") != "gpt2":
            raise ValueError("it is not of the SmolLM2 family")
        self._tokenizer = tokenizer = Tokenizer(*vocabulary)
        stems = [word.split("'")[0] for word in trigrams().words]
        spellings = (
            [" " + stem.lower() for stem in stems],
            [" " + stem.capitalize() for stem in stems],
            [stem.capitalize() for stem in stems],
        )
        first = np.array([[tokenizer.encode(word)[0] for word in each] for each in spellings])
        wanted, places = np.unique(first, return_inverse=True)
        *self._within_sentence, self._at_start = places.reshape(first.shape)
        self._transformer = Transformer(file, wanted)
        self._prompt = tokenizer.encode(PROMPT)
        self._begins_with = ""  # the text that the cache starts from
        self._transformer.logits(self._prompt)

    def after(self, text: str) -> np.ndarray:
        """The probability of each of the trigrams' words after ``text``, as it is displayed."""
        history = context(tokens(text))
        lines = _SENTENCE_START.sub("\n", text.strip() + " ").rstrip(" ")
        logits = self._transformer.logits(self._recent_tokens(lines))
        by_token, usual = softmax(logits.astype(np.float64)), trigrams().after(history)
        starting = history == (START,) and lines[-1:] in ("", "\n")
        chances = np.zeros(len(usual))
        for places in [self._at_start] if starting else self._within_sentence:
            chances += by_token[places] * usual / np.bincount(places, usual)[places]
        return np.asarray(chances / chances.sum(), dtype=np.float32)

    def _recent_tokens(self, lines: str) -> list[int]:
        """As much of the text as is in the cache; else only its end, so as to answer in time."""
        if (start := lines.rfind(self._begins_with) if self._begins_with else 0) >= 0:
            own = self._tokenizer.encode(lines[start:])
            n_new = self._transformer.n_new([*self._prompt, *own])
            full = len(own) > _MOST_TOKENS * (1 if lines.endswith("\n") else 2)
            if n_new <= _MOST_NEW_TOKENS and not full:
                return [*self._prompt, *own]
        last_line = lines.rstrip("\n").rfind("\n") + 1
        last_words = len(lines) - len(" ".join(lines.split(" ")[-6:]))
        self._begins_with = lines[max(last_line, last_words) :][-60:]
        return [*self._prompt, *self._tokenizer.encode(self._begins_with)]
