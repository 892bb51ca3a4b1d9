"""The text, the keys on offer, and how likely each is to be wanted."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_speller.keys import ASLEEP, BLANK, MAIN, MENU, Key, Keyboard, Layout
from bci_speller.language.base import Forecast, Language
from bci_speller.language.edits import apply, last_sentence, wants_space
from bci_speller.messages import Offer
from bci_speller.settings import LanguageSettings

_FLOOR = 0.02  # shared by all keys, so that anything can be typed
_CEILING = 0.85
_ELSEWHERE = 0.01  # for each key that opens another page
_BACKSPACE = (0.02, 0.5)
_RUNNER_UP = 0.7  # after an undo, how far the failed selection's own belief is the prior


@dataclass(frozen=True, eq=False)
class _Step:
    """A change that backspace can undo: the state before it, and how its key was chosen."""

    text: str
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
    ) -> None:
        """``recorded`` forecasts, from a journal, take the place of the language's own."""
        self.text = text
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
    def shown(self) -> str:
        return self._language.display(self.text) if self._language else self.text

    def message(self, key: Key) -> str:
        """What pressing a key would speak or finish."""
        match key.action:
            case "say":
                return key.value
            case "speak":
                return last_sentence(self.shown)
            case "new":
                return self.shown.strip()
        return ""

    def press(self, index: int, belief: np.ndarray) -> bool:
        """Act on a key that was chosen with this belief; return whether it undid a step."""
        undid = self.act(index, belief)
        self.open(self.page)
        return undid

    def act(self, index: int, belief: np.ndarray) -> bool:
        """The quick half of ``press``: change the text and the page, but not yet the keys."""
        key, undone, self._undone = self.layout.keys[index], self._undone, None
        if key.action == "backspace" and self._steps:
            self._undone = self._steps.pop()
            self.text, self._word_places = self._undone.text, self._undone.word_places
            self._undone = self._undone if self._undone.is_chosen else None
        elif key.action == "backspace":
            self.text = apply(self.text, key)
        elif key.action == "new":
            if self._language:
                self._language.learn(self.text)
            self.text = ""
            self._steps.clear()
        elif (text := apply(self.text, key)) != self.text:
            refused = undone.refused | {undone.index} if undone else frozenset[int]()
            self._steps.append(
                _Step(self.text, self.page, index, belief, refused, self._word_places)
            )
            self.text = text
            if self._tidy and key.action == "type" and wants_space(text):
                # A step of its own, so that backspace makes an address such as A.B possible.
                self._steps.append(replace(self._steps[-1], text=text, is_chosen=False))
                self.text += " "
        stays = (key.action == "type" and key.value.isdigit()) or key.action == "backspace"
        # Waking opens the menu, so that the carer is two selections away even from sleep.
        leads_to = {"page": key.value, "sleep": ASLEEP, "wake": MENU}
        self.page = leads_to.get(key.action, self.page if stays else MAIN)
        return self._undone is not None

    def open(self, page: str) -> None:
        self.page, layout = page, self.keyboard.page(page)
        slots = [index for index, key in enumerate(layout.keys) if key.action == "word"]
        forecast = self._forecast(len(slots)) if page == MAIN else Forecast([], {})
        words = self._place(forecast.words, slots) if page == MAIN else dict.fromkeys(slots, BLANK)
        keys = tuple(words.get(index, key) for index, key in enumerate(layout.keys))
        self.layout = Layout(keys, layout.n_columns)
        flat = _normalised(np.array([key.action != "nothing" for key in keys], dtype=float))
        self.prior = self._weigh(forecast, flat) if forecast.chances else flat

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
        if backspace is not None and (self.text or self._steps):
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
