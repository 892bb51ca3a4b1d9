"""Selections wait here until they are known to be no false ones. Only then are they learnt from."""

from collections import deque
from collections.abc import Iterator
from typing import Generic, TypeVar

_LATER_STEPS = 2  # that a selection must outlive without being undone
_SURE_LOG_ODDS = 8.0  # of attending: an idle person's EEG gets there once in 3,000 times
_MOST_WAITING = 12


Example = TypeVar("Example")


class LearningQueue(Generic[Example]):
    """With ``strict``, a selection and those after it must also prove that somebody was typing."""

    def __init__(self, strict: bool) -> None:
        self._strict = strict
        self._waiting: deque[tuple[Example, float]] = deque(maxlen=_MOST_WAITING)

    def add(self, example: Example, log_odds: float) -> None:
        self._waiting.append((example, log_odds))

    def undo(self) -> None:
        if self._waiting:
            self._waiting.pop()

    def clear(self) -> None:
        self._waiting.clear()

    def nobody_typed(self) -> None:
        """The last selections may have been the first of the idling."""
        if self._strict:
            self.clear()

    def passed(self) -> Iterator[Example]:
        while len(self._waiting) > _LATER_STEPS:
            if self._strict and sum(odds for _, odds in self._waiting) < _SURE_LOG_ODDS:
                return
            yield self._waiting.popleft()[0]
