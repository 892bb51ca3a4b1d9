"""Keys and their arrangement: the vocabulary that selection and language share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from string import ascii_lowercase, ascii_uppercase, digits
from typing import Self

from bci_speller.i18n import later
from bci_speller.placing import Grid, MenuGroup

_OWN_WORDS = ("word", "say", "command", "fix", "reuse", "case")
WAYS_TO_SELECT = ("paradigm", "flicker", "gentle-flicker")  # the actions that change to one


@dataclass(frozen=True, slots=True)
class Key:
    """What a key shows, what it does, and with which value: ``Key("A", "type", "A")``."""

    label: str
    action: str
    value: str = ""

    @property
    def caption(self) -> str:
        """What is drawn. ``Keyboard.captioned`` has put it into the layout's own language."""
        return self.label

    @property
    def group(self) -> MenuGroup:
        """Where in the menu it belongs."""
        if self.action == "say":
            return MenuGroup.ANSWERS
        if self.action in ("sleep", "call") or self.value in (MAIN, OPTIONS, SYMBOLS):
            return MenuGroup.SPELLER
        if self.action == "page" and self.value not in (FIX, CONFIRM):
            return MenuGroup.PHRASES
        return MenuGroup.MESSAGE

    @property
    def is_letter(self) -> bool:
        """Whether it is drawn large. The word "I" must not look like the letter."""
        return self.action == "mark" or (len(self.caption) == 1 and self.action not in _OWN_WORDS)

    @classmethod
    def parse(cls, name: str) -> "Key":
        """Read a key as layout files spell it: a character, or a name in angle brackets."""
        if name in _NAMED:
            return _NAMED[name]
        if len(name) != 1:
            raise ValueError(f"{name!r} is no key: use one character or one of {', '.join(_NAMED)}")
        return cls(name, "type", name)


MAIN = "main"
MENU = "menu"
SYMBOLS = "symbols"
CONFIRM = "confirm"
ASLEEP = "asleep"
OPTIONS = "options"
FIX = "fix"
SAY_AGAIN = "say again"
USE_AGAIN = "use again"
SAVED = "saved"
ADJUST = "adjust"
SAVED_TITLE = later("Saved")  # of the page of phrases that the person has saved
LONGEST_PHRASE = 200
CURSOR = "‸"  # in a text that is shown, if typing goes on elsewhere than at its end
BLANK = Key("·", "nothing")  # it flashes like any other, so that targets stay rare on a small page

DARK = Key("", "nothing")
DECOY = Key("·", "decoy")  # unlike a blank it can be selected, which shows that nobody meant it
GO_ON = Key(later("go on"), "go on")
_BACK = Key(later("back"), "page", MAIN)
TWO_SWITCHES = (later("choose"), later("move"))  # the names of their answers
CLASS_LETTERS = ascii_uppercase + digits + ascii_lowercase  # for the classes of a recording
_NAMED = {
    "<space>": Key(later("space"), "type", " "),
    "<backspace>": Key(later("delete"), "backspace"),
    "<word>": Key("· · ·", "word"),
    "<blank>": BLANK,
    "<symbols>": Key("123 .?'", "page", SYMBOLS),
    "<menu>": Key(later("menu"), "page", MENU),
    "<speak>": Key(later("speak"), "speak"),
    "<call>": Key(later("call carer"), "call"),
    "<new>": Key(later("new message"), "new"),
    "<delete-word>": Key(later("delete word"), "delete-word"),
    "<clear>": Key(later("clear"), "page", CONFIRM),
    "<really-clear>": Key(later("yes, clear all"), "clear"),
    "<sleep>": Key(later("sleep"), "sleep"),
    "<fix>": Key(later("fix a word"), "page", FIX),
    "<options>": Key(later("options"), "page", OPTIONS),
    "<adjust>": Key("adjust", "page", ADJUST),
    "<capital>": Key("Aa", "case"),
    "<say-again>": Key(later("say again"), "page", SAY_AGAIN),
    "<use-again>": Key(later("use again"), "page", USE_AGAIN),
    "<save-phrase>": Key(later("save as phrase"), "save-phrase"),
    "<soft>": Key(later("soft voice"), "volume", "0.3"),
    "<medium>": Key(later("medium voice"), "volume", "0.6"),
    "<loud>": Key(later("full voice"), "volume", "1.0"),
    "<hiragana>": Key("かな", "commit", "hiragana"),
    "<katakana>": Key("カナ", "commit", "katakana"),
    "<long>": Key("ー", "type", "L"),
    "<voiced>": Key("○゛", "mark", "\u3099"),
    "<half-voiced>": Key("○゜", "mark", "\u309a"),
    "<small>": Key("小", "mark", "小"),
}


