"""A person's model, kept in step with the electrodes that work."""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bci_speller.decoders.evidence import beats_chance
from bci_speller.decoders.model import TooLittleData, unit_gain
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.montage import match_channels
from bci_speller.errors import InputError
from bci_speller.i18n import later, tr
from bci_speller.messages import Epoch, Notice, Spoiled
from bci_speller.session.learning import Learner, Learnt
from bci_speller.session.training import stopping_rule
from bci_speller.settings import Settings


class Decoding:
    """Fits a stored calibration to a stream's channels, and scores that stream's epochs.

    With ``rescale``, for units that had to be guessed, the stream is brought to the size that
    the calibration had.
    """

    def __init__(
        self,
        calibration: EpochSet,
        ch_names: Sequence[str],
        settings: Settings,
        n_lines: int,
        rescale: bool = False,
    ) -> None:
        self._learner, self._ch_names = Learner(calibration, settings.decoder), ch_names
        self._settings, self._n_lines = settings, n_lines
        self._row, self.note = match_channels(calibration.ch_names, ch_names)
        self._sizes: deque[float] | None = deque(maxlen=120) if rescale else None
        self._working: list[str] = []
        self.usable = False
        if not self.do_without(()):
            raise InputError(
                tr("Too few of the calibration's channels are left to type with. Calibrate again.")
            )

    def do_without(self, failed: Collection[str]) -> bool:
        """Refit without these channels of the stream; return whether enough is left."""
        names = [name for name, row in self._row.items() if self._ch_names[row] not in failed]
        if names != self._working:
            self._working, self.usable = names, False
            try:
                self._learner.use_channels(names)
            except TooLittleData:
                return False
            whole = len(names) == len(self._learner.epochs.ch_names)
            if whole or beats_chance(self._learner.model.auc, self._learner.fitted_to.is_target):
                self.usable = True
                self._adopt()
        return self.usable

    def label(self, results: Sequence[Epoch | Spoiled], n_keys: int, target: int) -> EpochSet:
        """Put a selection's epochs into the calibration's channels and scale."""
        known = self._learner.epochs
        is_target = [target in result.marker.flash.keys for result in results]
        seen = EpochSet.collect(
            results, is_target, tuple(self._ch_names), known.data.shape[2], n_keys
        )
        data = np.full((len(seen), *known.data.shape[1:]), np.nan, dtype=np.float32)
        gain = unit_gain(self._sizes or ())
        for name in self._working:
            data[:, known.ch_names.index(name)] = seen.data[:, self._row[name]] / gain
        return replace(seen, data=data, ch_names=known.ch_names, cued=~seen.cued)

    def learn(self, selection: EpochSet) -> Iterator[Learnt | Notice]:
        if self.usable and self._learner.learn(selection):
            self._adopt()
            yield Learnt(self._learner.epochs)
            if self._learner.fell_back:
                yield Notice(tr("Learning made the model worse, so the calibrated one is back."))

    def _adopt(self) -> None:
        self.model = self._learner.model
        self.rule = stopping_rule(
            self.model, self._learner.fitted_to, self._settings, self._n_lines
        )
        self._rows = [self._row[name] for name in self.model.ch_names]

    def score(self, data: np.ndarray) -> float:
        """Score one epoch of the stream. NaN means that it is not usable."""
        data = data[self._rows]
        if self._sizes is not None:
            self._sizes.extend(self.model.sizes(data[np.newaxis]))
        return float(self.model.score(data[np.newaxis] / unit_gain(self._sizes or ()))[0])

    def why_unusable(self, data: np.ndarray) -> str:
        silent = np.isnan(data[self._rows]).any()
        return later("an electrode gave no data") if silent else later("artifact")
