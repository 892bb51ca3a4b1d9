"""How much evidence it takes, for one person, to leave the no-control state and to wake."""

import math
from dataclasses import dataclass

AT_A_BREAK = 5.0  # times the odds: people stop between messages far more than within a word

_WARINESS = 20.0  # each round in which nobody typed asks for this many times the odds
_LONGEST_WAKE_S = 60.0


@dataclass(frozen=True)
class Caution:
    """
    Attributes
    ----------
    least_odds, break_factor : float
        The odds of typing against idling that a selection needs, and their factor at a break.
    wake_evidence, seconds_to_wake : float
        The log-likelihood ratio that wakes the speller, and about how long it takes to gather.
    """

    least_odds: float
    break_factor: float
    wake_evidence: float
    seconds_to_wake: float

    @property
    def may_sleep(self) -> bool:
        """Whether the speller may fall asleep unasked. Nobody can be called until it wakes."""
        return self.seconds_to_wake <= _LONGEST_WAKE_S

    def log_odds_needed(self, idle_rounds: int, at_a_break: bool) -> float:
        """Of attending against idling, for a selection."""
        wariness = _WARINESS ** min(idle_rounds, 2)
        odds = self.least_odds * max(wariness, self.break_factor if at_a_break else 1)
        return math.log(odds) if odds else -math.inf
