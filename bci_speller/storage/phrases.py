"""The phrases that the menu says at once: the shipped ones, and a person's own."""

from functools import cache
from pathlib import Path
from typing import Annotated, Literal, Self

import tomlkit
from pydantic import Field

from bci_speller.keys import LONGEST_PHRASE, SAVED_TITLE
from bci_speller.language.registry import LANGUAGES
from bci_speller.settings import Section
from bci_speller.storage.files import shipped, write_atomically
from bci_speller.storage.profiles import Profile
from bci_speller.storage.toml import read_toml, validate

_Phrase = Annotated[str, Field(min_length=1, max_length=LONGEST_PHRASE)]


class _Addition(Section):
    """The phrases that an edition brought."""

    edition: int
    answers: list[_Phrase] = Field(default_factory=list)
    pages: dict[str, list[_Phrase]] = Field(default_factory=dict)


class Phrases(Section):
    """``answers`` stand in the menu itself.

    ``edition`` is that of the newest shipped phrases which the person has been given. Any of
    those that are missing have been deleted on purpose.
    """

    version: Literal[1] = 1
    edition: int = 1
    answers: list[_Phrase]
    pages: dict[str, list[_Phrase]]
    additions: list[_Addition] = Field(default_factory=list, exclude=True)

    @property
    def texts(self) -> set[str]:
        return set(self.answers).union(*self.pages.values())

    def brought_up_to(self, other: "Phrases") -> Self:
        """With what ``other`` has added in later editions, after all that is here."""
        answers = list(self.answers)
        pages = dict(self.pages)
        edition = self.edition
        known = self.texts
        for added in (each for each in other.additions if each.edition > self.edition):
            answers += [text for text in added.answers if text not in known]
            for title, texts in added.pages.items():
                if new := [text for text in texts if text not in known]:
                    pages[title] = [*pages.get(title, ()), *new]
            edition = added.edition
        return self.model_copy(update={"answers": answers, "pages": pages, "edition": edition})


def load_phrases(language: str, person: Profile | None) -> Phrases:
    """The person's own phrases with any that have been shipped since, or else the shipped ones.

    Someone who has only saved some of their own still gets the others in the present language.
    """
    folder = shipped("config") / "phrases"
    usual = _shipped(folder / f"{LANGUAGES[language].phrases}.toml")
    if not (person and (path := person.folder / "phrases.toml").exists()):
        return usual
    own = _read(path)
    languages = [usual, *map(_shipped, sorted(folder.glob("*.toml")))]
    source = max(languages, key=lambda each: len(each.texts & own.texts))
    own = own.brought_up_to(source)
    saved = {title: texts for title, texts in own.pages.items() if title == SAVED_TITLE}
    if saved and (own.answers, own.pages) == (source.answers, source.pages | saved):
        return usual.model_copy(update={"pages": usual.pages | saved})
    return own


def _read(path: Path) -> Phrases:
    phrases = validate(Phrases, read_toml(path), path)
    return phrases.brought_up_to(phrases)


_shipped = cache(_read)


def save_phrases(phrases: Phrases, person: Profile) -> None:
    with write_atomically(person.folder / "phrases.toml") as file:
        file.write(tomlkit.dumps(phrases.model_dump()).encode())


def add_phrase(text: str, language: str, person: Profile) -> None:
    """Put a message on the person's page of saved phrases."""
    phrases = load_phrases(language, person)
    saved = list(dict.fromkeys([*phrases.pages.get(SAVED_TITLE, []), text]))
    save_phrases(phrases.model_copy(update={"pages": phrases.pages | {SAVED_TITLE: saved}}), person)
