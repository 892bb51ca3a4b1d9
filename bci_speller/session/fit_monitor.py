"""Noticing that a model has stopped fitting, without being told what the user meant."""

from collections import deque

import numpy as np

from bci_speller.decoders.evidence import Evidence
from bci_speller.i18n import tr
from bci_speller.messages import Notice
from bci_speller.selection.recovery import gaps

_ROUNDS = 5
_TOO_MANY = 3


def key_odds(z: np.ndarray, lit: np.ndarray, prior: np.ndarray, evidence: Evidence) -> np.ndarray:
    """The log odds of each key against none, from one selection's standardised scores."""
    ratios = evidence.of_standardised(z[:, np.newaxis], gaps(lit))
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(prior / prior.sum()) + (lit * ratios).sum(axis=0))


def contrast(z: np.ndarray, lit: np.ndarray, prior: np.ndarray, evidence: Evidence) -> float:
    """The log odds that some key stands out among a selection's scores.

    The scores are first brought to the middle and the spread that they should have. So a model
    that scores every flash too high, or too wildly, gains nothing by it.
    """
    share = lit.mean()  # of targets
    middle = evidence.separation * share
    spread = np.sqrt(1 + evidence.separation**2 * share * (1 - share))
    z = middle + (z - z.mean()) / max(1.0, z.std() / spread)
    return float(np.logaddexp.reduce(key_odds(z, lit, prior, evidence)))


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
