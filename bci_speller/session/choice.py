"""One selection in the making."""

from collections.abc import Callable

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.i18n import later
from bci_speller.messages import Epoch, Spoiled
from bci_speller.selection.belief import Belief
from bci_speller.selection.recovery import RESTED, as_mask
from bci_speller.session.decoding import Decoding
from bci_speller.session.fit_monitor import contrast, key_odds


class Choice:
    """Weighs a selection's epochs into a belief, and keeps them for a refit or for learning.

    Attributes
    ----------
    rival : Belief or None
        The belief from the epochs that were cut at a rival lag, if any were.
    """

    def __init__(self, decoding: Decoding, prior: np.ndarray) -> None:
        self._decoding, self._prior = decoding, prior
        self.results: list[Epoch | Spoiled] = []
        self.belief = Belief(prior)
        self.rival: Belief | None = None
        self._last_lit = np.full(len(prior), -RESTED)
        self._scores: list[float] = []
        self._scored: list[Epoch] = []

    @property
    def n_usable(self) -> int:
        return len(self._scores)

    def add(self, result: Epoch | Spoiled) -> bool:
        """Return whether the flash gave evidence."""
        keys, number = list(result.marker.flash.keys), len(self.results)
        self.results.append(result)
        gap = number - self._last_lit[keys]
        if result.marker.shown:
            self._last_lit[keys] = number
        if not isinstance(result, Epoch):
            return False
        evidence = self._decoding.model.evidence
        if result.rival is not None:
            self.rival = self.rival or Belief(self._prior)
            self.rival.update(keys, evidence(np.asarray(self._decoding.score(result.rival)), gap))
        if np.isnan(score := self._decoding.score(result.data)):
            return False
        self.belief.update(keys, evidence(np.asarray(score), gap))
        self._scores.append(score)
        self._scored.append(result)
        return True

    def inverted(self) -> np.ndarray:
        """The log odds of each key against none, were the EEG upside down."""
        scores = self._decoding.scores(-np.array([epoch.data for epoch in self._scored]))
        z = self._decoding.model.evidence.standardise(scores)
        return key_odds(z, self._lit(), self._prior, self._decoding.model.evidence)

    def contrast(self, sign: int = 1) -> float:
        """See ``fit_monitor.contrast``."""
        evidence = self._decoding.model.evidence
        z = sign * evidence.standardise(np.array(self._scores))
        return contrast(z, self._lit(), self._prior, evidence)

    def _lit(self) -> np.ndarray:
        return as_mask([epoch.marker.flash.keys for epoch in self._scored], len(self._prior))

    def again(
        self, change: Callable[[Epoch | Spoiled], Epoch | Spoiled] = lambda result: result
    ) -> "Choice":
        """The same flashes, perhaps changed, weighed by the model as it is now."""
        choice = Choice(self._decoding, self._prior)
        for result in self.results:
            choice.add(change(result))
        return choice

    def only_last(self, count: int) -> "Choice":
        """The same again, with no evidence from the flashes before the last ``count``."""
        stale = {id(result) for result in self.results[: -count or None]}
        reason = later("the scale changed")
        return self.again(lambda each: Spoiled(each.marker, reason) if id(each) in stale else each)

    def labelled(self, index: int) -> EpochSet:
        """The epochs, on the word of the selection that key ``index`` was the target."""
        return self._decoding.label(self.results, len(self._prior), index)
