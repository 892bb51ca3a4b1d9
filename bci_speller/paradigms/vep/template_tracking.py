"""Evidence for targets that differ in phase, when the lag is no longer the calibration's."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bci_speller.decoders.trca import TDCA, EnsembleTRCA
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener
from bci_speller.messages import Asked
from bci_speller.paradigms.vep.gaze import log_sum
from bci_speller.paradigms.vep.lag import Lag, LaggedAnswer
from bci_speller.paradigms.vep.template_listener import TemplateListener

_MOST_CHANGE_S, _LAG_STEP_S = 0.07, 0.004
_CHANGES = 0.005  # of questions


class TrackingTemplateListener(TemplateListener):
    """In one trial, another lag looks like another phase.

    Only the true lag fits a phase at every frequency, so it shows after some answers.
    """

    def __init__(self, trials: LabelledWindows, kind: type[TDCA] | type[EnsembleTRCA]) -> None:
        super().__init__(trials, kind)
        self._step = max(1, round(_LAG_STEP_S * trials.sfreq))
        n_steps = round(_MOST_CHANGE_S * trials.sfreq / self._step)
        self.lag = Lag(np.arange(-n_steps, n_steps + 1) * self._step / trials.sfreq, _CHANGES)

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if not self._has_start(window):
            return super().hear(window, asked)
        reach, length = self._step * (len(self.lag.seconds) // 2), len(window.clock)
        usable = len(window.between(self._delay).clock)
        padded = np.pad(window.data, [(0, 0), (reach, reach)])[:, length - usable :]
        moved = sliding_window_view(padded, usable, axis=1)[:, :: self._step].swapaxes(0, 1)
        by_lag = self._ratios(moved)
        ratios = log_sum(by_lag + np.log(self.lag.prior)[:, np.newaxis], 0)
        return LaggedAnswer(ratios, final=True, by_lag=by_lag)

    def heard(self, answer: Answer, weights: np.ndarray) -> None:
        self.lag.learn(answer, weights)

    def take_over(self, earlier: Listener) -> None:
        if isinstance(earlier, TrackingTemplateListener):
            self.lag = earlier.lag
