"""The row-and-column scanning that switch users know."""

import numpy as np

from bci_speller.engine.grouping import Grouping
from bci_speller.keys import Layout

_PASSES = 2  # along a row, before the rows are scanned again


class RowsThenKeys(Grouping):
    def __init__(self, layout: Layout) -> None:
        offered = np.flatnonzero([key.action != "nothing" for key in layout.keys])
        lines = offered // layout.n_columns
        self._n_keys, self._rows = len(layout.keys), [offered[lines == n] for n in np.unique(lines)]
        self._row: np.ndarray | None = None
        self._step = 0
        self._before: tuple[np.ndarray | None, int] = None, 0
        self.longest_scan = _PASSES * max(len(self._rows), *map(len, self._rows))

    @property
    def _lit(self) -> np.ndarray:
        if self._row is None:
            return self._rows[self._step % len(self._rows)]
        return self._row[[self._step % len(self._row)]]

    def groups(self, probabilities: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(self._n_keys), self._lit, invert=True).astype(int)

    def weights(self, probabilities: np.ndarray, groups: np.ndarray, n_groups: int) -> np.ndarray:
        return np.ones(n_groups)

    def step_back(self) -> None:
        self._row, self._step = self._before

    def chosen(self, probabilities: np.ndarray, group: int | None, is_sure: bool) -> int | None:
        self._before = self._row, self._step
        if group == 0 and len(self._lit) == 1:
            return int(self._lit[0])
        if group == 0:
            self._row, self._step = self._lit, 0
        elif self._row is not None and self._step + 1 == _PASSES * len(self._row):
            self._row, self._step = None, 0
        else:
            self._step += 1
        return None
