"""Finding the lag of a c-VEP calibration, which the display and the amplifier each add to."""

import numpy as np

from bci_speller.decoders.reconvolution import ReconvolutionCCA
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.messages import REST
from bci_speller.paradigms.vep.code_listener import (
    decoder_for,
    from_first_frame,
    in_step,
    step_rate,
)
from bci_speller.paradigms.vep.lag import without_lag

_LAGS_S = (0.0, -0.1, 0.1, 0.2, 0.3, 0.4)  # the fitted response is long enough for those between
_CLEARLY_BETTER = 1.1  # times the fit with no lag
_MOST_TRIALS = 12  # that a lag is tried on
_SHORTEST_S, _LONGEST_S = 1.0, 4.2  # of each of those
_JITTERS_S = np.arange(-4, 5) / 240
_JITTER_COST = 3.0  # a log-likelihood ratio by which a trial must ask to be moved


def aligned(trials: LabelledWindows) -> tuple[LabelledWindows, float]:
    """The trials without their common lag, nor each one's jitter; and that lag, in seconds."""
    rate = step_rate(trials.classes)
    cued = [w for w in trials.windows if w.cued and w.label != REST and w.seconds >= _SHORTEST_S]
    if len(cued) < 2:
        return trials, 0.0
    sample = [window.samples(0, round(_LONGEST_S * window.sfreq)) for window in cued[:_MOST_TRIALS]]
    decoders, fits = [], []
    for lag in _LAGS_S:
        windows = [without_lag(window, lag) for window in sample]
        data = [from_first_frame(window, rate) for window in windows]
        decoders.append(decoder_for(trials.classes).fit(data, [w.label for w in windows]))
        fits.append(sum(_fit(decoders[-1], window, rate) for window in windows))
    best = int(np.argmax(fits)) if max(fits) > _CLEARLY_BETTER * fits[0] else 0

    def steadied(window: SignalWindow) -> SignalWindow:
        if window not in cued:  # one that was learnt from has had its jitter taken out
            return without_lag(window, _LAGS_S[best])
        moved = [without_lag(window, _LAGS_S[best] + jitter) for jitter in _JITTERS_S]
        gains = np.array([_fit(decoders[best], each, rate) for each in moved])
        gains[_JITTERS_S != 0] -= _JITTER_COST
        return moved[int(gains.argmax())]

    return trials.having(map(steadied, trials.windows)), _LAGS_S[best]


def _fit(decoder: ReconvolutionCCA, window: SignalWindow, rate: float) -> float:
    """The log-likelihood ratio of the window's own code."""
    first, data = in_step(window, rate)
    return float(decoder.scores_of_endings(data, first, np.zeros(1, dtype=int))[0, window.label])
