"""Noticing that a model has stopped fitting, without being told what the user meant."""

from collections import deque

import numpy as np

from bci_speller.decoders.evidence import Evidence
from bci_speller.i18n import tr
from bci_speller.messages import Notice
from bci_speller.selection.recovery import gaps

_ROUNDS = 5
_TOO_MANY = 3


def key_odds(
    z: np.ndarray,
    noise: np.ndarray,
    lit: np.ndarray,
    finding: np.ndarray,
    prior: np.ndarray,
    evidence: Evidence,
) -> np.ndarray:
    """The log odds of each key against none, from one selection's standardised scores.

    ``finding`` has, for each flash, the prior probability that the key was found just before it.
    """
    ratios = lit * evidence.of_standardised(z[:, np.newaxis], gaps(lit), noise[:, np.newaxis])
    from_then_on = ratios[::-1].cumsum(axis=0)[::-1]
    top = from_then_on.max(axis=0)
    return np.asarray(top + np.log(prior * (finding @ np.exp(from_then_on - top)) + 1e-300))


def contrast(z: np.ndarray, lit: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Bring a selection's scores to the middle and the spread that they should have.

    Odds from these come only from one key standing out. A model that scores every flash too
    high, or too wildly, gains nothing by it.
    """
    share = lit.mean()  # of targets
    spread = np.sqrt(1 + evidence.separation**2 * share * (1 - share))
    return np.asarray(evidence.separation * share + (z - z.mean()) / max(1.0, z.std() / spread))


class FitMonitor:
    """Counts recent rounds that went badly: idle, unsure, undone, or with no key standing out."""

    def __init__(self) -> None:
        self._badly: deque[bool] = deque(maxlen=_ROUNDS)
        self._told = False

    def note(self, went_badly: bool, falling_asleep: bool = False) -> list[Notice]:
        self._badly.append(went_badly)
        self._told &= any(self._badly)
        if self._told or not (falling_asleep or sum(self._badly) >= _TOO_MANY):
            return []
        self._told = True
        text = tr(
            "The EEG has not matched the calibration for a while. If the person is trying to "
            "type, the model no longer fits: check the cap and its leads, and then run the "
            "one-word check."
        )
        return [Notice(text)]
