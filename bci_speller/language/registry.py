"""The languages that a layout can name."""

from bci_speller.keys import Keyboard
from bci_speller.language.base import Advice, Language
from bci_speller.language.english import English
from bci_speller.language.european import French, German, Italian, Portuguese, Spanish
from bci_speller.language.japanese import Hiragana, Romaji
from bci_speller.settings import Settings

LANGUAGES: dict[str, type[Language]] = {
    "english": English,
    "japanese": Romaji,
    "kana": Hiragana,
    "german": German,
    "french": French,
    "spanish": Spanish,
    "portuguese": Portuguese,
    "italian": Italian,
}


def language_for(
    keyboard: Keyboard, settings: Settings, writing: str = "", advice: Advice | None = None
) -> Language | None:
    """Word keys cannot do without a language, whatever the settings say."""
    if not (settings.language.predict or keyboard.main.find("word") is not None):
        return None
    language = LANGUAGES[keyboard.language](writing)
    language.configure(settings.language, advice)
    return language
