"""Single flashes by an RBF support vector machine (Boutani 2014, chapter 2)."""

from typing import Self

import numpy as np
from scipy.fft import dct, idct
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.model_selection import GridSearchCV
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

_WINDOW_S = (0.1, 0.6)
_LOWPASS_HZ = 7.0
_MOST_TARGETS = 300  # the fit's time grows with the square of this


class RbfSVM(ClassifierMixin, BaseEstimator):
    """Uses 0.1 to 0.6 s of epochs (flashes × channels × times) that last ``epoch_s``.

    It is trained on twice as many non-targets as targets, with C and γ from a five-fold grid
    search. ``best_params_`` has them.
    """

    def __init__(self, epoch_s: float = 0.7, random_state: int = 0) -> None:
        self.epoch_s = epoch_s
        self.random_state = random_state

    def fit(self, X: np.ndarray, y: np.ndarray) -> Self:
        self.classes_, index = np.unique(y, return_inverse=True)
        rng = np.random.default_rng(self.random_state)
        targets = rng.permutation(np.flatnonzero(index == 1))[:_MOST_TARGETS]
        others = rng.permutation(np.flatnonzero(index == 0))[: 2 * len(targets)]
        chosen = np.sort(np.r_[targets, others])
        features = self._features(X[chosen])
        self.scaler_ = StandardScaler().fit(features)
        grid = {"C": [1, 10, 100], "gamma": np.array([0.03, 0.3]) / features.shape[1]}
        search = GridSearchCV(SVC(), grid, scoring="roc_auc", cv=min(5, len(targets)))
        search.fit(self.scaler_.transform(features), index[chosen])
        self.svc_, self.best_params_ = search.best_estimator_, search.best_params_
        return self

    def decision_function(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(self.svc_.decision_function(self.scaler_.transform(self._features(X))))

    def predict(self, X: np.ndarray) -> np.ndarray:
        return np.asarray(self.classes_[(self.decision_function(X) > 0).astype(int)])

    def _features(self, X: np.ndarray) -> np.ndarray:
        order = np.arange(X.shape[-1])
        smooth = idct(dct(X) * (order / (2 * self.epoch_s) <= _LOWPASS_HZ))
        times = (order + 0.5) * self.epoch_s / len(order)
        return np.asarray(smooth[..., (times >= _WINDOW_S[0]) & (times <= _WINDOW_S[1])]).reshape(
            len(X), -1
        )
