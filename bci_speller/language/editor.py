"""The text, the keys on offer, and how likely each is to be wanted."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_speller.i18n import later
from bci_speller.keys import (
    ASLEEP,
    BLANK,
    CURSOR,
    DARK,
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
from bci_speller.language import spacing
from bci_speller.language.base import Forecast, Language
from bci_speller.language.casing import case_key, cases_in, moved, recased
from bci_speller.language.draft import Draft
from bci_speller.language.edits import capitals, last_sentence, wants_space
from bci_speller.language.heard import Heard, stands_in
from bci_speller.language.weighing import Step, normalised, weigh
from bci_speller.messages import Offer
from bci_speller.settings import LanguageSettings

_ELSEWHERE = 0.01  # for each key that opens another page
_RECALLED = 12  # earlier messages: few enough to keep their keys apart
_DONE_FIXING = Key(later("done fixing"), "done")
_LABEL = 40  # characters of a message that are shown on its key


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
        heard: Sequence[str] = (),
        shown: str = "",
    ) -> None:
        """``recorded`` forecasts, from a journal, take the place of the language's own.

        ``cleared`` and ``messages`` are what earlier runs have left to undo and to use again.
        They have spoken the ``heard`` parts of the text, and ``shown`` has its capitals.
        """
        self.draft, self._messages = Draft(text, cleared=cleared), list(messages)
        self.page: str = MAIN
        self.layout: Layout = keyboard.main
        self.keyboard, self._language = keyboard, language
        self._steady = bool(settings and settings.steady_keys)
        self._tidy = bool(settings and settings.tidy and language and language.separator == " ")
        self._converses = bool(settings and settings.conversation)
        self._heard = Heard(text, tuple(heard))
        if shown and self._converses:
            cases = cases_in(shown, self._display(capitals(shown)))
            self.draft = replace(self.draft, cases=moved(cases, capitals(shown), text))
        self._steps: deque[Step] = deque(maxlen=200)
        self._undone: Step | None = None
        self._has_refused_space = False  # the last key took back one that the editor had added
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
        return self._as_shown(text + CURSOR + fix.tail if fix else text)

    def _as_shown(self, text: str) -> str:
        """The draft, or a part of it, with the capitals that the person has given."""
        return recased(self._display(text), moved(self.draft.cases, self.draft.whole, text))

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
                return self._to_speak(self._as_shown(self.draft.whole))
            case "new":
                return self._as_shown(self.draft.whole).strip()
            case "save-phrase":  # with nothing written, the last message
                text = self._as_shown(self.draft.whole).strip() or "".join(self._messages[-1:])
                fitting = text if len(text) <= LONGEST_PHRASE else last_sentence(text)
                return fitting[:LONGEST_PHRASE]
        return ""

    def _to_speak(self, shown: str) -> str:
        """All that is unsaid. With nothing new, the last thing again, unless it was deleted."""
        if not self._converses:
            return last_sentence(shown)
        if unsaid := self._heard.unsaid(shown):
            return unsaid
        last = "".join(self._messages[-1:])
        is_current = last and (not shown.strip() or stands_in(last, shown))
        return last if is_current else last_sentence(shown)

    def press(self, index: int, belief: np.ndarray) -> bool:
        """Act on a key that was chosen with this belief; return whether it undid a step."""
        undid = self.act(index, belief)
        self.open(self.page)
        return undid

    def act(self, index: int, belief: np.ndarray) -> bool:
        """The quick half of ``press``: change the text and the page, but not yet the keys."""
        key = self.layout.keys[index]
        undone = self._undone
        self._undone = None
        may_space, self._has_refused_space = not self._has_refused_space, False
        self._remember(key)
        if key.action == "backspace" and self._steps:
            step = self._steps.pop()
            self.draft, self._word_places = step.draft, step.word_places
            self._undone = step if step.is_chosen else None
            self._has_refused_space = not step.is_chosen
        elif key.action == "backspace":
            self.draft = self.draft.after(key)
        elif key.action == "new":
            if self._language:
                self._language.learn(self.message(key) if self._converses else self.draft.whole)
            self.draft = self.draft.after(key)
            self._steps.clear()
        elif self.draft.after(key) != self.draft and not self._is_second_space(key):
            refused = undone.refused | {undone.index} if undone else frozenset[int]()
            step = Step(self.draft, self.page, index, belief, refused, self._word_places)
            self._write(key, step, may_space)
        self._heard = self._heard.after(key.action, self.draft.whole)
        # Waking opens the menu, so that the carer is two selections away even from sleep.
        leads_to = {"page": key.value, "sleep": ASLEEP, "wake": MENU}
        self.page = leads_to.get(key.action, self.page if self._stays(key) else MAIN)
        return self._undone is not None

    def _is_second_space(self, key: Key) -> bool:
        """A habit, after a mark or a word key that has brought its own."""
        is_space = (key.action, key.value) == ("type", " ")
        return self._converses and is_space and self.text.endswith(" ") and not self.draft.fix

    def _write(self, key: Key, step: Step, may_space: bool) -> None:
        """Change the draft, and see to the spaces around what is typed."""
        is_tidied = self._tidy and key.action == "type" and not self.draft.fix
        converses = is_tidied and self._converses
        if converses and may_space and spacing.lacks_space(self.text, key):
            self._add_space(step)
        self._steps.append(replace(step, draft=self.draft))
        self.draft = self.draft.after(key)
        if converses:
            self.draft = self.draft.with_text(spacing.closed_up(self.text))
        ends_clause = wants_space(self.text) or (converses and spacing.ends_after_number(self.text))
        if is_tidied and ends_clause:
            self._add_space(step)

    def _add_space(self, step: Step) -> None:
        """As a step of its own, so that backspace makes an address such as A.B possible."""
        self._steps.append(replace(step, draft=self.draft, is_chosen=False))
        self.draft = self.draft.with_text(self.text + " ")

    def _stays(self, key: Key) -> bool:
        """Whether the next key is likely to be on the same page."""
        if key.action == "type":
            return key.value.isdigit() or (self._converses and spacing.is_within_number(self.text))
        return key.action in ("backspace", "adjust")

    def _remember(self, key: Key) -> None:
        """Keep a message for the pages that offer it again."""
        if not (text := self.message(key)):
            return
        if key.action == "speak" and self._converses and self._language:
            self._language.learn_names(text)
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
        changed = words | self._keys_for_the_text(layout)
        keys = tuple(changed.get(index, key) for index, key in enumerate(layout.keys))
        self.layout = Layout(keys, layout.n_columns)
        flat = normalised(np.array([key.action != "nothing" for key in keys], dtype=float))
        self.prior = self._weigh(forecast, flat) if forecast.chances else flat
        self.layout = self.keyboard.captioned(self.layout)

    def _keys_for_the_text(self, layout: Layout) -> dict[int, Key]:
        """The capital key names its word. After a space, the idle space key ends the sentence."""
        keys, draft = {}, self.draft
        if (index := layout.find("case")) is not None:
            key = case_key(self._as_shown(draft.whole)[: draft.typed_to])
            keys[index] = key or DARK
        space = layout.find("type", " ") if layout.find("type", ".") is None else None
        if self._language and self.page == MAIN and space is not None and not draft.fix:
            mark = self._language.closing_mark(self.text)
            keys |= {space: Key.parse(mark)} if mark else {}
        return keys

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
        chances = np.array([self._chance(key, forecast) for key in self.layout.keys])
        undone = self._undone if self._undone and self._undone.page == self.page else None
        doubt = self._steps[-1].doubt if self._steps else None if self.draft == Draft() else 0.0
        return weigh(chances, flat, self.layout.find("backspace"), doubt, undone)

    def _chance(self, key: Key, forecast: Forecast) -> float:
        if key.action != "page":
            return forecast.chances.get(key, 0.0)
        hidden = set(self.keyboard.page(key.value).keys) - set(self.layout.keys)
        return _ELSEWHERE + sum(forecast.chances.get(each, 0.0) for each in hidden)
