"""Build the shipped list of English words that always have a capital.

    apt install wamerican
    python scripts/packaging/build_english_capitals.py /usr/share/dict/american-english

It keeps the words of the shipped model that SCOWL has only with capitals.
"""

import sys
from pathlib import Path

from bci_speller.language.ngrams import trigrams

OUTPUT = Path(__file__).resolve().parents[2] / "bci_speller" / "language" / "english.capitals"
SHORTEST = 4  # SCOWL's shorter ones are mostly abbreviations, and the beginnings of other words

# Chosen by a language model: short ones, and those that are seldom anything but a name.
ALSO = """OK TV GP UK USA NHS BBC DVD ALS MND ICU MRI CPAP BiPAP Mr Mrs Ms Dr Amy Ann Ben Dan Eva
Ian Jim Joe Kim Leo Liz Mia Ron Roy Sam Ted Tim Zoe Bob Harry Jack John Maria Martin Mike Peter
Sally Tom Tony China French August"""


def main(dictionary: str) -> None:
    words = Path(dictionary).read_text(encoding="utf-8").split()
    small = {word for word in words if word.islower()}
    spellings = {
        word.lower(): word  # of ISIS and Isis, the later
        for word in sorted(words)
        if len(word) >= SHORTEST
        and word.isalpha()
        and word.lower() not in small
        and word.upper() in trigrams().number
    }
    spellings |= {word.lower(): word for word in ALSO.split()}
    OUTPUT.write_text("\n".join(sorted(spellings.values())) + "\n", encoding="utf-8")
    print(f"{OUTPUT.name}: {len(spellings)} words")


if __name__ == "__main__":
    main(*sys.argv[1:])
