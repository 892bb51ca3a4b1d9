"""A simulated person's answer to flicker: each frame that was drawn evokes its own small wave."""

import numpy as np

from bci_speller.messages import REST
from bci_speller.paradigms.responder import AnsweringResponder

_SIZE = 500.0  # µV for each second of full light, at the peak
_LONGEST_S = 0.25


class FlickerResponder(AnsweringResponder):
    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        if self.asked is None:
            return eeg
        classes, frames = self.asked.question.classes, np.array(self.frames)
        numbers = np.flatnonzero(frames >= times[0] - _LONGEST_S)
        groups = self.groups_at(frames[numbers])
        numbers, groups = numbers[groups != REST], groups[groups != REST]
        if not len(numbers):
            return eeg
        light = (
            classes.luminance(numbers / classes.frame_rate)[groups, np.arange(len(groups))] - 0.5
        )
        lag = times - frames[numbers, np.newaxis]
        wave = np.exp(-0.5 * ((lag - 0.1) / 0.007) ** 2) - 0.5 * np.exp(
            -0.5 * ((lag - 0.14) / 0.018) ** 2
        )
        size = _SIZE / 2 if classes.codes else _SIZE  # small keys, against large tiles
        field = size * self.head.attention * self.head.near((0, -0.8), 0.3)
        return eeg + np.outer(field, light @ wave / classes.frame_rate)
