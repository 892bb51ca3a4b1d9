"""English, from the shipped word trigrams."""

from bci_speller.language.alphabetic import Alphabetic
from bci_speller.language.edits import sentence_case
from bci_speller.language.ngrams import Vocabulary, trigrams


class English(Alphabetic):
    @classmethod
    def vocabulary(cls) -> Vocabulary:
        return trigrams()

    @staticmethod
    def cased(text: str) -> str:
        return sentence_case(text)
