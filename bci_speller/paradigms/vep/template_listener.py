"""Evidence for targets that differ in phase, which only a trained template can tell apart."""

from collections.abc import Sequence

import numpy as np
from sklearn.base import clone

from bci_speller.decoders.trca import TDCA, EnsembleTRCA
from bci_speller.eeg.trials import LabelledWindows, SignalWindow, repeats
from bci_speller.engine.listener import Answer, Listener, beats_guessing, confusion_of
from bci_speller.errors import TooLittleData
from bci_speller.i18n import tr
from bci_speller.messages import REST, Asked
from bci_speller.paradigms.vep.frequency_listener import NO_RESPONSE

_LONGEST_S = 2.0
_HELD_OUT = 3  # one trial of each class in so many


class TemplateListener(Listener):
    """A template is locked to the start of the flicker, so each question has one fixed length."""

    def __init__(self, trials: LabelledWindows, kind: type[TDCA] | type[EnsembleTRCA]) -> None:
        self._delay, self.used = trials.classes.delay, tuple(range(len(trials.classes)))
        windows = [w.between(self._delay, _LONGEST_S) for w in trials.windows if w.label != REST]
        labels = np.array([window.label for window in windows], dtype=int)
        if np.bincount(labels, minlength=len(self.used)).min() < 2:
            raise TooLittleData(tr("This decoder needs at least two trials of every target."))
        length = min(len(window.clock) for window in windows)
        data = np.array([window.data[:, :length] for window in windows])
        self._decoder = kind(trials.classes.frequencies, trials.sfreq)
        self.step_s = self.longest_s = self.seconds = self._delay + length / trials.sfreq

        held = repeats(labels) % _HELD_OUT == 1
        scores = clone(self._decoder).fit(data[~held], labels[~held]).class_scores(data[held])
        is_target = np.equal.outer(labels[held], self.used)
        self._centre, self._spread = scores[~is_target].mean(), scores[~is_target].std() or 1.0
        self._separation = max(0.0, (scores[is_target].mean() - self._centre) / self._spread)
        n_right = int((scores.argmax(axis=1) == labels[held]).sum())
        self.confusion = confusion_of(labels[held], scores.argmax(axis=1), len(self.used))
        if not beats_guessing(n_right, len(scores), len(self.used)):
            self.causes = tuple(map(tr, NO_RESPONSE))
        self._decoder.fit(data, labels)

    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        if not self._has_start(window):
            return Answer(np.zeros(len(self.used)), final=True)  # its start is lost: ask again
        return Answer(self._ratios(window.between(self._delay).data[np.newaxis])[0], final=True)

    def _has_start(self, window: SignalWindow) -> bool:
        return bool(window.clock[0] <= self._delay + 0.01 and window.end >= self._delay + 0.2)

    def _ratios(self, trials: np.ndarray) -> np.ndarray:
        """Trials × classes, from trials × channels × samples."""
        z = (self._decoder.class_scores(trials) - self._centre) / self._spread
        return np.asarray(self._separation * (z - self._separation / 2))
