"""English, from the shipped word trigrams."""

import re
from functools import cache
from importlib.resources import files

from bci_speller.language.alphabetic import Alphabetic
from bci_speller.language.edits import sentence_case
from bci_speller.language.ngrams import Vocabulary, trigrams

_SUBJECT = "I|YOU|WE|THEY|HE|SHE|IT|THERE"
_QUESTION = re.compile(
    r"(?:\A|, )(?:(?:AND|BUT|SO|PLEASE) )?(?:"
    rf"(?:WHAT|WHO|WHOSE|WHERE|WHEN|WHY|WHICH|HOW)(?:'\w+)? (?!(?:A|AN|{_SUBJECT})\b)"
    r"|(?:WHAT|WHO|WHERE|WHEN|HOW)'S "
    r"|(?:IS|ARE|DOES|DID|CAN|COULD|WOULD|SHALL|SHOULD|HAS) "
    r"|(?:DO|HAVE|DON'T|HAVEN'T) (?:I|YOU|WE|THEY) "
    rf"|(?:AM|WAS|WERE|WILL|MAY|(?!DON'T)\w+N'T) (?:{_SUBJECT}|THE|THAT|THIS|MY|YOUR) )"
)


class English(Alphabetic):
    links, numeral = "AND BUT PLEASE SO", "FIVE"
    number_words = (
        "OH ONE TWO THREE FOUR FIVE SIX SEVEN EIGHT NINE TEN FIFTEEN TWENTY THIRTY FORTY FIFTY "
        "SIXTY SEVENTY EIGHTY NINETY HUNDRED POINT"
    )

    @classmethod
    def vocabulary(cls) -> Vocabulary:
        return trigrams()

    @staticmethod
    def cased(text: str) -> str:
        return sentence_case(text)

    @staticmethod
    @cache
    def known_names() -> dict[str, str]:
        names = files(__package__).joinpath("english.capitals").read_text(encoding="utf-8")
        return {name.lower(): name for name in names.split()}

    @staticmethod
    def mark_for(sentence: str) -> str:
        return "?" if _QUESTION.search(sentence) else "."
