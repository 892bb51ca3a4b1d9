"""A model that keeps learning from selections, and falls back if that makes it worse."""

import numpy as np
from sklearn.base import BaseEstimator

from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.engine.guarded_learning import LearningGuard
from bci_speller.errors import TooLittleData
from bci_speller.paradigms.p300.evidence import auc, beats_chance
from bci_speller.paradigms.p300.model import Model, fit_model
from bci_speller.settings import DecoderSettings

_MOST_LEARNT = 3000  # flashes; older ones make room
_GROWTH = 0.08  # refit once there is this much more to learn from
_ALLOWED_LOSS = 0.02  # of AUC


class Learner:
    """Fits a calibration, together with selections whose labels are the decoder's own.

    Attributes
    ----------
    epochs : EpochSet
        Everything, on all of the calibration's channels.
    model, fitted_to
        The present model, and the epochs that its held-out scores belong to.
    guard : LearningGuard
    """

    def __init__(
        self, epochs: EpochSet, settings: DecoderSettings, estimator: BaseEstimator | None = None
    ) -> None:
        self.epochs = epochs if settings.learn else epochs[epochs.cued]
        self.guard = LearningGuard(_ALLOWED_LOSS)
        self._settings, self._estimator = settings, estimator
        self._unfitted = 0
        self._names: list[str] | None = None
        self._enough = False

    @property
    def fell_back(self) -> bool:
        return self.guard.fell_back

    def use_channels(self, names: list[str]) -> None:
        self.start_from(self._fit(self.epochs[self.epochs.cued].pick(names)))

    def start_from(self, calibrated: Model) -> None:
        """``calibrated`` has been fitted to the cued epochs."""
        self._calibrated = calibrated
        self.guard.calibrated = calibrated.auc
        self._refit()
        self._names, self._enough = list(self.model.ch_names), True

    def do_with(self, names: list[str]) -> bool:
        """Refit if these are other channels than before; return whether they are enough."""
        if names != self._names:
            try:
                self.use_channels(names)
                whole = len(names) == len(self.epochs.ch_names)
                self._enough = whole or beats_chance(self.model.auc, self.fitted_to.is_target)
            except TooLittleData:
                self._enough = False
            self._names = names
        return self._enough

    def learn(self, selection: EpochSet) -> bool:
        """Add one selection's epochs, and return whether that led to a new fit."""
        self.epochs = self.epochs.then(selection).newest(learnt=_MOST_LEARNT)
        self._unfitted += len(selection)
        if due := self._unfitted >= _GROWTH * len(self.epochs):
            self._refit()
        return due

    def _refit(self) -> None:
        self._unfitted = 0
        self.guard.fell_back = False
        self.model = self._calibrated
        epochs = self.epochs.pick(self._calibrated.ch_names)
        self.fitted_to = epochs[epochs.cued]
        if epochs.cued.all():
            return
        model = self._fit(epochs)
        scored = epochs.cued & np.isfinite(model.held_out)
        if self.guard.accepts(auc(model.held_out[scored], epochs.is_target[scored])):
            self.model, self.fitted_to = model, epochs
        else:
            self.epochs = self.epochs[self.epochs.cued]

    def _fit(self, epochs: EpochSet) -> Model:
        return fit_model(epochs, self._settings, self._estimator)