@dataclass(frozen=True)
class Layout:
    """A matrix of keys. A key's index counts along the rows, from the top left."""

    keys: tuple[Key, ...]
    n_columns: int

    @classmethod
    def parse(cls, rows: Sequence[Sequence[str]]) -> Self:
        if len(rows) < 2 or len(rows[0]) < 2 or any(len(row) != len(rows[0]) for row in rows):
            raise ValueError("a matrix needs at least 2 rows, all with the same 2 or more keys")
        return cls(tuple(Key.parse(name) for row in rows for name in row), len(rows[0]))

    @classmethod
    def from_matrix(cls, rows: Sequence[str]) -> Self:
        """Read a recording's matrix: one string a row, with an underscore for the space."""
        return cls.parse([["<space>" if key in "_ " else key for key in row] for row in rows])

    @classmethod
    def of_classes(cls, n_classes: int) -> Self:
        """One letter for each class of a recording of trials."""
        width = n_classes if n_classes <= 6 else math.ceil(math.sqrt(n_classes))
        letters = map(Key.parse, CLASS_LETTERS[:n_classes])
        return cls((*letters, *[DARK] * (-n_classes % width)), width)

    @property
    def n_rows(self) -> int:
        return len(self.keys) // self.n_columns

    @property
    def is_yes_no(self) -> bool:
        return any(key.action == "answer" for key in self.keys)

    @property
    def is_dealt(self) -> bool:
        """Whether its few keys lie at random among decoys, and move after each selection."""
        return DECOY in self.keys

    @property
    def is_asleep(self) -> bool:
        return self.find("wake") is not None

    @cached_property
    def lines(self) -> tuple[tuple[int, ...], ...]:
        """The keys of each column, left to right, and then of each row, top to bottom."""
        size, width = len(self.keys), self.n_columns
        columns = [tuple(range(first, size, width)) for first in range(width)]
        rows = [tuple(range(first, first + width)) for first in range(0, size, width)]
        return (*columns, *rows) if len(rows) > 1 else tuple(columns)  # one row tells nothing

    def find(self, action: str, value: str = "") -> int | None:
        """Return the index of the first key that does this, if there is one."""
        matches = (
            i for i, key in enumerate(self.keys) if (key.action, key.value) == (action, value)
        )
        return next(matches, None)

    def spell(self, indices: Iterable[int]) -> str:
        """One character a key: "_" for the space, and "#" for any key that is no character."""
        keys = (self.keys[index] if index >= 0 else BLANK for index in indices)
        return "".join(key.value if key.action == "type" else "#" for key in keys).replace(" ", "_")


