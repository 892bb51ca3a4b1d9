"""Layouts of keys, and the pages of symbols, actions and phrases behind them."""

from dataclasses import replace
from functools import cache
from typing import Literal

from pydantic import Field

from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.keys import (
    ADJUST,
    CONFIRM,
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
from bci_speller.storage.files import shipped
from bci_speller.storage.phrases import (  # noqa: F401 (released at this path)
    Phrases,
    add_phrase,
    load_phrases,
    save_phrases,
)
from bci_speller.storage.profiles import Profile
from bci_speller.storage.toml import read_toml, validate
from bci_speller.storage.trees import Node, tree_keyboard

# "new message" cannot be undone, so it is far from "speak", beside a key that asks again.
_MESSAGE = ("<speak>", "<fix>", "<delete-word>", "<clear>", "<new>")
_OPTIONS = ("<say-again>", "<use-again>", "<save-phrase>", "<soft>", "<medium>", "<loud>")
_SCREEN = {
    "text+": "larger text",
    "text-": "smaller text",
    "light+": "brighter",
    "light-": "dimmer",
}
_PACE = {"pace+": "scan faster", "pace-": "scan slower"}


class _LayoutFile(Section):
    version: Literal[1]
    language: str = "english"
    rows: list[list[str]] = Field(default_factory=list)
    tree: list[Node | str] = Field(default_factory=list)
    symbols: str = ""
    captions: dict[str, str] = Field(default_factory=dict)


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
    adjustments = _SCREEN | (_PACE if settings.paradigm == "switch" else {})
    speller = ["<options>", "<sleep>"]
    if keyboard.main.find("page", SYMBOLS) is None:
        speller.insert(0, "<symbols>")
    has_case = settings.language.conversation and LANGUAGES[content.language].separator == " "
    symbols = [*content.symbols, *(["<capital>"] if has_case else []), "<space>", "<backspace>"]
    pages = {
        MENU: (
            *_sayings(phrases.answers),
            *sorted(topics, key=lambda topic: topic.value == SAVED),  # last: it moves no key
            *map(Key.parse, [*_MESSAGE, *speller]),
        ),
        OPTIONS: (*map(Key.parse, [*_OPTIONS, "<adjust>"]), *other_ways),
        ADJUST: tuple(Key(label, "adjust", value) for value, label in adjustments.items()),
        SYMBOLS: tuple(map(Key.parse, symbols)),
        CONFIRM: (Key.parse("<really-clear>"),),
    }
    pages |= {
        key.value: _sayings(texts)
        for key, texts in zip(topics, phrases.pages.values(), strict=True)
    }
    captions = _usual_captions().get(content.language, {}) | content.captions
    return replace(keyboard, pages=pages | consents, captions=captions, grouped=True)


@cache
def _usual_captions() -> dict[str, dict[str, str]]:
    """Those of each language's shipped layout, for a person's own that lacks some."""
    layouts = map(read_toml, (shipped("config") / "layouts").glob("*.toml"))
    return {each["language"]: each["captions"] for each in layouts if "captions" in each}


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
