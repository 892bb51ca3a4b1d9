"""Evidence for each key's code, at whatever lag, and apart from the glances of the search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, are_live
from bci_speller.i18n import later, tr
from bci_speller.messages import Asked
from bci_speller.paradigms.vep.code_alignment import aligned
from bci_speller.paradigms.vep.code_listener import SHORTEST_S, THERE_AT_ONCE, CodeListener, in_step
from bci_speller.paradigms.vep.frequency_listener import NO_RESPONSE
from bci_speller.paradigms.vep.gaze import BLOCK_S, Gaze, Looks, log_sum
from bci_speller.paradigms.vep.lag import Lag, LaggedAnswer, without_lag

_MOST_CHANGE_S = 0.15  # of the lag, either way, since the calibration
_WEIGHED_LAGS = 2  # the likeliest, beside the expected one, at which the gaze is followed
_MARGIN = 1.5  # over the length of a glance, since one answer is a whole selection
# At some lag, any short stretch fits some code. So a look counts in full only once it has lasted
# so long, and longer at a lag whose prior is low.
_TELLING_S = 0.7
_TELLING_UNEXPECTED_S = 1.5
_UNEXPECTED = 0.03
# Of questions. It is far more than the display is ever changed: just after a jump, a short stretch
# may fit a wrong code at the old lag, and the right one must then have a chance.
_CHANGES = 0.1
_START_EVERY = 2  # blocks at which the gaze may have arrived, where it does not glance
_ARRIVING_S = 0.25  # the likeliest arrival comes early by chance, so this is not learnt from

_TOO_FAINT = later(
    "There is a response, but it is too faint or too unsteady to type with. The display may drop "
    "frames, or a wireless amplifier may not keep time."
)


@dataclass(frozen=True, eq=False)
class _CodeAnswer(LaggedAnswer):
    looks: Looks | None = field(kw_only=True)


class TrackingCodeListener(CodeListener):
    """With ``follows`` it finds the lag, and with ``glances`` only a gaze that dwells answers."""

    advice_on_strays = later(
        "The answers do not fit the questions. See whether the person can hold their gaze on a "
        "key, and check the electrodes at the back of the head."
    )

    def __init__(self, trials: LabelledWindows, follows: bool, glances: bool) -> None:
        trials, self._usual_lag = aligned(trials) if follows else (trials, 0.0)
        super().__init__(trials)
        self._size = round(BLOCK_S * self._rate)
        self._most_steps = round(_MOST_CHANGE_S * self._rate) if follows else 0
        self._phases = (0.0, 0.5) if follows else (0.0,)  # of a step: a whole one is too coarse
        steps = np.add.outer(self._phases, np.arange(-self._most_steps, self._most_steps + 1))
        self.lag = Lag(steps.ravel() / self._rate, _CHANGES)
        self.gaze = Gaze(margin=_MARGIN) if glances else None
        if follows and not self.causes and self.seconds > self.longest_s:
            self.causes = tuple(map(tr, (_TOO_FAINT, *NO_RESPONSE[:2])))
        if self._usual_lag > 0 and not self.causes:
            self.notes = (
                tr(
                    "The display or the amplifier is about {ms:.0f} ms late. That is allowed for.",
                    ms=1000 * self._usual_lag,
                ),
            )

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        window = window.between(self._usual_lag) if self._usual_lag > 0 else window
        if window.seconds < SHORTEST_S - 0.01:
            return None
        sums, prior = self._running_sums(window), self.lag.prior
        by_lag = self._by_lag(sums, window)
        joint = by_lag + np.log(prior)[:, np.newaxis]
        ratios, looks = log_sum(joint, 0), None
        if self.gaze and are_live(asked) and ratios.max() > 0:  # no look is no dwell either
            lags = np.union1d(np.argsort(joint.max(axis=1))[-_WEIGHED_LAGS:], prior.argmax())
            kept, n_blocks = sums[lags], sums.shape[1] - 1
            looks = self.gaze.weigh(
                lambda starts, ends: kept[:, ends] - kept[:, starts], n_blocks, asked, prior[lags]
            )
            ratios = looks.ratios

        group = ratios.argmax()
        lag = joint[:, group].argmax()
        arrival = BLOCK_S * sums[lag, :-1, group].argmin()
        telling_s = _TELLING_S if prior[lag] > _UNEXPECTED else _TELLING_UNEXPECTED_S
        ratios = ratios * min(1.0, (window.seconds - arrival) / telling_s) ** 2
        dwell = window.samples(round((arrival + _ARRIVING_S) * window.sfreq))
        example = without_lag(dwell, self.lag.seconds[lag])
        return _CodeAnswer(ratios, examples=((example, None),), by_lag=by_lag, looks=looks)

    def classify(self, window: SignalWindow) -> int:
        if window.end < self._usual_lag + BLOCK_S:
            return 0
        by_lag = self._by_lag(self._running_sums(window), window)
        return int(log_sum(by_lag + np.log(self.lag.prior)[:, np.newaxis], 0).argmax())

    def heard(self, answer: Answer, weights: np.ndarray) -> None:
        self.lag.learn(answer, weights)
        if self.gaze and isinstance(answer, _CodeAnswer) and answer.looks:
            self.gaze.learn(answer.looks, weights)

    def take_over(self, earlier: Listener) -> None:
        if isinstance(earlier, TrackingCodeListener):
            self.lag, self.gaze = earlier.lag, earlier.gaze

    def _running_sums(self, window: SignalWindow) -> np.ndarray:
        """Lags × blocks + 1 × classes: log-likelihood ratios, added up from 0."""
        lags = self._usual_lag + np.array(self._phases) / self._rate
        stepped = [in_step(without_lag(window, lag), self._rate) for lag in lags]
        length = min(data.shape[1] for _, data in stepped)
        scores = [
            self._decoder.scores_of_blocks(data[:, :length], first, self._size, self._most_steps)
            for first, data in stepped
        ]
        sums = np.concatenate(scores).cumsum(axis=1)
        return np.pad(self._trust * sums, [(0, 0), (1, 0), (0, 0)])

    def _by_lag(self, sums: np.ndarray, window: SignalWindow) -> np.ndarray:
        """Lags × classes: the ratios of a look that began at any time, and still lasts."""
        latest = max(1, sums.shape[1] - 1 - round(SHORTEST_S / BLOCK_S))
        endings = sums[:, -1:] - sums[:, :latest:_START_EVERY]
        each = (1 - THERE_AT_ONCE) * _START_EVERY * BLOCK_S / self.longest_s
        prior = np.full(endings.shape[1], each)
        if window.clock[0] < max(0.0, self._usual_lag) + 1 / window.sfreq:
            prior[0] += THERE_AT_ONCE
        return log_sum(endings + np.log(prior / prior.sum())[:, np.newaxis], 1)
