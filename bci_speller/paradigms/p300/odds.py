"""Plain reckonings of a whole round, for checks that the full belief is too slow for."""

import numpy as np

from bci_speller.eeg.flashes import gaps
from bci_speller.paradigms.p300.evidence import Evidence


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
    top = from_then_on.max(axis=0)  # taken out of the sum, so that nothing overflows
    whenever_found = finding @ np.exp(from_then_on - top)
    return np.asarray(top + np.log(prior * whenever_found + np.finfo(float).tiny))


def contrast(z: np.ndarray, lit: np.ndarray, evidence: Evidence) -> np.ndarray:
    """Bring a selection's scores to the middle and the spread that they should have.

    Odds from these come only from one key standing out. A model that scores every flash too
    high, or too wildly, gains nothing by it.
    """
    share = lit.mean()  # of targets
    spread = np.sqrt(1 + evidence.separation**2 * share * (1 - share))
    return np.asarray(evidence.separation * share + (z - z.mean()) / max(1.0, z.std() / spread))
