"""How much of a message has been spoken, so that "speak" says the rest."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from bci_speller.language.edits import MARKS, capitals

_SENTENCE = re.compile(r"(?s).+?(?:(?<=[.?!])[\"')]*\s+|(?<=[。？！])(?![。？！])\s*|\Z)")
_LEFT_OVER = MARKS + " )、。？！"  # what may close the words that have been said
_WRITING = ("type", "word", "reuse", "commit", "mark")


@dataclass(frozen=True)
class Heard:
    """What the listener has heard of each sentence of ``text``, in capitals.

    A sentence that has only grown since is said from where it stopped. One that has been changed
    is said again whole, since a lone word would not tell what it replaces.
    """

    text: str = ""
    parts: tuple[str, ...] = ()

    @classmethod
    def among(cls, text: str, spoken: Iterable[str]) -> Self:
        """For a text of which only the messages that were spoken are known."""
        known = {part for message in spoken for part in _plain_sentences(message)}
        return cls(text, tuple(part if part in known else "" for part in _plain_sentences(text)))

    def after(self, action: str, text: str) -> "Heard":
        """A key has made this text. Deleting forgets nothing yet, since it may be undone."""
        if action in ("speak", "new"):
            return Heard(text, _plain_sentences(text))
        return Heard(text, self._standing(self.text) if action in _WRITING else self.parts)

    def unsaid(self, shown: str) -> str:
        """The rest of the text, given as it is ``shown``."""
        pairs = zip(_SENTENCE.findall(shown), self._standing(shown), strict=True)
        rests = (_rest(sentence, len(part)) for sentence, part in pairs)
        return "".join(rest for rest in rests if re.search(r"\w", rest)).strip()

    def _standing(self, text: str) -> tuple[str, ...]:
        """For each sentence of a text, the part that was heard, if it still begins so."""
        sentences = _plain_sentences(text)
        pairs = zip(sentences, [*self.parts, *[""] * len(sentences)], strict=False)
        return tuple(part if sentence.startswith(part) else "" for sentence, part in pairs)


def stands_in(message: str, text: str) -> bool:
    """Whether each sentence of a message is still in a text."""
    return all(part in capitals(text) for part in _plain_sentences(message))


def _plain_sentences(text: str) -> tuple[str, ...]:
    return tuple(sentence.rstrip() for sentence in _SENTENCE.findall(capitals(text)))


def _rest(sentence: str, n_heard: int) -> str:
    """A word or a number that was heard only in part is said whole."""
    rest = sentence[n_heard:]
    if re.match(r"['0-9A-Za-zÀ-ӿ]", rest):
        return sentence[sentence.rfind(" ", 0, n_heard) + 1 :]
    return rest.lstrip(_LEFT_OVER) if n_heard else rest