@dataclass(frozen=True)
class Keyboard:
    """The main matrix, and the keys of the pages behind it.

    A layout that is a tree has ``paths``, the branch at each level for each main key, and
    ``titles`` for its branches, by names such as "0" or "0.2". ``captions`` has the labels of
    the keys that type nothing, and what the yes/no screen says, in the layout's own language.
    Pages are ``grouped``, except in journals that were recorded without that.
    """

    main: Layout
    pages: dict[str, tuple[Key, ...]] = field(default_factory=dict)
    language: str = "english"
    paths: tuple[tuple[int, ...], ...] = ()
    titles: dict[str, str] = field(default_factory=dict)
    captions: dict[str, str] = field(default_factory=dict)
    grouped: bool = False

    def translated(self, text: str) -> str:
        return self.captions.get(text, text)

    def captioned(self, layout: Layout) -> Layout:
        keys = (
            key if key.action in _OWN_WORDS else replace(key, label=self.translated(key.label))
            for key in layout.keys
        )
        return Layout(tuple(keys), layout.n_columns) if self.captions else layout

    def with_pages(self, pages: dict[str, tuple[Key, ...]]) -> Self:
        return replace(self, pages=self.pages | pages)

    def yes_no(self) -> "Keyboard":
        """Two keys and no more, in the same language."""
        keys = (Key(later("Yes"), "answer", "yes"), Key(later("No"), "answer", "no"))
        return Keyboard(Layout(keys, 2), language=self.language, captions=self.captions)

    @property
    def n_branches(self) -> int:
        """How many groups its tree needs, with the way back; 0 if it is no tree."""
        needed = (n + 1 + (depth > 0) for path in self.paths for depth, n in enumerate(path))
        return max(needed, default=0)

    def page(self, name: str) -> Layout:
        """Lay a page out at the main matrix's size. "name+" goes on where "name" is full.

        Every page can call the carer at once, and go back.
        """
        if name == MAIN:
            return self.main
        if name == ASLEEP:
            wake_at = self._grid.wake if self.grouped else self._wake_at
            return self._laid_out({wake_at: Key(later("wake"), "wake")}, DARK)
        placed = self._grouped(name) if self.grouped else self._scattered(name)
        is_symbols = name.rstrip("+") == SYMBOLS  # where a blank would pass for a full stop
        return self._laid_out(placed, DARK if is_symbols else BLANK)

    def _laid_out(self, placed: dict[int, Key], filler: Key) -> Layout:
        keys = tuple(placed.get(n, filler) for n in range(len(self.main.keys)))
        return Layout(keys, self.main.n_columns)

    @property
    def _grid(self) -> Grid:
        """The call is in the last corner, unless the main matrix has it elsewhere."""
        main, call = self.main, self.main.find("call")
        return Grid(main.n_rows, main.n_columns, len(main.keys) - 1 if call is None else call)

    def _grouped(self, name: str) -> dict[int, Key]:
        grid, base = self._grid, name.rstrip("+")
        keys, is_menu = list(self.pages.get(base, ())), base == MENU
        exits = {grid.call: Key.parse("<call>"), grid.back: _BACK}
        places = None
        if is_menu:
            keys.sort(key=lambda key: key.group)
            places = grid.in_bands([key.group for key in keys])
        if places is None and len(keys) > len(free := grid.free(is_menu)):
            keys, more = _part(keys, name, len(free) - 1)
            exits[free[-1]], places = more, free[: len(keys)]
        return dict(zip(places or grid.spread(len(keys), is_menu), keys, strict=True)) | exits

    def _scattered(self, name: str) -> dict[int, Key]:
        size, width = len(self.main.keys), self.main.n_columns
        keys = list(self.pages.get(name.rstrip("+"), ()))
        exits = [Key.parse("<call>"), _BACK]
        if len(keys) > size - len(exits):
            keys, more = _part(keys, name, size - len(exits) - 1)
            exits.insert(0, more)
        places = [n for n in range(size) if sum(divmod(n, width)) % 2 == 0]  # apart, if they fit
        if len(keys) + len(exits) > len(places):
            places = list(range(size))
            if name == MENU and len(keys) + len(exits) < size:
                places.remove(self._wake_at)
        return dict(
            zip([*places[: len(keys)], *places[-len(exits) :]], [*keys, *exits], strict=True)
        )

    @property
    def _wake_at(self) -> int:
        """Between the keys of a scattered menu, so that a lingering gaze picks none."""
        line, place = (self.main.n_rows - 1) // 2, (self.main.n_columns - 1) // 2
        return line * self.main.n_columns + place + (line + place + 1) % 2


def _part(keys: list[Key], name: str, room: int) -> tuple[list[Key], Key]:
    """The keys on one part of a page that is too long, and the key that leads to the next."""
    base = name.rstrip("+")
    keys = keys[room * (len(name) - len(base)) :]
    return keys[:room], Key(later("more"), "page", name + "+" if keys[room:] else base)
