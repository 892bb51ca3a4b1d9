"""A person's model, kept in step with the electrodes that work."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.engine.channel_match import ChannelMatch
from bci_speller.engine.events import Learnt
from bci_speller.i18n import later
from bci_speller.messages import Epoch, Notice, Spoiled
from bci_speller.paradigms.p300.gain import GainTracker, RunningGain
from bci_speller.paradigms.p300.learning import Learner
from bci_speller.paradigms.p300.model import Model, fit_early, working_channels
from bci_speller.paradigms.p300.patience import FlashCaution
from bci_speller.paradigms.p300.shift import ScoreShift
from bci_speller.paradigms.p300.training import stopping_rule
from bci_speller.settings import Settings

_FEWEST_BINS = 3  # of an early look


class LiveDecoder:
    """Fits a stored calibration to a stream's channels, and scores that stream's epochs.

    The stream is brought to the size that the calibration had. ``rescale`` says that a unit had
    to be guessed, so that a difference is to be expected. ``fitted`` saves the first fit, where
    the calibration's model is at hand.

    Attributes
    ----------
    model, early : Model
        Of whole epochs, and of their first ``n_early_bins``. If there are none, the two are one.
    polarity : int
        -1 while the stream is taken to be upside down.
    polarity_is_proven : bool
        Whether the responses have lately borne that out.
    """

    def __init__(
        self,
        calibration: EpochSet,
        ch_names: Sequence[str],
        settings: Settings,
        n_lines: int,
        rescale: bool = False,
        estimator: BaseEstimator | None = None,
        fitted: Model | None = None,
    ) -> None:
        self._learner = Learner(calibration, settings.decoder, estimator)
        if fitted:
            self._learner.start_from(fitted)
        self.settings, self._n_lines = settings, n_lines
        self.channels = ChannelMatch(calibration.ch_names, ch_names)
        self._guessed = rescale
        self.polarity = 1
        self.polarity_is_proven = False
        self._tracker: GainTracker | RunningGain | None = None
        self._shift, self._early_shift = ScoreShift(), ScoreShift()
        self._working: list[str] = []
        self._tracked: list[int] = []
        self.usable = False
        if not self.do_without(()):
            raise self.channels.too_few()

    def used_among(self, names: Collection[str]) -> list[str]:
        """Those channels of the stream that the calibration has a use for."""
        return self.channels.standing_for(working_channels(self._learner.epochs), names)

    def do_without(self, failed: Collection[str]) -> bool:
        """Refit without these channels of the stream; return whether enough is left."""
        names = self.channels.working(failed)
        if names != self._working:
            self._working, self.usable = names, self._learner.do_with(names)
            if self.usable:
                self._adopt()
        return self.usable

    def label(self, results: Sequence[Epoch | Spoiled], n_keys: int, target: int) -> EpochSet:
        """Put a selection's epochs into the calibration's channels and scale."""
        known = self._learner.epochs
        is_target = [target in result.marker.flash.keys for result in results]
        seen = EpochSet.collect(
            results, is_target, self.channels.stream, known.data.shape[2], n_keys
        )
        data = np.full((len(seen), *known.data.shape[1:]), np.nan, dtype=np.float32)
        gain = self.polarity * self.gain
        for name in self._working:
            data[:, known.ch_names.index(name)] = seen.data[:, self.channels.rows[name]] / gain
        return replace(seen, data=data, ch_names=known.ch_names, cued=~seen.cued)

    def learn(self, selection: EpochSet) -> Iterator[Learnt | Notice]:
        if self.usable and self._learner.learn(selection):
            self._adopt()
            yield from self._learner.guard.news(self._learner.epochs)

    def _adopt(self) -> None:
        self.model = self._learner.model
        self.rule = stopping_rule(self.model, self._learner.fitted_to, self.settings, self._n_lines)
        self.caution = FlashCaution.fit(self.settings, self.rule, self.model.evidence.separation)
        self._adopt_early()
        self._rows = [self.channels.rows[name] for name in self.model.ch_names]
        if self.settings.signal.adapt:
            if not self._tracker or self._tracked != self._rows:
                usual = self._learner.fitted_to
                self._tracker = GainTracker(usual.data[usual.cued], self._guessed, self.gain)
        elif self._guessed:
            self._tracker = RunningGain(self.model, getattr(self._tracker, "sizes", ()))
        self._tracked = self._rows

    def _adopt_early(self) -> None:
        settings, epochs = self.settings, self._learner.fitted_to
        share = settings.stopping.early_ms / settings.features.epoch_ms
        n_bins, early = int(share * epochs.data.shape[2] + 1e-6), None
        if n_bins >= _FEWEST_BINS and share < 1:
            early = fit_early(self.model, epochs, settings.decoder, n_bins)
        self.early, self.n_early_bins = (early, n_bins) if early else (self.model, 0)

    @property
    def gain(self) -> float:
        return self._tracker.gain if self._tracker else 1.0

    @property
    def is_off_scale(self) -> bool:
        return bool(self._tracker and self._tracker.is_in_doubt)

    def follow_gain(self, data: np.ndarray) -> int:
        """Take note of each epoch's size, once. See ``GainTracker.add`` for the result."""
        return self._tracker.add(data[self._rows]) if self._tracker else 0

    def read(self, data: np.ndarray) -> tuple[float, float]:
        """One epoch's standardised score, which is NaN if it is not usable, and its noise.

        It may be a whole epoch, or its early bins.
        """
        is_early = data.shape[1] == self.n_early_bins
        z, noise = self._read(self.early if is_early else self.model, data)
        return z - (self._early_shift if is_early else self._shift).offset, noise

    @property
    def is_shifted(self) -> bool:
        return bool(self._shift.offset)

    def follow_shift(self, others: np.ndarray) -> None:
        """Take note of epochs, flashes × channels × bins, that were probably no targets."""
        data = self._as_calibrated(others)
        self._shift.add(self.model.evidence.standardise(self.model.score(data)))
        if n_bins := self.n_early_bins:
            scores = self.early.score(data[..., :n_bins])
            self._early_shift.add(self.early.evidence.standardise(scores))

    def _read(self, model: Model, data: np.ndarray) -> tuple[float, float]:
        data = self._as_calibrated(data[np.newaxis])
        z = model.evidence.standardise(model.score(data))
        return float(z[0]), float(model.noise(data)[0])

    def scores(self, data: np.ndarray) -> np.ndarray:
        """Score flashes × channels × bins of the stream."""
        return self.model.score(self._as_calibrated(data))

    def _as_calibrated(self, data: np.ndarray) -> np.ndarray:
        return np.asarray(data[:, self._rows] / (self.polarity * self.gain))

    def why_unusable(self, data: np.ndarray) -> str:
        silent = np.isnan(data[self._rows]).any()
        return later("an electrode gave no data") if silent else later("artifact")
