"""One selection in the making."""

import numpy as np

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.messages import Epoch, Spoiled
from bci_speller.selection.belief import Belief
from bci_speller.selection.recovery import RESTED
from bci_speller.session.decoding import Decoding


class Choice:
    """Weighs a selection's epochs into a belief, and keeps them for a refit or for learning."""

    def __init__(self, decoding: Decoding, prior: np.ndarray) -> None:
        self._decoding, self._prior = decoding, prior
        self.results: list[Epoch | Spoiled] = []
        self.belief = Belief(prior)
        self.n_usable = 0
        self._last_lit = np.full(len(prior), -RESTED)

    def add(self, result: Epoch | Spoiled) -> bool:
        """Return whether the flash gave evidence."""
        keys, number = list(result.marker.flash.keys), len(self.results)
        self.results.append(result)
        gap = number - self._last_lit[keys]
        if result.marker.shown:
            self._last_lit[keys] = number
        score = self._decoding.score(result.data) if isinstance(result, Epoch) else np.nan
        if np.isnan(score):
            return False
        self.belief.update(keys, self._decoding.model.evidence(np.asarray(score), gap))
        self.n_usable += 1
        return True

    def again(self) -> "Choice":
        """The same flashes, weighed by the model as it is now."""
        choice = Choice(self._decoding, self._prior)
        for result in self.results:
            choice.add(result)
        return choice

    def labelled(self, index: int) -> EpochSet:
        """The epochs, on the word of the selection that key ``index`` was the target."""
        return self._decoding.label(self.results, len(self._prior), index)
