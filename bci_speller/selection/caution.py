"""How much evidence it takes to select, to give up a round and to wake, for one person.

The settings suit a usual response. Evidence grows with the square of the separation, so a weak
responder needs far more flashes. They must get them, or they would be wrong instead of slow.
"""

import math
from dataclasses import dataclass
from typing import Self

from bci_speller.selection.stopping import StoppingRule
from bci_speller.settings import Settings

WAKE_TURNS = (4, 9)  # dark turns between two flashes of the wake key, at random

_USUAL_SEPARATION = 1.6
_MOST_PATIENCE = 4.0  # times the flash limit of the settings
_OVERTIME = 2  # times the patience, for someone who is attending but not yet sure of
_LEAST_CONFIDENCE = 0.7  # even then
_WARINESS = 20.0  # each round in which nobody typed asks for this many times the odds
_AT_A_BREAK = 5.0  # times the odds: people stop between messages far more than within a word
_LONGEST_WAKE_S = 60.0
_BAD_DAY = 0.8  # of the calibrated separation


@dataclass(frozen=True)
class Caution:
    """
    Attributes
    ----------
    patience : int
        Flashes after which a round is given up, if nobody seems to be attending.
    limit : int
        Flashes after which it ends in any case, with a selection only above ``least_confidence``.
    wake_evidence, seconds_to_wake : float
        The log-likelihood ratio that wakes the speller, and about how long it takes to gather.
    """

    patience: int
    limit: int
    least_confidence: float
    least_odds: float
    break_factor: float
    wake_evidence: float
    seconds_to_wake: float = 0.0

    @classmethod
    def fit(cls, settings: Settings, rule: StoppingRule, separation: float) -> Self:
        attention = settings.attention
        if not attention.fit_to_person or rule.threshold == math.inf:
            return cls(rule.limit, rule.limit, 0, attention.least_odds, 1, attention.wake_evidence)
        weakness = min(_MOST_PATIENCE, max(1.0, _USUAL_SEPARATION / max(separation, 0.1)) ** 2)
        patience = round(rule.limit * weakness)
        # Small steps of evidence take long to stray upwards, so the bar for waking can be lower.
        wake_evidence = attention.wake_evidence - math.log(weakness)
        evidence_a_flash = max(0.01, (_BAD_DAY * separation) ** 2 / 2)
        seconds_a_flash = (sum(WAKE_TURNS) + 1) / 2 * settings.stimulus.interval
        return cls(
            patience,
            _OVERTIME * patience,
            min(_LEAST_CONFIDENCE, rule.threshold),
            attention.least_odds,
            _AT_A_BREAK,
            wake_evidence,
            wake_evidence / evidence_a_flash * seconds_a_flash,
        )

    @property
    def may_sleep(self) -> bool:
        """Whether the speller may fall asleep unasked. Nobody can be called until it wakes."""
        return self.seconds_to_wake <= _LONGEST_WAKE_S

    def log_odds_needed(self, idle_rounds: int, at_a_break: bool) -> float:
        """Of attending against idling, for a selection."""
        wariness = _WARINESS ** min(idle_rounds, 2)
        odds = self.least_odds * max(wariness, self.break_factor if at_a_break else 1)
        return math.log(odds) if odds else -math.inf
