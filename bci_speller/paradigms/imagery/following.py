"""Imagery whose scores have shifted since the calibration."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer
from bci_speller.messages import Asked
from bci_speller.paradigms.imagery.listener import ImageryListener

# Standard deviations of the shift, where a usual score has a size of about 1.
_AT_FIRST, _AN_ANSWER = 0.4, 0.02


@dataclass(frozen=True, eq=False, kw_only=True)
class _Scored(Answer):
    score: float


class ShiftFollowingListener(ImageryListener):
    """A Kalman filter holds the shift of the scores.

    Each answer is compared with the score that the belief expected, so no label is needed. While
    the shift is uncertain the bells are wider, and an answer says less.
    """

    def __init__(self, trials: LabelledWindows, estimator: Any) -> None:
        super().__init__(trials, estimator)
        self._calibrated_spreads = self._spreads
        self._set_doubt(_AT_FIRST**2)

    def classify(self, window: SignalWindow) -> int:
        return int(self._score(window) > self._drift)

    def heard(self, answer: Answer, weights: np.ndarray) -> None:
        if not isinstance(answer, _Scored):
            return
        means = self._means[: len(weights)]
        expected = float(weights @ means)
        noise = self._calibrated_spreads[0] ** 2 + float(weights @ (means - expected) ** 2)
        gain = self._doubt / (self._doubt + noise)
        self._drift += gain * (answer.score - expected)
        self._set_doubt((1 - gain) * self._doubt + _AN_ANSWER**2)

    def _answer(self, score: float, share: float, is_over: bool, asked: Sequence[Asked]) -> Answer:
        return _Scored(share * self._ratios(self._bells(score)), final=is_over, score=score)

    def _set_doubt(self, variance: float) -> None:
        self._doubt = variance
        self._spreads = np.sqrt(self._calibrated_spreads**2 + variance)
