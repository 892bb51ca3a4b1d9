"""Which key a simulated user wants. Nothing on the decoder's side may import this."""

from collections.abc import Callable

import numpy as np

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.keys import MAIN, MENU, SYMBOLS, Key, Keyboard, Layout
from bci_speller.language.edits import MARKS, apply, capitals, unfinished
from bci_speller.language.kana import shift, strokes, to_romaji
from bci_speller.language.lexicon import JAPANESE, is_hiragana, split
from bci_speller.language.registry import LANGUAGES
from bci_speller.messages import Trial
from bci_speller.paradigms.responder import FINDING_A_GROUP_S

PATIENCE = 4  # selections a character, before a sentence is given up
TYPICAL_SEARCH_S = 3.0  # to find a key; an assumption, not a measurement

_SPREAD = 0.5  # of the logarithm of the time to find a key
_WRITING = ("type", "word", "commit", "mark")


class Reader:
    """Takes a log-normal time, with a median of ``seconds``, to find each key.

    Each word on a key that was not in its place before costs ``seconds_a_word`` more.
    """

    def __init__(self, seconds: float, rng: np.random.Generator, seconds_a_word: float = 0) -> None:
        self._seconds = seconds
        self._rng = rng
        self._seconds_a_word = seconds_a_word
        self._seen: set[tuple[int, Key]] = set()
        self._was_dealt = False

    def forget(self) -> None:
        """A key has been chosen, so the next takes a whole search."""
        self._was_dealt = False

    def time_to_find(self, layout: Layout) -> float:
        offered = {(n, key) for n, key in enumerate(layout.keys) if key.action == "word"}
        n_words = sum(len(key.label.split()) for _, key in offered - self._seen)
        self._seen = offered
        was_dealt, self._was_dealt = self._was_dealt, layout.is_dealt
        if layout.is_dealt and was_dealt:  # one word among dots, which has moved
            return min(self._seconds, FINDING_A_GROUP_S) * self._rng.lognormal(0, _SPREAD)
        return self._seconds * self._rng.lognormal(0, _SPREAD) + self._seconds_a_word * n_words


def sample_sentence(keyboard: Keyboard) -> str:
    return LANGUAGES[keyboard.language].sample


def is_finished(text: str, goal: str) -> bool:
    return text in (goal, goal + " ")


def wanted_key(screen: Trial, goal: str) -> int | None:
    """The key that gets furthest towards ``goal``. Every error is repaired by backspace."""
    layout, text = screen.layout, screen.text
    if is_finished(text, goal):
        return None
    if layout.is_dealt:
        return layout.find("go on")
    if helpful := helpful_keys(screen, goal):
        return helpful[0]
    on_main = layout.find("page", MAIN) is None
    if _measure(layout)(text, goal) < 0:
        if on_main or goal.isascii():
            return first_of(layout, ("wake",), ("backspace",), ("page", MAIN))
        return first_of(layout, ("wake",), ("page", MAIN))
    if on_main:  # which lacks the next character
        return first_of(layout, ("wake",), ("page", SYMBOLS), ("page", MENU))
    following = goal[len(text) : len(text) + 1]
    if following.isalpha() or following in " 、。":
        return first_of(layout, ("page", MAIN))
    return first_of(layout, ("page", SYMBOLS), ("page", MAIN))


def helpful_keys(screen: Trial, goal: str) -> tuple[int, ...]:
    """The keys that add to a text which is right so far, from the one that gets furthest."""
    layout, progress = screen.layout, _measure(screen.layout)
    if (now := progress(screen.text, goal)) < 0:
        return ()
    writing = [n for n, key in enumerate(layout.keys) if key.action in _WRITING]
    reached = {n: progress(apply(screen.text, layout.keys[n]), goal) for n in writing}
    return tuple(sorted((n for n in writing if reached[n] > now), key=lambda n: -reached[n]))


def first_of(layout: Layout, *ways: tuple[str, ...]) -> int | None:
    """The key for the first of these actions that the layout has."""
    return next((index for way in ways if (index := layout.find(*way)) is not None), None)


def _measure(layout: Layout) -> Callable[[str, str], float]:
    return _progress if layout.find("commit", "hiragana") is None else _progress_in_romaji


def _progress(text: str, goal: str) -> float:
    """How far along a text is; -1 if it has gone astray."""
    if strokes(goal).startswith(strokes(text)):
        return len(strokes(text))
    bare = text.removesuffix(" ")  # a word key's space may still give way to a mark
    return len(bare) if goal.startswith(bare) and goal[len(bare) :][:1] in MARKS else -1


def _progress_in_romaji(text: str, goal: str) -> float:
    """Whole characters, plus a fraction for romaji that spell the next word."""
    typed = unfinished(text)
    done = text.removesuffix(typed)
    if not goal.startswith(done) or not _next_romaji(done, goal).startswith(typed):
        return -1
    return len(done) + len(typed) / 100


def _next_romaji(done: str, goal: str) -> str:
    at = 0
    for word, kana in split(goal):
        at += len(word)
        if at > len(done):
            rest = goal[len(done) : at]
            if is_hiragana(plain := shift(rest, "ァ", "ぁ")):
                return to_romaji(plain)
            head = word.removesuffix(rest)
            return to_romaji(
                kana.removeprefix(head) if is_hiragana(head or "あ") else split(rest)[0][1]
            )
    return ""


def check_goal(keyboard: Keyboard, goal: str) -> str:
    """Return ``goal`` as the keys spell it, or say why it cannot be typed."""
    goal = " ".join(capitals(goal).split())
    keys = (*keyboard.main.keys, *keyboard.pages.get(SYMBOLS, ()))
    allowed = "".join(dict.fromkeys(key.value for key in keys if key.action in ("type", "mark")))
    needed = JAPANESE.sub("", goal) if keyboard.language == "japanese" else strokes(goal)
    if not goal:
        raise InputError(tr("Give some text to type."))
    if strangers := set(needed) - set(allowed):
        raise InputError(
            tr(
                "The matrix has no key for {keys!r}. Use these: {allowed}",
                keys="".join(dict.fromkeys(c for c in goal if set(strokes(c)) & strangers)),
                allowed=allowed,
            )
        )
    for mark in MARKS + ")":  # the keys leave no space before these
        goal = goal.replace(f" {mark}", mark)
    return goal
