"""Simulated switch users: one who is synthetic, and one who plays recorded presses."""

import numpy as np

from bci_speller.eeg.trials import LabelledWindows
from bci_speller.keys import TWO_SWITCHES
from bci_speller.messages import BUTTON, BUTTON_DOWN, BUTTON_UP, REST, SECOND_DOWN
from bci_speller.paradigms.responder import AnsweringResponder, Head
from bci_speller.paradigms.switch.listener import NO_PRESS, PRESS
from bci_speller.paradigms.trial_resampling import RecordedResponder

_REACTION_S = 0.5
_SPREAD_S = 0.15
_MISSED = 0.05
_HELD_S = 0.2
_TWITCH_UV = 80.0


class _Pressing(AnsweringResponder):
    def _is_asked_to_press(self) -> bool:
        """Only someone who has found their key by then sees it light."""
        if self.asked is None or self.group is None or self.since > self.asked.time:
            return False
        return self.group == (PRESS if self.asked.question.instruction else 0)


class SyntheticPresser(_Pressing):
    """Presses after 0.5 ± 0.15 s, and misses one highlight in twenty.

    With electrodes, they twitch.
    """

    def __init__(self, head: Head) -> None:
        super().__init__(head)
        self._presses: list[float] = []
        self._level = BUTTON_DOWN

    def begin_answer(self) -> None:
        if self.asked and self.asked.question.classes.names == TWO_SWITCHES:
            if self.group is not None:  # there is no hurry, and so no miss
                self._press_after(self.since)
                self._level = SECOND_DOWN if self.group == 0 else BUTTON_DOWN
        elif self.asked and self._is_asked_to_press() and self.head.rng.random() > _MISSED:
            self._press_after(self.asked.time)

    def _press_after(self, time: float) -> None:
        reaction = max(0.1, self.head.rng.normal(*self.reaction_at(time)))
        self._presses = [*self._presses[-1:], time + reaction]

    def reaction_at(self, time: float) -> tuple[float, float]:
        """The mean and the spread of their reaction time."""
        return _REACTION_S, _SPREAD_S

    def is_down(self, times: np.ndarray) -> np.ndarray:
        held = times - np.array(self._presses)[:, np.newaxis]
        return np.asarray(((held >= 0) & (held < _HELD_S)).any(axis=0))

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        is_down = self.is_down(times)
        if tuple(self.head.ch_names) == (BUTTON,):
            return np.where(is_down, self._level, BUTTON_UP)[np.newaxis]
        twitch = _TWITCH_UV * self.head.attention * self.head.rng.standard_normal(len(times))
        return np.asarray(eeg + twitch * is_down)


class RecordedPresser(_Pressing, RecordedResponder):
    """Plays a whole recorded press from the highlight on. Between presses come the other trials."""

    def __init__(self, test: LabelledWindows, rng: np.random.Generator) -> None:
        super().__init__(test, rng)
        self.pools[REST] += self.pools[NO_PRESS]
        self._press = np.empty((len(test.ch_names), 0))

    def begin_answer(self) -> None:
        if self._is_asked_to_press() and self.pools[PRESS]:
            self._press = self.pools[PRESS][self.head.rng.integers(len(self.pools[PRESS]))].data

    def is_answering(self, times: np.ndarray) -> np.ndarray:
        return np.zeros(len(times), dtype=bool)

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        press, self._press = np.hsplit(self._press, [len(times)])
        if press.shape[1] == len(times):
            return press
        return np.hstack([press, super().render(times[press.shape[1] :], eeg)])
