"""The text, the keys on offer, and how likely each is to be wanted."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_speller.i18n import later
from bci_speller.keys import (
    ASLEEP,
    BLANK,
    CURSOR,
    FIX,
    LONGEST_PHRASE,
    MAIN,
    MENU,
    SAVED,
    SAVED_TITLE,
    SAY_AGAIN,
    USE_AGAIN,
    Key,
    Keyboard,
    Layout,
)
from bci_speller.language.base import Forecast, Language
from bci_speller.language.draft import Draft
from bci_speller.language.edits import last_sentence, wants_space
from bci_speller.messages import Offer
from bci_speller.settings import LanguageSettings

_FLOOR = 0.02  # shared by all keys, so that anything can be typed
_CEILING = 0.85
_ELSEWHERE = 0.01  # for each key that opens another page
_BACKSPACE = (0.02, 0.5)
_RECALLED = 12  # earlier messages: few enough to keep their keys apart
_DONE_FIXING = Key(later("done fixing"), "done")
_LABEL = 40  # characters of a message that are shown on its key
_RUNNER_UP = 0.7  # after an undo, how far the failed selection's own belief is the prior


@dataclass(frozen=True, eq=False)
class _Step:
    """A change that backspace can undo: the state before it, and how its key was chosen."""

    draft: Draft
    page: str
    index: int
    belief: np.ndarray
    refused: frozenset[int]
    word_places: dict[Key, int]
    is_chosen: bool = True  # and not added by the editor

    @property
    def doubt(self) -> float:
        return 1 - float(self.belief[self.index])


class Editor:
    """Applies chosen keys to a text. With no language, all keys are equally likely.

    Attributes
    ----------
    layout : Layout
        The keys on offer. It and ``prior`` change only in ``press`` and ``open``.
    """

    def __init__(
        self,
        keyboard: Keyboard,
        language: Language | None,
        text: str = "",
        settings: LanguageSettings | None = None,
        recorded: Sequence[Offer] = (),
        cleared: str = "",
        messages: Sequence[str] = (),
    ) -> None:
        """``recorded`` forecasts, from a journal, take the place of the language's own.

        ``cleared`` and ``messages`` are what earlier runs have left to undo and to use again.
        """
        self.draft, self._messages = Draft(text, cleared=cleared), list(messages)
        self.page: str = MAIN
        self.layout: Layout = keyboard.main
        self.keyboard, self._language = keyboard, language
        self._steady = bool(settings and settings.steady_keys)
        self._tidy = bool(settings and settings.tidy and language and language.separator == " ")
        self._steps: deque[_Step] = deque(maxlen=200)
        self._undone: _Step | None = None
        self._word_places: dict[Key, int] = {}
        self._recorded = {offer.number: offer for offer in recorded}
        self._n_forecasts = 0
        self._offers: list[Offer] = []
        self.open(MAIN)

    @property
    def text(self) -> str:
        """Up to where typing goes on."""
        return self.draft.text

    @property
    def shown(self) -> str:
        """While a word is being fixed, ``CURSOR`` stands at its end."""
        text, fix = self.draft.text, self.draft.fix
        return self._display(text + CURSOR + fix.tail if fix else text)

    def _display(self, text: str) -> str:
        return self._language.display(text) if self._language else text

    def message(self, key: Key) -> str:
        """What pressing a key would speak, finish or save."""
        match key.action:
            case "say":
                return key.value
            case "answer":
                return key.label
            case "speak":
                return last_sentence(self._display(self.draft.whole))
            case "new":
                return self._display(self.draft.whole).strip()
            case "save-phrase":  # with nothing written, the last message
                text = self._display(self.draft.whole).strip() or "".join(self._messages[-1:])
                return (text if len(text) <= LONGEST_PHRASE else last_sentence(text))[
                    :LONGEST_PHRASE
                ]
        return ""

    def press(self, index: int, belief: np.ndarray) -> bool:
        """Act on a key that was chosen with this belief; return whether it undid a step."""
        undid = self.act(index, belief)
        self.open(self.page)
        return undid

    def act(self, index: int, belief: np.ndarray) -> bool:
        """The quick half of ``press``: change the text and the page, but not yet the keys."""
        key, undone, self._undone = self.layout.keys[index], self._undone, None
        self._remember(key)
        if key.action == "backspace" and self._steps:
            self._undone = self._steps.pop()
            self.draft, self._word_places = self._undone.draft, self._undone.word_places
            self._undone = self._undone if self._undone.is_chosen else None
        elif key.action == "backspace":
            self.draft = self.draft.after(key)
        elif key.action == "new":
            if self._language:
                self._language.learn(self.draft.whole)
            self.draft = self.draft.after(key)
            self._steps.clear()
        elif (draft := self.draft.after(key)) != self.draft:
            refused = undone.refused | {undone.index} if undone else frozenset[int]()
            self._steps.append(
                _Step(self.draft, self.page, index, belief, refused, self._word_places)
            )
            self.draft = draft
            if self._tidy and key.action == "type" and wants_space(draft.text) and not draft.fix:
                # A step of its own, so that backspace makes an address such as A.B possible.
                self._steps.append(replace(self._steps[-1], draft=draft, is_chosen=False))
                self.draft = replace(draft, text=draft.text + " ")
        is_digit = key.action == "type" and key.value.isdigit()
        stays = is_digit or key.action in ("backspace", "adjust")
        # Waking opens the menu, so that the carer is two selections away even from sleep.
        leads_to = {"page": key.value, "sleep": ASLEEP, "wake": MENU}
        self.page = leads_to.get(key.action, self.page if stays else MAIN)
        return self._undone is not None

    def _remember(self, key: Key) -> None:
        """Keep a message for the pages that offer it again."""
        if not (text := self.message(key)):
            return
        if key.action in ("speak", "new"):
            self._messages = [*(m for m in self._messages if m != text), text][-_RECALLED:]
        elif key.action == "save-phrase":
            pages = self.keyboard.pages
            saved = (*pages.get(SAVED, ()), Key(text, "say", text))
            menu = (*pages.get(MENU, ()), Key(SAVED_TITLE, "page", SAVED))
            self.keyboard = self.keyboard.with_pages(
                {SAVED: tuple(dict.fromkeys(saved)), MENU: tuple(dict.fromkeys(menu))}
            )

    def _page_layout(self, page: str) -> Layout:
        """Some pages show the text, or earlier messages."""
        if page == MAIN:
            return self.keyboard.main
        labels = {
            text: text if len(text) <= _LABEL else text[: _LABEL - 1] + "…"
            for text in self._messages[::-1][:_RECALLED]
        }
        words, room = self.draft.words(self._display), len(self.keyboard.main.keys) - 3
        pages = {
            FIX: tuple(words[-max(1, room) :]),
            SAY_AGAIN: tuple(Key(label, "say", text) for text, label in labels.items()),
            USE_AGAIN: tuple(Key(label, "reuse", text) for text, label in labels.items()),
        }
        if self.draft.fix:
            menu = self.keyboard.pages.get(MENU, ())
            pages[MENU] = tuple(_DONE_FIXING if key == Key.parse("<fix>") else key for key in menu)
        return self.keyboard.with_pages(pages).page(page)

    def open(self, page: str) -> None:
        self.page, layout = page, self._page_layout(page)
        slots = [index for index, key in enumerate(layout.keys) if key.action == "word"]
        forecast = self._forecast(len(slots)) if page == MAIN else Forecast([], {})
        words = self._place(forecast.words, slots) if page == MAIN else dict.fromkeys(slots, BLANK)
        keys = tuple(words.get(index, key) for index, key in enumerate(layout.keys))
        self.layout = Layout(keys, layout.n_columns)
        flat = _normalised(np.array([key.action != "nothing" for key in keys], dtype=float))
        self.prior = self._weigh(forecast, flat) if forecast.chances else flat
        self.layout = self.keyboard.captioned(self.layout)

    def show(self, layout: Layout) -> None:
        """Offer other keys, all equally likely, until the next ``open``."""
        self.layout = self.keyboard.captioned(layout)
        self.prior = np.full(len(layout.keys), 1 / len(layout.keys))

    def take_offers(self) -> list[Offer]:
        """The forecasts since the last call that a journal must hold."""
        offers, self._offers = self._offers, []
        return offers

    def _forecast(self, n_words: int) -> Forecast:
        self._n_forecasts += 1
        if offer := self._recorded.get(self._n_forecasts):
            forecast = Forecast(list(offer.words), dict(offer.chances), advised=True)
        elif self._language:
            forecast = self._language.forecast(self.text, n_words)
        else:
            return Forecast([], {})
        if forecast.advised:
            words, chances = tuple(forecast.words), tuple(forecast.chances.items())
            self._offers.append(Offer(self._n_forecasts, words, chances))
        return forecast

    def _place(self, words: list[Key], slots: list[int]) -> dict[int, Key]:
        """Fill the slots in order, except that a word which was there before need not be sought."""
        before = self._word_places if self._steady else {}
        placed = {before[word]: word for word in words if word in before}
        free = [slot for slot in slots if slot not in placed]
        new = [word for word in words if word not in before]
        placed |= dict(zip(free, [*new, *[BLANK] * len(free)], strict=False))
        self._word_places = {word: slot for slot, word in placed.items() if word != BLANK}
        return placed

    def _weigh(self, forecast: Forecast, flat: np.ndarray) -> np.ndarray:
        prior = np.array([self._chance(key, forecast) for key in self.layout.keys])
        backspace = self.layout.find("backspace")
        undone = self._undone if self._undone and self._undone.page == self.page else None
        if undone:
            wrong = [undone.index, *undone.refused]
            others = undone.belief.copy()
            others[wrong if backspace is None else [*wrong, backspace]] = prior[wrong] = 0
            prior = (1 - _RUNNER_UP) * _normalised(prior) + _RUNNER_UP * _normalised(others)
            prior[undone.index] = 0.05 * prior.max()  # the backspace may have been the mistake
        prior = _normalised(prior)
        if backspace is not None and (self.draft != Draft() or self._steps):
            doubt = np.clip(self._steps[-1].doubt if self._steps else 0, *_BACKSPACE)
            prior *= 1 - doubt
            prior[backspace] = doubt
        mixed = (1 - _FLOOR) * prior + _FLOOR * flat
        excess = max(0.0, mixed.max() - _CEILING) / (mixed.max() - flat.max() or 1.0)
        return np.asarray(mixed + excess * (flat - mixed))

    def _chance(self, key: Key, forecast: Forecast) -> float:
        if key.action != "page":
            return forecast.chances.get(key, 0.0)
        hidden = set(self.keyboard.page(key.value).keys) - set(self.layout.keys)
        return _ELSEWHERE + sum(forecast.chances.get(each, 0.0) for each in hidden)


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / (weights.sum() or 1.0)
