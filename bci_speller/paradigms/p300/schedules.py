"""Which keys flash next. A schedule serves one selection."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from math import isqrt

import numpy as np

from bci_speller.eeg.flashes import as_mask, gaps
from bci_speller.keys import Layout
from bci_speller.paradigms.p300.recovery import recovery

KeySet = tuple[int, ...]


class Schedule(ABC):
    """
    Attributes
    ----------
    revisable : bool
        Whether to ask again when evidence comes before the planned flash has been shown.
    """

    revisable = False

    def __init__(self, layout: Layout, rng: np.random.Generator) -> None:
        self._layout, self._rng = layout, rng

    @property
    def sequence_length(self) -> int:
        """After this many flashes every key has had its turn."""
        return len(self._layout.lines)

    @abstractmethod
    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        """Choose the flashes after ``shown``, of which the belief has had ``n_weighed``."""


class RowsAndColumns(Schedule):
    """Sequences of rows and columns in random order.

    With ``selective``, the third and later sequences hold only the three likeliest rows and
    the three likeliest columns (RB-SR-ARQ). With fewer, the target would flash too often to
    evoke a P300. With ``resting``, the order is the one, of many random ones, that tells most
    and soonest, which it does by letting likely keys rest between their row and their column.
    """

    _FULL_SEQUENCES = 2
    _LIKELIEST = 3
    _ORDERS = 96
    _IMPATIENCE = 0.9

    def __init__(
        self,
        layout: Layout,
        rng: np.random.Generator,
        selective: bool = False,
        resting: bool = False,
    ) -> None:
        super().__init__(layout, rng)
        self._selective, self._resting = selective, resting

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        lines = list(self._layout.lines)
        if self._selective and self._layout.n_rows > 1:
            lines = self._select(lines, probabilities, len(shown) // len(lines))
        if self._resting:
            return [lines[index] for index in self._best_order(lines, probabilities, shown[-6:])]
        order = [lines[index] for index in self._rng.permutation(len(lines))]
        # The same line twice running looks like one flicker.
        return order[::-1] if shown and order[0] == shown[-1] else order

    def _select(self, lines: list[KeySet], probabilities: np.ndarray, n_done: int) -> list[KeySet]:
        def likeliest(among: list[KeySet]) -> list[KeySet]:
            mass = np.array([probabilities[list(line)].sum() for line in among])
            return [among[index] for index in np.argsort(-mass, kind="stable")[: self._LIKELIEST]]

        if n_done < self._FULL_SEQUENCES:
            return lines
        columns, rows = lines[: self._layout.n_columns], lines[self._layout.n_columns :]
        return [*likeliest(columns), *likeliest(rows)]

    def _best_order(
        self, lines: list[KeySet], probabilities: np.ndarray, recent: Sequence[KeySet]
    ) -> np.ndarray:
        orders = self._rng.random((self._ORDERS, len(lines))).argsort(axis=1)
        before = np.tile(len(lines) + np.arange(len(recent)), (self._ORDERS, 1))
        lit = as_mask([*lines, *recent], len(probabilities))[np.hstack([before, orders]).T]
        response = (lit * recovery(gaps(lit)))[len(recent) :]  # flashes × orders × keys
        telling = response**2 @ probabilities - (response @ probabilities) ** 2
        return np.asarray(orders[(self._IMPATIENCE ** np.arange(len(lines)) @ telling).argmax()])


class Checkerboard(Schedule):
    """No two neighbours flash together, and no key twice running (Townsend et al. 2010).

    The white and the black squares are each shuffled into a hidden matrix, whose rows flash,
    white then black, and then whose columns.
    """

    @property
    def sequence_length(self) -> int:
        return len(self._sequence(self._colours()))

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        return self._sequence([self._rng.permutation(keys).tolist() for keys in self._colours()])

    def _colours(self) -> list[list[int]]:
        keys, width = range(len(self._layout.keys)), self._layout.n_columns
        return [[key for key in keys if sum(divmod(key, width)) % 2 == odd] for odd in (0, 1)]

    def _sequence(self, colours: list[list[int]]) -> list[KeySet]:
        width = isqrt(len(colours[0]) - 1) + 1
        rows = [keys[at : at + width] for keys in colours for at in range(0, len(keys), width)]
        columns = [keys[at::width] for keys in colours for at in range(width)]
        return [tuple(sorted(line)) for line in (*rows, *columns) if line]


class Darkness(Schedule):
    """Flashes of no key, which serve only to cut epochs."""

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        return [()] * 12


class SingleKeys(Schedule):
    """Each key alone, in random order."""

    @property
    def sequence_length(self) -> int:
        return len(self._layout.keys)

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        order: list[KeySet] = [(int(key),) for key in self._rng.permutation(len(self._layout.keys))]
        return order[::-1] if shown and order[0] == shown[-1] else order


class Sparse(Schedule):
    """Each key alone among dark turns. With two keys a flash would else be no surprise."""

    _TURNS = 6

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        turns: list[KeySet] = [(key,) for key in range(len(self._layout.keys))]
        turns += [()] * (self._TURNS - 2 - len(turns))
        return [(), (), *(turns[n] for n in self._rng.permutation(len(turns)))]


class CueAmongOthers(Schedule):
    """For calibrating one symbol at a time: the cue and five others, which are new each time.

    The cue is then as rare as it is among rows and columns, and a sequence as long. It is
    never among the first two of a set, so that it has rested.
    """

    _SET = 6

    @property
    def sequence_length(self) -> int:
        return 2 * self._SET

    def next_flashes(
        self, probabilities: np.ndarray, shown: Sequence[KeySet], n_weighed: int
    ) -> list[KeySet]:
        cue = int(probabilities.argmax())
        others = [n for n, key in enumerate(self._layout.keys) if key.label and n != cue]
        keys = np.resize(self._rng.permutation(others), self._SET - 1).tolist()
        keys.insert(int(self._rng.integers(2, self._SET)), cue)
        return [(key,) for key in keys]
