"""Where a page's keys go in a matrix of any size. Places count along the rows.

A flash beside the wanted key also draws a P300. So keys that act at once get empty neighbours,
as far as there is room: first the call, and then whatever speaks.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

_ROOMY = 7  # rows, from which the message's keys are also set off from the last row


class MenuGroup(IntEnum):
    """The parts of the menu, from top to bottom."""

    ANSWERS = 0
    PHRASES = 1
    MESSAGE = 2
    SPELLER = 3


@dataclass(frozen=True)
class Grid:
    """``call`` is the place of the call, on every page."""

    n_rows: int
    n_columns: int
    call: int

    @property
    def size(self) -> int:
        return self.n_rows * self.n_columns

    @property
    def back(self) -> int:
        corner = self.size - self.n_columns
        return self.size - 1 if corner == self.call else corner

    @property
    def wake(self) -> int:
        """The menu leaves it empty, so that a gaze that lingers after waking picks nothing."""
        place = min(1, self.n_rows - 2) * self.n_columns + self.n_columns // 2
        return place - 1 if place == self.call else place

    def free(self, is_menu: bool) -> list[int]:
        """All that a page may fill. Only in a matrix of four does the menu need ``wake``'s."""
        taken = {self.call, self.back}
        if is_menu and self.size > 4:
            taken.add(self.wake)
        return [place for place in range(self.size) if place not in taken]

    def spread(self, n_keys: int, is_menu: bool) -> list[int]:
        """Places in reading order, as far apart as they can be."""
        free = self.free(is_menu)
        clear_of_call = [place for place in free if not self._touch(place, self.call)]
        apart = [
            place
            for place in clear_of_call
            if sum(divmod(place, self.n_columns)) % 2 == 0 and not self._touch(place, self.back)
        ]
        return next(each for each in (apart, clear_of_call, free) if len(each) >= n_keys)[:n_keys]

    def in_bands(self, groups: Sequence[MenuGroup]) -> list[int] | None:
        """Places for the menu's keys, which come in the order of their groups; None if too many.

        Each group has rows of its own. Answers and phrases start from the top, and the others
        from the bottom, so that a new page of phrases moves no key.
        """
        rows: list[list[int]] = [[] for _ in range(self.n_rows)]
        for place in self.free(is_menu=True):
            if not self._touch(place, self.call):
                rows[place // self.n_columns].append(place)
        n_answers, n_phrases, n_message, n_speller = map(groups.count, MenuGroup)
        last = rows.pop()
        if len(last) < n_speller:
            return None
        speller = last[len(last) - n_speller :]
        for gap_above, gap_below in ((1, int(self.n_rows >= _ROOMY)), (1, 0), (0, 0)):
            left = rows[: len(rows) - gap_below]
            answers = _fill(left, n_answers, step=2)
            del left[:gap_above]
            phrases = _fill(left, n_phrases)
            left.reverse()
            message = sorted(_fill(left, n_message))
            if len(places := [*answers, *phrases, *message, *speller]) == len(groups):
                return places
        return None

    def _touch(self, place: int, other: int) -> bool:
        (row, column), (its_row, its_column) = (divmod(n, self.n_columns) for n in (place, other))
        return abs(row - its_row) + abs(column - its_column) == 1


def _fill(rows: list[list[int]], n_keys: int, step: int = 1) -> list[int]:
    """Take whole rows from the front of ``rows``, until the keys have places or none is left."""
    places: list[int] = []
    while rows and len(places) < n_keys:
        places += rows.pop(0)[::step]
    return places[:n_keys]
