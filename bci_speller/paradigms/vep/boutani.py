"""Boutani's (2014) rule: Z-scores of amplitudes, over up to three trials. It cannot tell rest."""

from collections.abc import Sequence

import numpy as np

from bci_speller.decoders.cca import PeriodAmplitude
from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.listener import Answer, Listener, beats_guessing, confusion_of
from bci_speller.errors import TooLittleData
from bci_speller.i18n import tr
from bci_speller.messages import REST, Asked
from bci_speller.paradigms.vep.frequency_listener import NO_RESPONSE

_THRESHOLD = 0.4
_MOST_TRIALS = 3
_DECIDED = 4.0  # the ratio that stands for a decision, since his rule has no likelihood


def decide(amplitudes: Sequence[np.ndarray]) -> int | None:
    """The target after these trials, if there is one yet."""
    left = np.ones(len(amplitudes[0]), dtype=bool)
    always_above = left.copy()
    for trial in amplitudes:
        z = np.where(left, (trial - trial[left].mean()) / (trial[left].std() or 1.0), -np.inf)
        if (z > _THRESHOLD).sum() == 1:
            return int(z.argmax())
        left, always_above = z >= 0, always_above & (z > _THRESHOLD)
    if len(amplitudes) < _MOST_TRIALS:
        return None
    return next((int(each.argmax()) for each in (always_above, left) if each.sum() == 1), None)


class AmplitudeListener(Listener):
    step_s = longest_s = wait_s = 2.0  # on, and off
    seconds = 4.0

    def __init__(self, trials: LabelledWindows) -> None:
        self.used = tuple(range(len(trials.classes)))
        occipital = [n for n, name in enumerate(trials.ch_names) if name.upper() in ("O1", "O2")]
        nearest = [n for n, name in enumerate(trials.ch_names) if "O" in name.upper()]
        self._rows = occipital or nearest or list(range(len(trials.ch_names)))
        self._decoder = PeriodAmplitude(trials.classes.frequencies, trials.sfreq)
        self._trials: list[np.ndarray] = []
        start = trials.classes.delay
        attended = [
            w.between(start, start + self.step_s) for w in trials.windows if w.label != REST
        ]
        if not (attended := [window for window in attended if window.seconds > 0.5]):
            raise TooLittleData(tr("No trial has usable EEG."))
        meant, heard = np.array([(w.label, self.classify(w)) for w in attended]).T
        self.confusion = confusion_of(meant, heard, len(self.used))
        if not beats_guessing(int((meant == heard).sum()), len(meant), len(self.used)):
            self.causes = tuple(map(tr, NO_RESPONSE))

    def classify(self, window: SignalWindow) -> int:
        return int(self._decoder.scores(window.data[self._rows], window.clock).argmax())

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        is_first = len(asked) <= 1 and window.end < 1.25 * self.step_s
        keys_moved = len(asked) > 1 and asked[-1].question.groups != asked[-2].question.groups
        if is_first or keys_moved:
            self._trials = []
        target = None
        if window.seconds >= self.step_s / 2:
            self._trials.append(self._decoder.scores(window.data[self._rows], window.clock))
            target = decide(self._trials)
        if target is not None or len(self._trials) == _MOST_TRIALS:
            self._trials = []
        return Answer(_DECIDED * (np.array(self.used) == target), final=True)
