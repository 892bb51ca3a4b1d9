"""Which keys flash next. A schedule serves one selection."""

from typing import Protocol

import numpy as np

from bci_speller.keys import Layout

KeySet = tuple[int, ...]


class Schedule(Protocol):
    def next_flashes(self, probabilities: np.ndarray) -> list[KeySet]:
        """Choose one or more flashes. It is asked again once they have all been shown."""


class RowsAndColumns:
    """Sequences of rows and columns in random order.

    With ``selective``, the third and later sequences hold only the three likeliest rows and
    the three likeliest columns (RB-SR-ARQ). With fewer, the target would flash too often to
    evoke a P300.
    """

    _FULL_SEQUENCES = 2
    _LIKELIEST = 3

    def __init__(self, layout: Layout, rng: np.random.Generator, selective: bool = False) -> None:
        self._layout = layout
        self._rng = rng
        self._selective = selective
        self._sequences = 0
        self._previous: KeySet = ()

    def next_flashes(self, probabilities: np.ndarray) -> list[KeySet]:
        lines = list(self._layout.lines)
        if self._selective and self._sequences >= self._FULL_SEQUENCES:
            width = self._layout.n_columns
            lines = [
                *self._likeliest(lines[:width], probabilities),
                *self._likeliest(lines[width:], probabilities),
            ]
        order = [lines[index] for index in self._rng.permutation(len(lines))]
        if order[0] == self._previous:  # the same line twice running looks like one flicker
            order.reverse()
        self._sequences += 1
        self._previous = order[-1]
        return order

    def _likeliest(self, lines: list[KeySet], probabilities: np.ndarray) -> list[KeySet]:
        mass = probabilities[np.array(lines)].sum(axis=1)
        return [lines[index] for index in np.argsort(-mass, kind="stable")[: self._LIKELIEST]]
