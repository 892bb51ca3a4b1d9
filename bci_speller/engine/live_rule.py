"""When a question has been answered. Typing, replays and ``evaluate`` all ask this one rule."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import expit, logit, logsumexp

from bci_speller.engine.caution import AT_A_BREAK, Caution
from bci_speller.engine.listener import Answer, Listener
from bci_speller.settings import Settings

MOST_WAKING = 3.5  # of the evidence to wake, from one answer: so it takes three

_SEARCH_S = 6.0  # in which most people have found their key
_SEARCHING_SHARE = 0.5  # of the doubt that a selection allows, for the search still going on


@dataclass(frozen=True)
class Settled:
    """A question is over. ``group`` is None if no group was answered."""

    answer: Answer
    group: int | None


@dataclass(frozen=True)
class LiveRule:
    """
    Attributes
    ----------
    is_first : bool
        The question is a selection's first, so the person may still be searching for their key.
    at_a_break : bool
        Nothing has been typed since the start, or since a message's end.
    is_asleep : bool
        The only key is the one that wakes.
    searching_doubt : float or None
        In place of the usual doubt that the search is over.
    """

    listener: Listener
    settings: Settings
    is_first: bool = True
    at_a_break: bool = False
    is_asleep: bool = False
    searching_doubt: float | None = None

    def settle(self, answer: Answer, weights: np.ndarray, seconds: float) -> Settled | None:
        """``weights`` is the groups' prior, and ``seconds`` the time since the question was put."""
        if not answer.final:
            answer = replace(answer, ratios=answer.ratios - self._lateness(seconds))
        group = self.listener.clear_group(answer, weights, self.settings.stopping.threshold)
        if answer.groups is not None and group is not None:
            group = 0  # the one that is answered by doing something
        if answer.final or (group is not None and self._shows_typing(answer, weights)):
            return Settled(answer, group)
        return None

    def _lateness(self, seconds: float) -> float:
        """Someone who is typing answers soon. So the later an answer, the less it counts."""
        usual_s = 2 * self.listener.seconds + (_SEARCH_S if self.is_first else 0)
        return float(np.log1p((seconds / usual_s) ** 2))

    def _shows_typing(self, answer: Answer, weights: np.ndarray) -> bool:
        """The higher odds after idle rounds are asked of a whole selection, not of each answer.

        A weak responder could else never answer again, nor wake the speller. But a first answer
        that may settle the selection must also be sure enough that the search for the key is over.
        """
        log_odds = float(logsumexp(answer.ratios, b=weights / weights.sum()))
        if self.is_first and not self.is_asleep and self.listener.selects_at_once:
            usual = _SEARCHING_SHARE * (1 - self.settings.stopping.threshold)
            if expit(log_odds) < 1 - (self.searching_doubt or usual):
                return False
        caution = caution_for(self.listener, self.settings)
        return log_odds >= caution.log_odds_needed(0, self.at_a_break and not self.is_asleep)


def caution_for(listener: Listener, settings: Settings) -> Caution:
    accuracy, attention = min(listener.accuracy, 0.99), settings.attention
    evidence = min(
        MOST_WAKING, listener.against_rest, (2 * accuracy - 1) * logit(max(accuracy, 0.5))
    )
    n_answers = attention.wake_evidence / max(evidence, 0.01)
    seconds = n_answers * (listener.seconds + listener.wait_s)
    break_factor = AT_A_BREAK if attention.fit_to_person else 1
    return Caution(attention.least_odds, break_factor, attention.wake_evidence, seconds)
