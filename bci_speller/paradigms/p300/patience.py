"""How many flashes one person is given to select, and to wake the speller.

The settings suit a usual response. Evidence grows with the square of the separation, so a weak
responder needs far more flashes. They must get them, or they would be wrong instead of slow.
"""

import math
from dataclasses import dataclass
from typing import Self

from bci_speller.engine.caution import AT_A_BREAK, Caution
from bci_speller.engine.stopping import StoppingRule
from bci_speller.settings import Settings

WAKE_TURNS = (4, 9)  # dark turns between two flashes of the wake key, at random

_USUAL_SEPARATION = 1.6
_MOST_PATIENCE = 4.0  # times the flash limit of the settings
_OVERTIME = 2  # times the patience, for someone who is attending but not yet sure of
_LEAST_CONFIDENCE = 0.7  # even then
_BAD_DAY = 0.8  # of the calibrated separation


@dataclass(frozen=True)
class FlashCaution(Caution):
    """
    Attributes
    ----------
    patience : int
        Flashes after which a round is given up, if nobody seems to be attending.
    limit : int
        Flashes after which it ends in any case, with a selection only above ``least_confidence``.
    """

    patience: int
    limit: int
    least_confidence: float

    @classmethod
    def fit(cls, settings: Settings, rule: StoppingRule, separation: float) -> Self:
        attention = settings.attention
        if not attention.fit_to_person or rule.threshold == math.inf:
            return cls(
                attention.least_odds, 1, attention.wake_evidence, 0, rule.limit, rule.limit, 0
            )
        weakness = min(_MOST_PATIENCE, max(1.0, _USUAL_SEPARATION / max(separation, 0.1)) ** 2)
        patience = round(rule.limit * weakness)
        # Small steps of evidence take long to stray upwards, so the bar for waking can be lower.
        wake_evidence = attention.wake_evidence - math.log(weakness)
        evidence_a_flash = max(0.01, (_BAD_DAY * separation) ** 2 / 2)
        seconds_a_flash = (sum(WAKE_TURNS) + 1) / 2 * settings.stimulus.interval
        return cls(
            attention.least_odds,
            AT_A_BREAK,
            wake_evidence,
            wake_evidence / evidence_a_flash * seconds_a_flash,
            patience,
            _OVERTIME * patience,
            min(_LEAST_CONFIDENCE, rule.threshold),
        )
