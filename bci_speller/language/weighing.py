"""From what a language expects, and what has just been undone, to a prior over the keys."""

from dataclasses import dataclass

import numpy as np

from bci_speller.keys import Key
from bci_speller.language.draft import Draft

_FLOOR = 0.02  # shared by all keys, so that anything can be typed
_CEILING = 0.85
_BACKSPACE = (0.02, 0.5)
_RUNNER_UP = 0.7  # after an undo, how far the failed selection's own belief is the prior


@dataclass(frozen=True, eq=False)
class Step:
    """A change that backspace can undo: the state before it, and how its key was chosen."""

    draft: Draft
    page: str
    index: int
    belief: np.ndarray
    refused: frozenset[int]
    word_places: dict[Key, int]
    is_chosen: bool = True  # and not added by the editor

    @property
    def doubt(self) -> float:
        return 1 - float(self.belief[self.index])


def weigh(
    chances: np.ndarray,
    flat: np.ndarray,
    backspace: int | None,
    doubt: float | None,
    undone: Step | None,
) -> np.ndarray:
    """``doubt`` is that of the last step; None if there is nothing to delete."""
    prior = chances.copy()
    if undone:
        wrong = [undone.index, *undone.refused]
        others = undone.belief.copy()
        others[wrong if backspace is None else [*wrong, backspace]] = prior[wrong] = 0
        prior = (1 - _RUNNER_UP) * normalised(prior) + _RUNNER_UP * normalised(others)
        prior[undone.index] = 0.05 * prior.max()  # the backspace may have been the mistake
    prior = normalised(prior)
    if backspace is not None and doubt is not None:
        share = np.clip(doubt, *_BACKSPACE)
        prior *= 1 - share
        prior[backspace] = share
    mixed = (1 - _FLOOR) * prior + _FLOOR * flat
    excess = max(0.0, mixed.max() - _CEILING) / (mixed.max() - flat.max() or 1.0)
    return np.asarray(mixed + excess * (flat - mixed))


def normalised(weights: np.ndarray) -> np.ndarray:
    return weights / (weights.sum() or 1.0)
