"""The languages that a layout can name."""

from bci_speller.keys import Keyboard
from bci_speller.language.base import Language
from bci_speller.language.english import English
from bci_speller.language.japanese import Hiragana, Romaji
from bci_speller.settings import Settings

LANGUAGES: dict[str, type[Language]] = {"english": English, "japanese": Romaji, "kana": Hiragana}


def language_for(keyboard: Keyboard, settings: Settings, writing: str = "") -> Language | None:
    """Word keys cannot do without a language, whatever the settings say."""
    wanted = settings.language.predict or keyboard.main.find("word") is not None
    return LANGUAGES[keyboard.language](writing) if wanted else None
