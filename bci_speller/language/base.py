"""What the editor asks of a language."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from bci_speller.keys import Key
from bci_speller.settings import LanguageSettings


@dataclass(frozen=True)
class Forecast:
    """What may be wanted next.

    ``words`` fills the word keys, in order. ``chances`` has the probability of those keys and of
    any others that the language has an opinion on, such as letters; it sums to about 1. An
    ``advised`` one had the help of a neural model, and so cannot be made again from the text.
    """

    words: list[Key]
    chances: dict[Key, float]
    advised: bool = False


Advice = Callable[[str], np.ndarray | None]  # from a text to the probability of each English word


class Language(ABC):
    """It is built from the person's earlier writing, and is a pure function of the text after.

    Attributes
    ----------
    locale : str
        Chooses the voice and the font.
    phrases : str
        The file of config/phrases that a new person's menu starts with.
    call, sample : str
        What calls the carer; what the simulated person types, as the keys spell it.
    separator : str
        What stands between two messages in another program.
    """

    locale = "en"
    phrases = "english"
    call = "Please come. I need you."
    sample = "HELLO WORLD"
    separator = " "

    def __init__(self, writing: str = "") -> None:
        self.learn(writing)

    @staticmethod
    def obstacle() -> str:
        """Why this language cannot be used here; empty if it can."""
        return ""

    def configure(self, settings: LanguageSettings, advice: Advice | None) -> None:  # noqa: B027
        """Take up whichever of these apply to this language."""

    def learn(self, text: str) -> None:  # noqa: B027
        """Take in more of the person's own writing."""

    def learn_names(self, text: str) -> None:  # noqa: B027
        """Take in only the capitals of a text that is not finished yet."""

    def closing_mark(self, text: str) -> str:
        """What would end the sentence of a text that ends in a word and its space; else empty."""
        return ""

    @abstractmethod
    def forecast(self, text: str, n_words: int) -> Forecast:
        """Say what follows ``text``, on a matrix with ``n_words`` word keys."""

    def display(self, text: str) -> str:
        """The text as it is shown and spoken."""
        return text

    @staticmethod
    def reading(text: str) -> str:
        """The text for a voice that cannot read every script."""
        return text


def likeliest(chances: np.ndarray, n: int) -> np.ndarray:
    """The indices of the ``n`` highest chances; among equals, the first.

    ``argpartition`` settles ties differently on different processors. A journal would then be
    offered other words, and replay to another text.
    """
    if not 0 < n < len(chances):
        return np.arange(min(n, len(chances)))
    least = np.partition(chances, -n)[-n]
    return np.concatenate([np.flatnonzero(chances > least), np.flatnonzero(chances == least)])[:n]
