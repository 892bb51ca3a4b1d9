"""Evidence for each key's code, from whenever the gaze arrived on it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import logsumexp

from bci_speller.decoders.reconvolution import ReconvolutionCCA
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.events import Chart
from bci_speller.engine.listener import Answer, Listener, beats_guessing
from bci_speller.errors import TooLittleData
from bci_speller.i18n import tr
from bci_speller.messages import REST, Asked, Classes
from bci_speller.paradigms.vep.frequency_listener import NO_RESPONSE

_SAMPLES_PER_BIT = 2
_RESPONSE_S, _LATENCY_S = 0.3, 0.1
_START_EVERY_S = 0.25  # the moments at which the gaze may have arrived
THERE_AT_ONCE = 0.5  # the prior probability that it was there from the first frame
SHORTEST_S = 0.3
_N_FOLDS, _SCORED_S = 3, 1.0
_WHOLE = np.zeros(1, dtype=int)  # the only start that is tried
_LEAST_TRIALS = 6


def step_rate(classes: Classes) -> float:
    """The decoder's samples a second."""
    return _SAMPLES_PER_BIT * classes.frame_rate / classes.frames_per_bit


def decoder_for(classes: Classes) -> ReconvolutionCCA:
    codes = [list(map(int, code)) for code in classes.codes]
    return ReconvolutionCCA(codes, _SAMPLES_PER_BIT, round(_RESPONSE_S * step_rate(classes)))


def in_step(window: SignalWindow, rate: float) -> tuple[int, np.ndarray]:
    """The number of the first step of the stimulus's own time, and the EEG at each from there.

    A dropped frame shifts the response only from ``_LATENCY_S`` later.
    """
    steady = window.clock[0] + np.arange(len(window.clock)) / window.sfreq
    clock = steady + np.interp(steady - _LATENCY_S, steady, window.clock - steady)
    first = max(0, int(np.ceil((clock[0] - 1 / window.sfreq) * rate)))
    steps = np.arange(first, int(clock[-1] * rate) + 1) / rate
    return first, np.array([np.interp(steps, clock, row) for row in window.data])


def from_first_frame(window: SignalWindow, rate: float) -> np.ndarray:
    """The EEG at every step since the flicker began, and NaN where the window lacks it."""
    first, data = in_step(window, rate)
    return np.pad(data, [(0, 0), (first, 0)], constant_values=np.nan)


class CodeListener(Listener):
    """Likelihoods are scaled down by as much as they were too sure of held-out trials."""

    step_s, longest_s = 0.1, 6.0
    least_evidence, doubt_share = 4.0, 1.0
    selects_at_once = True

    def __init__(self, trials: LabelledWindows) -> None:
        self.used = tuple(range(len(trials.classes)))
        self._rate, self._decoder = step_rate(trials.classes), decoder_for(trials.classes)
        windows = [w for w in trials.windows if w.label != REST and w.seconds >= SHORTEST_S]
        cued = np.array([window.cued and window.seconds >= 1 for window in windows], dtype=bool)
        if cued.sum() < _LEAST_TRIALS:
            raise TooLittleData(tr("There is too little EEG to tell a response from rest."))
        data = [from_first_frame(window, self._rate) for window in windows]
        labels, folds = np.array([w.label for w in windows]), np.arange(len(windows)) % _N_FOLDS
        size = round(_SCORED_S * self._rate)
        held_out: list[tuple[int, np.ndarray]] = []  # each stretch's trial, and its ratios
        for fold in range(_N_FOLDS):
            others = np.flatnonzero(folds != fold)
            self._decoder.fit([data[n] for n in others], labels[others])
            held_out += [
                (int(n), self._decoder.scores_of_endings(data[n][:, at : at + size], at, _WHOLE)[0])
                for n in np.flatnonzero(cued & (folds == fold))
                for at in range(0, data[n].shape[1] - size // 2, size)
            ]
        origins, ratios = map(np.array, zip(*held_out, strict=True))
        self._judge(ratios, origins, labels)
        self._decoder.fit(data, labels)
        short, long, _ = self._decoder.responses_
        self.chart = Chart(
            1000 * np.arange(len(short)) / self._rate,
            {tr("a short flash"): short, tr("a long flash"): long},
            tr("milliseconds after a flash"),
            tr("relative size"),
            tr("The response to one flash. It should swing most between 70 and 170 ms."),
        )

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if window.seconds < SHORTEST_S - 0.01:
            return None
        first, data = in_step(window, self._rate)
        latest = max(1, data.shape[1] - round(SHORTEST_S * self._rate))
        starts = np.arange(0, latest, round(_START_EVERY_S * self._rate))
        ratios = self._trust * self._decoder.scores_of_endings(data, first, starts)
        prior = np.full(len(starts), (1 - THERE_AT_ONCE) * _START_EVERY_S / self.longest_s)
        if first == 0:
            prior[0] += THERE_AT_ONCE
        mixed = np.logaddexp.reduce(ratios + np.log(prior / prior.sum())[:, np.newaxis], axis=0)
        # The likeliest start comes early by chance, so a little more is left out.
        arrival = starts[ratios[:, mixed.argmax()].argmax()] / self._rate + _START_EVERY_S
        return Answer(mixed, examples=((window.samples(round(arrival * window.sfreq)), None),))

    def classify(self, window: SignalWindow) -> int:
        first, data = in_step(window, self._rate)
        return int(self._decoder.scores_of_endings(data, first, _WHOLE).argmax())

    def _judge(self, ratios: np.ndarray, origins: np.ndarray, labels: np.ndarray) -> None:
        n_classes, stretches = len(self.used), np.arange(len(ratios))
        own = ratios[stretches, labels[origins]]
        trusts = np.geomspace(0.05, 1.2, 30)
        fits = [np.sum(trust * own - logsumexp(trust * ratios, axis=1)) for trust in trusts]
        self._trust = float(trusts[np.argmax(fits)])
        evidence_a_second = max(0.1, self._trust * float(np.mean(own)) / _SCORED_S)
        self.seconds = float(np.clip(self.least_evidence / evidence_a_second + _LATENCY_S, 0.5, 20))
        trials = np.unique(origins)
        ratios = np.array([ratios[origins == n].sum(axis=0) for n in trials])
        labels = labels[trials]
        n_right = int((ratios.argmax(axis=1) == labels).sum())
        error = (len(labels) - n_right + 0.5) / (len(labels) + 1)
        self.confusion = np.where(np.eye(n_classes, dtype=bool), 1 - error, error / (n_classes - 1))
        if not beats_guessing(n_right, len(labels), n_classes) or error > 0.6:
            self.causes = tuple(map(tr, NO_RESPONSE))
