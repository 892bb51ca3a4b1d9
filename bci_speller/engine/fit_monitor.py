"""Noticing that a model has stopped fitting, without being told what the user meant."""

from collections import deque

from bci_speller.i18n import tr
from bci_speller.messages import Notice

_ROUNDS = 5
_TOO_MANY = 3


class FitMonitor:
    """Counts recent rounds that went badly: idle, unsure, undone, or with no key standing out."""

    def __init__(self, advice: str) -> None:
        self._advice = advice
        self._badly: deque[bool] = deque(maxlen=_ROUNDS)
        self._told = False

    def note(self, went_badly: bool, falling_asleep: bool = False) -> list[Notice]:
        self._badly.append(went_badly)
        self._told &= any(self._badly)
        if self._told or not (falling_asleep or sum(self._badly) >= _TOO_MANY):
            return []
        self._told = True
        return [Notice(tr(self._advice))]
