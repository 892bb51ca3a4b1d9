"""A switch beside another way to select, which calls or takes a key back."""

import math
from collections.abc import Callable

from bci_speller.messages import Press

_BOUNCE_S = 1.0  # a tremor must not undo a whole word


class Beside:
    """Calls ``act`` with the time of each press.

    With ``hold_s`` it waits for the release, since a press that lasts so long is a call instead.
    """

    def __init__(self, act: Callable[[float], None], hold_s: float = 0.0) -> None:
        self._act, self._hold_s = act, hold_s
        self._down_at = self._acted_at = -math.inf

    def see(self, press: Press) -> None:
        if press.is_down:
            self._down_at = press.time
        is_brief = not press.is_down and press.time - self._down_at < self._hold_s
        is_due = is_brief if self._hold_s else press.is_down
        if is_due and self._down_at > self._acted_at + _BOUNCE_S:
            self._acted_at = self._down_at
            self._act(press.time)
