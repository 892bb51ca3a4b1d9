"""Layouts of keys, and the pages of symbols, actions and phrases behind them."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import tomlkit
from pydantic import Field

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import (
    CONFIRM,
    LONGEST_PHRASE,
    MENU,
    OPTIONS,
    SAVED,
    SAVED_TITLE,
    SYMBOLS,
    Key,
    Keyboard,
    Layout,
)
from bci_speller.language.registry import LANGUAGES
from bci_speller.paradigms.registry import PARADIGMS
from bci_speller.settings import Section, Settings
from bci_speller.storage.config import find
from bci_speller.storage.files import shipped, write_atomically
from bci_speller.storage.profiles import Profile
from bci_speller.storage.toml import read_toml, validate
from bci_speller.storage.trees import Node, tree_keyboard

_Phrase = Annotated[str, Field(min_length=1, max_length=LONGEST_PHRASE)]
_ACTIONS = ("<speak>", "<new>", "<delete-word>", "<clear>", "<symbols>", "<sleep>")
_OPTIONS = ("<say-again>", "<use-again>", "<save-phrase>", "<soft>", "<medium>", "<loud>")


class _LayoutFile(Section):
    version: Literal[1]
    language: str = "english"
    rows: list[list[str]] = Field(default_factory=list)
    tree: list[Node | str] = Field(default_factory=list)
    symbols: str = ""
    captions: dict[str, str] = Field(default_factory=dict)


class Phrases(Section):
    version: Literal[1] = 1
    answers: list[_Phrase]
    pages: dict[str, list[_Phrase]]


def load_phrases(language: str, person: Profile | None) -> Phrases:
    """The person's own phrases, or else the shipped ones.

    Someone who has only saved some of their own still gets the others in the present language.
    """
    folder = shipped("config") / "phrases"
    usual = _read_phrases(folder / f"{LANGUAGES[language].phrases}.toml")
    if not (person and (path := person.folder / "phrases.toml").exists()):
        return usual
    own = _read_phrases(path)
    saved = {title: texts for title, texts in own.pages.items() if title == SAVED_TITLE}
    others = map(_read_phrases, folder.glob("*.toml") if saved else ())
    is_shipped = any(
        (own.answers, own.pages) == (each.answers, each.pages | saved) for each in others
    )
    return usual.model_copy(update={"pages": usual.pages | saved}) if is_shipped else own


def _read_phrases(path: Path) -> Phrases:
    return validate(Phrases, read_toml(path), path)


def save_phrases(phrases: Phrases, person: Profile) -> None:
    with write_atomically(person.folder / "phrases.toml") as file:
        file.write(tomlkit.dumps(phrases.model_dump()).encode())


def add_phrase(text: str, language: str, person: Profile) -> None:
    """Put a message on the person's page of saved phrases."""
    phrases = load_phrases(language, person)
    saved = list(dict.fromkeys([*phrases.pages.get(SAVED_TITLE, []), text]))
    save_phrases(phrases.model_copy(update={"pages": phrases.pages | {SAVED_TITLE: saved}}), person)


def load_keyboard(settings: Settings, person: Profile | None = None) -> Keyboard:
    """The layout that the settings name, with the person's own phrases behind it."""
    path = find("layouts", settings.stimulus.layout, "stimulus.layout", person)
    content = validate(_LayoutFile, read_toml(path), path)
    if content.language not in LANGUAGES:
        raise InputError(
            tr(
                "{path}: language is {language!r}. Allowed: {languages}.",
                path=path,
                language=content.language,
                languages=", ".join(LANGUAGES),
            )
        )
    try:
        keyboard = (
            tree_keyboard(content.tree, content.language)
            if content.tree
            else Keyboard(Layout.parse(content.rows), language=content.language)
        )
    except ValueError as error:
        part = "tree" if content.tree else "rows"
        raise InputError(f"{path}: {part}: {error}.") from error
    phrases = load_phrases(content.language, person)
    topics = [
        Key(title, "page", SAVED if title == SAVED_TITLE else f"phrases {n}")
        for n, title in enumerate(phrases.pages, start=1)
    ]
    other_ways, consents = _other_ways(settings.paradigm, person)
    shipped_topics = [topic for topic in topics if topic.value != SAVED]
    pages = {
        MENU: (
            *_sayings(phrases.answers),
            *map(Key.parse, _ACTIONS),
            *shipped_topics,
            *map(Key.parse, ("<fix>", "<options>")),
            *(topic for topic in topics if topic.value == SAVED),  # last, so that it moves no key
        ),
        OPTIONS: (*map(Key.parse, _OPTIONS), *other_ways),
        SYMBOLS: tuple(map(Key.parse, [*content.symbols, "<space>", "<backspace>"])),
        CONFIRM: (Key.parse("<really-clear>"),),
    }
    pages |= {
        key.value: _sayings(texts)
        for key, texts in zip(topics, phrases.pages.values(), strict=True)
    }
    return replace(keyboard, pages=pages | consents, captions=content.captions)


def _other_ways(
    present: str, person: Profile | None
) -> tuple[list[Key], dict[str, tuple[Key, ...]]]:
    """A key for each other paradigm with a model, and the pages that ask for consent to flicker."""
    keys, pages = [], dict[str, tuple[Key, ...]]()
    for name, paradigm in PARADIGMS.items():
        if not (person and name != present and person.models(name)):
            continue
        if paradigm.guide.light == "flicker":
            keys.append(Key(paradigm.guide.title, "page", page := f"flicker {name}"))
            pages[page] = (
                Key(later("start flicker"), "flicker", name),
                Key(later("start gentler flicker"), "gentle-flicker", name),
            )
        else:
            keys.append(Key(paradigm.guide.title, "paradigm", name))
    return keys, pages


def _sayings(texts: list[str]) -> tuple[Key, ...]:
    return tuple(Key(text, "say", text) for text in texts)
