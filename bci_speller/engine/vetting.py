"""When to ask by dealing, and what to make of it: for yes or no, and to check who is answering."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import softmax

from bci_speller.engine.dealing import Deal
from bci_speller.keys import GO_ON, Key

Purpose = Literal["yes or no", "morning", "strays"]

_STRAY_ODDS = 0.1  # that a question's signal answers nothing, before anything is known
_SURE = 0.998  # of an answer
_WARIER, _WARIEST = math.log(30), math.log(1000)  # those odds grow at each failure, up to a limit
_HOPELESS = math.log(0.01)  # about two selections of the wrong place
_MOST_ROUNDS = 12
_TO_GO_ON = math.log(100)
_LONGEST_MORNING_S = 16.0  # and then the round that is under way
_MISSES_TO_CALL = {"morning": 5, "strays": 2}
_CALL_EVERY_S = 600.0


@dataclass(frozen=True)
class Verdict:
    """The ``key`` that the person has followed, and at which ``place``; None if they have not."""

    key: Key | None
    probability: float = 0.0
    place: int = 0


class Vetting:
    """
    Attributes
    ----------
    deal : Deal or None
        What is on the screen in place of the keys, for ``purpose``.
    """

    def __init__(self, rng: np.random.Generator) -> None:
        self.deal: Deal | None = None
        self.purpose: Purpose = "yes or no"
        self.rng, self._wariness = rng, 0.0
        self._began: float | None = None
        self._called_at = -math.inf

    def begin(self, purpose: Purpose, n_places: int, keys: tuple[Key, ...] = (GO_ON,)) -> None:
        self.deal = Deal(keys, n_places, self.rng, in_turn=purpose == "morning")
        self.purpose, self._began = purpose, None

    def weigh(self, probabilities: np.ndarray, time: float, is_settled: bool) -> Verdict | None:
        """Take in a selection. With None, the keys have been dealt again.

        ``is_settled`` says that the decoder has no doubt of its own about the signal.
        """
        deal = self.deal
        assert deal is not None
        places, self._began = deal.places, time if self._began is None else self._began
        deal.weigh(probabilities)
        if self.purpose == "yes or no":
            return self._answer(deal, places, is_settled)
        is_found = probabilities.argmax() == places[0]
        if self.purpose == "morning":
            is_over = is_settled or time - self._began > _LONGEST_MORNING_S
            return self._end(Verdict(GO_ON)) if is_found and is_over else None
        if not (is_found and is_settled):  # they may take over from a spasm at any time
            deal.evidence[:] = 0
            self.grow_wary()
        return self._end(Verdict(GO_ON)) if deal.evidence[0] > _TO_GO_ON + self._wariness else None

    def grow_wary(self) -> None:
        self._wariness = min(_WARIEST, self._wariness + _WARIER)

    @property
    def keeps_failing(self) -> bool:
        limit = _MISSES_TO_CALL.get(self.purpose, math.inf)
        return self.deal is not None and self.deal.n_misses >= limit

    def may_call(self, time: float) -> bool:
        """True at most once in a while, so that a carer has time to mend the cause."""
        if is_due := time > self._called_at + _CALL_EVERY_S:
            self._called_at = time
        return is_due

    def forget_call(self) -> None:
        """The person has shown that they are in control again, so new trouble is a new call."""
        self._called_at = -math.inf

    def _answer(self, deal: Deal, places: np.ndarray, is_settled: bool) -> Verdict | None:
        stray = math.log(_STRAY_ODDS * len(deal.keys)) + self._wariness
        shares = softmax([*deal.evidence, stray])[:-1]
        if is_settled and shares.max() >= _SURE:
            best = int(shares.argmax())
            return self._end(Verdict(deal.keys[best], float(shares[best]), int(places[best])))
        if deal.evidence.max() > _HOPELESS and deal.n_rounds < _MOST_ROUNDS:
            return None
        self.grow_wary()
        self.deal = None
        return Verdict(None)

    def _end(self, verdict: Verdict) -> Verdict:
        self.deal = None
        self.forget_call()
        self._wariness = max(0.0, self._wariness - _WARIER)
        return verdict
