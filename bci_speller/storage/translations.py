"""The interface's languages. Each is a file that maps English sentences to their translation."""

from string import Formatter
from typing import Literal

from pydantic import Field, field_validator

from bci_speller import i18n
from bci_speller.errors import InputError
from bci_speller.settings import Section
from bci_speller.storage.config import available, find
from bci_speller.storage.files import shipped
from bci_speller.storage.toml import read_toml, validate


class Translation(Section):
    """``layout`` names the keys that go with the language. A missing sentence stays English."""

    version: Literal[1]
    title: str
    locale: str
    layout: str
    sentences: dict[str, str] = Field(default_factory=dict)

    @field_validator("sentences")
    @classmethod
    def _same_fields(cls, sentences: dict[str, str]) -> dict[str, str]:
        for english, translated in sentences.items():
            if _fields(english) != _fields(translated):
                raise ValueError(f"{translated!r} must keep the {{fields}} of {english!r}")
        return sentences


def _fields(sentence: str) -> set[tuple[str | None, ...]]:
    return {part[1:] for part in Formatter().parse(sentence) if part[1] is not None}


def load_translation(name: str) -> Translation:
    path = find("translations", name, "The language")
    translation = validate(Translation, read_toml(path), path)
    find("layouts", translation.layout, f"{path}: layout")
    return translation


def list_translations() -> tuple[dict[str, Translation], list[str]]:
    """Return the translations that open, by name, and what is wrong with the others."""
    translations, problems = {}, []
    for name in available("translations"):
        try:
            translations[name] = load_translation(name)
        except InputError as error:
            problems.append(str(error))
    return translations, problems


def sentences_for(locale: str) -> dict[str, str]:
    """What someone who types in this language reads, whatever the interface's is.

    A language in which there is no interface has just those sentences, in config/reading.
    """
    if locale == i18n.interface_locale():
        return load_translation(i18n.interface_language()).sentences
    whole = (each for each in list_translations()[0].values() if each.locale == locale)
    if translation := next(whole, None):
        return translation.sentences
    path = shipped("config") / "reading" / f"{locale}.toml"
    return validate(Translation, read_toml(path), path).sentences if path.exists() else {}


def use_language(name: str) -> None:
    translation = load_translation(name)
    i18n.install(name, translation.locale, translation.sentences)
