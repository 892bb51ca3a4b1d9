"""The languages that settings can name. Each is built from the person's earlier writing."""

from collections.abc import Callable

from bci_speller.language.base import Language
from bci_speller.language.english import English

LANGUAGES: dict[str, Callable[[str], Language | None]] = {
    "none": lambda writing: None,
    "english": English,
}
