"""A person's listener, kept in step with the electrodes that work and with what they type."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

import numpy as np

from bci_speller.eeg.trials import LabelledWindows, SignalWindow
from bci_speller.engine.channel_match import ChannelMatch
from bci_speller.engine.events import Events
from bci_speller.engine.guarded_learning import LearningGuard
from bci_speller.engine.listener import Answer, Listener
from bci_speller.errors import TooLittleData
from bci_speller.messages import Asked, Classes, StreamInfo

Fit = Callable[[LabelledWindows], Listener]

_MOST_LEARNT = 60  # windows; older ones make room
_REFIT_EVERY = 6
_ALLOWED_LOSS = 0.05  # of the accuracy on the calibration's own trials


class LiveListener:
    """Fits a stored calibration to a stream's channels and rate.

    With ``keeps_all``, the classes that are not distinct are asked with too, as a recording was.
    """

    def __init__(
        self, trials: LabelledWindows, info: StreamInfo, fit: Fit, keeps_all: bool = False
    ) -> None:
        self._trials = trials.at_rate(info.sfreq)
        self._fit = fit
        self._keeps_all = keeps_all
        self.channels = ChannelMatch(trials.ch_names, info.ch_names)
        self._names: list[str] | None = None
        self._is_enough, self._n_unfitted = False, 0
        self._guard = LearningGuard(_ALLOWED_LOSS)
        if not self.do_without(()):
            raise self.channels.too_few()

    @property
    def classes(self) -> Classes:
        return self._trials.classes.only(self.listener.used)

    def used_among(self, names: Collection[str]) -> list[str]:
        return self.channels.standing_for(self._trials.ch_names, names)

    def do_without(self, failed: Collection[str]) -> bool:
        """Refit without these channels of the stream; return whether enough is left."""
        names = self.channels.working(failed)
        if names != self._names:
            listener = self._fitted(self._trials, names)
            whole = len(names) == len(self._trials.ch_names)
            self._names, self._is_enough = names, bool(listener and (whole or not listener.causes))
            if listener and self._is_enough:
                self.listener, self._heard = listener, names
                self._guard.calibrated = listener.accuracy
        return self._is_enough

    def hear(self, window: SignalWindow, asked: Sequence[Asked]) -> Answer | None:
        """``window`` has the stream's channels. Only what follows its last NaN is used."""
        window = self._as_calibrated(window)
        missing = np.flatnonzero(~np.isfinite(window.data).all(axis=0))
        window = window.samples(missing[-1] + 1) if len(missing) else window
        return self.listener.hear(window, asked) if len(window.clock) else None

    def classify(self, window: SignalWindow) -> int:
        return self.listener.classify(self._as_calibrated(window))

    def _as_calibrated(self, window: SignalWindow) -> SignalWindow:
        return replace(window, data=window.data[[self.channels.rows[name] for name in self._heard]])

    def learn(self, examples: Sequence[SignalWindow]) -> Events:
        known, self._n_unfitted = self._trials, self._n_unfitted + len(examples)
        if not examples or any(len(each.data) != len(known.ch_names) for each in examples):
            return
        cued = [window for window in known.windows if window.cued]
        learnt = [*(window for window in known.windows if not window.cued), *examples]
        self._trials = known.having([*cued, *learnt[-_MOST_LEARNT:]])
        if self._n_unfitted < _REFIT_EVERY:
            return
        self._n_unfitted, listener = 0, self._fitted(self._trials, self._heard)
        if self._guard.accepts(listener.accuracy if listener else None) and listener:
            self.listener = listener
        else:
            self._trials = known.having(cued)
            self.listener = self._fitted(self._trials, self._heard) or self.listener
        yield from self._guard.news(self._trials)

    def _fitted(self, trials: LabelledWindows, names: Sequence[str]) -> Listener | None:
        try:
            listener = self._fit(trials.pick(names)) if names else None
        except TooLittleData:
            return None
        if listener:
            if not self._keeps_all:
                listener.keep_distinct()
            if earlier := getattr(self, "listener", None):
                listener.take_over(earlier)
        return listener


# As released
Listening = LiveListener
