"""Evidence for each frequency, apart from the glances of the search and from steady lines."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bci_speller.decoders.cca import FrequencyDecoder
from bci_speller.decoders.demodulation import Demodulator
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, are_live
from bci_speller.i18n import later
from bci_speller.messages import Asked
from bci_speller.paradigms.vep.frequency_listener import FrequencyListener
from bci_speller.paradigms.vep.gaze import BLOCK_S, Gaze, Looks
from bci_speller.paradigms.vep.lines import Line, LineFinder, without

_SHORTEST_S = 0.49
_PAUSE_S, _SHORTEST_PAUSE_S = 0.7, 0.2  # before the flicker, in which lines are looked for
_DYING_AWAY_S = 0.3  # of the response to the last question
_HIDING_HZ, _SURE = 0.3, 18.0  # a line so near a tile's frequency, with such evidence, hides it


@dataclass(frozen=True, eq=False)
class _FrequencyAnswer(Answer):
    looks: Looks = field(kw_only=True)


class TrackingFrequencyListener(FrequencyListener):
    """With ``glances`` only a gaze that dwells answers, and with ``strays`` no steady line does.

    A line is taken out, and typing goes on. But if it hides a tile, a question that then gets no
    answer is void.
    """

    advice_on_strays = later(
        "The answers do not fit the questions. Switch off or move away any appliance or lamp that "
        "has come on, check the electrodes, and see whether the person can hold their gaze."
    )

    def __init__(
        self, trials: LabelledWindows, kind: type[FrequencyDecoder], glances: bool, strays: bool
    ) -> None:
        super().__init__(trials, kind)
        windows = [window.between(trials.classes.delay) for window in trials.windows]
        windows = [window for window in windows if window.seconds >= _SHORTEST_S]
        self._demodulator = Demodulator(self._decoder, round(BLOCK_S * self._decoder.sfreq)).fit(
            [self._thinned(window) for window in windows], np.array([w.label for w in windows])
        )
        self.gaze = Gaze(has_free_phase=True) if glances else None
        self._lines = LineFinder(self._demodulator) if strays else None
        self.lead_s = _PAUSE_S if strays else 0.0
        self._last_asked: Asked | None = None
        self._flickered_until = -np.inf

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if not are_live(asked):
            return super().hear(window.between(0), asked)
        self._note_pause(window, asked[-1])
        if (window := window.between(0)).seconds < _SHORTEST_S:
            return None
        lines = self._lines.lines_in(self._thinned(window)[0]) if self._lines else []
        if window.end > self.longest_s and (hiding := self._hiding(lines)):
            strays = np.array([hiding.evidence])
            return Answer(np.zeros(len(self.used)), strays=strays, is_void=True)
        window = without(lines, window)
        answer = super().hear(window, asked)
        if not (answer and self.gaze and answer.ratios.max() > 0):  # no look, so no dwell either
            return answer
        sums = self._demodulator.running_sums(*self._thinned(window), list(self.used))
        looks = self.gaze.weigh(
            lambda starts, ends: sums.ratios(starts, ends)[np.newaxis], len(sums.weights) - 1, asked
        )
        # The plain ratios know this person's rest, so they temper a dwell. They never add to it.
        ratios = np.minimum(looks.ratios, (answer.ratios + looks.ratios) / 2)
        return _FrequencyAnswer(ratios, looks=looks)

    def heard(self, answer: Answer, weights: np.ndarray) -> None:
        if self.gaze and isinstance(answer, _FrequencyAnswer):
            self.gaze.learn(answer.looks, weights)

    def take_over(self, earlier: Listener) -> None:
        if isinstance(earlier, TrackingFrequencyListener):
            self.gaze, self._flickered_until = earlier.gaze, earlier._flickered_until

    def _note_pause(self, window: SignalWindow, asked: Asked) -> None:
        if self._lines and asked is not self._last_asked:
            since = self._flickered_until - asked.time
            pause = window.between(since + _DYING_AWAY_S if since < 0 else -np.inf, 0)
            if pause.seconds >= _SHORTEST_PAUSE_S:
                self._lines.note_pause(self._thinned(pause)[0])
        self._last_asked, self._flickered_until = asked, asked.time + window.end

    def _hiding(self, lines: list[Line]) -> Line | None:
        tiles = np.array(self._classes.frequencies)[list(self.used)]
        near = (line for line in lines if abs(tiles - line.hz).min() < _HIDING_HZ)
        return next((line for line in near if line.evidence > _SURE), None)
