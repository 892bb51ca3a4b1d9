"""Simulated arms: one that gives synthetic EMG, and one that plays recorded holds."""

import numpy as np

from bci_speller.eeg.trials import FULL_EFFORT
from bci_speller.paradigms.gestures.hands import GESTURES
from bci_speller.paradigms.responder import AnsweringResponder
from bci_speller.paradigms.trial_resampling import RecordedResponder

_REACTION_S = 0.3
_HOLD_S = 2.0
_RELEASE_S = 0.8
_REST_UV, _FULL_UV = 4.0, 60.0
_RISE_S = 0.15


class _Holding(AnsweringResponder):
    """Holds a gesture until it is taken. If it is not, they let go and try again."""

    def is_answering(self, times: np.ndarray) -> np.ndarray:
        is_cued = bool(self.asked and self.asked.question.instruction)
        held = times - self.since - _REACTION_S
        trying = (held >= 0) & (is_cued | (held % (_HOLD_S + _RELEASE_S) < _HOLD_S))
        return np.asarray(super().is_answering(times) & trying)


class RecordedArm(_Holding, RecordedResponder):
    pass


class SyntheticArm(_Holding):
    """Each gesture is a muscle at its own place under a ring of electrodes."""

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        head = self.head
        sizes = np.full(eeg.shape, _REST_UV)
        if self.asked and self.group is not None:
            question = self.asked.question
            place = list(GESTURES).index(question.classes.names[self.group]) / len(GESTURES)
            nearness = np.exp(
                2.5 * (np.cos(2 * np.pi * (np.arange(len(eeg)) / len(eeg) - place)) - 1)
            )
            rising = np.clip((times - self.since - _REACTION_S) / _RISE_S, 0, 1)
            force = _FULL_UV * head.attention * question.effort / FULL_EFFORT
            sizes = np.hypot(sizes, force * np.outer(nearness, rising * self.is_answering(times)))
        return np.asarray(sizes * head.rng.standard_normal(eeg.shape[::-1]).T)
