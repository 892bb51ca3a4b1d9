"""Asking in a way that no habit of the body can answer.

A few keys are dealt at random among blanks, and the person selects theirs as they would any key.
The decoder is not told where the keys are. So whatever else makes the signal, such as a spasm, a
stare or a twisted armband, picks a given key only by chance; and the keys are dealt again until
chance is no longer an explanation.
"""

import math
from collections.abc import Sequence

import numpy as np

from bci_speller.keys import DECOY, Key, Layout

PLACES = 16  # two rounds then leave chance one in 240

_SLIPS = 0.02  # of selections are not meant, however clear they are


class Deal:
    """``in_turn``, the one key visits every place before it comes to any again.

    Attributes
    ----------
    evidence : ndarray, shape (keys,)
        The log-likelihood ratio of the person following each key, against a signal that follows
        none. For any such signal it ever reaches log x with a probability of 1/x at most.
    n_rounds, n_misses : int
        The selections so far, and those of them that were of no key.
    """

    def __init__(
        self, keys: Sequence[Key], n_places: int, rng: np.random.Generator, in_turn: bool = False
    ) -> None:
        self.keys = tuple(keys)
        self._n_places = n_places
        self._rng = rng
        self.evidence = np.zeros(len(keys))
        self.n_rounds = self.n_misses = 0
        self._turns = rng.permutation(n_places) if in_turn else None
        self.places = np.full(len(keys), -1)
        self._shuffle()

    @property
    def layout(self) -> Layout:
        keys = dict(zip(self.places.tolist(), self.keys, strict=True))
        side = math.isqrt(self._n_places)
        width = side if side * side == self._n_places > 4 else self._n_places
        return Layout(tuple(keys.get(n, DECOY) for n in range(self._n_places)), width)

    def weigh(self, probabilities: np.ndarray) -> None:
        """Take in one selection's posterior over the places, from a flat prior, and deal again."""
        n_possible = self._n_places - min(self.n_rounds, 1)  # no key stays where it was
        shares = (1 - _SLIPS) * probabilities[self.places] + _SLIPS / self._n_places
        self.evidence = self.evidence + np.log(n_possible * shares)
        self.n_rounds += 1
        self.n_misses += int(probabilities.argmax() not in self.places)
        self._shuffle()

    def _shuffle(self) -> None:
        if self._turns is not None:
            self.places = self._turns[[self.n_rounds % self._n_places]]
            return
        before = self.places
        while (self.places == before).any():
            self.places = self._rng.choice(self._n_places, len(self.keys), replace=False)
