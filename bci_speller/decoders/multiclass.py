"""What the decoders share that give a score to each class."""

from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin, clone


class MulticlassDecoder(ClassifierMixin, BaseEstimator):
    """A subclass gives ``class_scores``, whose columns count along ``classes_``."""

    def class_scores(self, X: Any) -> np.ndarray:
        """Trials × classes, however many classes there are."""
        raise NotImplementedError

    def decision_function(self, X: Any) -> np.ndarray:
        return self.class_scores(X)


class ForAUC(ClassifierMixin, BaseEstimator):
    """Gives a decoder of two classes one score a trial, as scikit-learn's AUC needs."""

    def __init__(self, estimator: MulticlassDecoder) -> None:
        self.estimator = estimator

    def fit(self, X: Any, y: Any) -> Self:
        self.estimator_ = clone(self.estimator).fit(X, y)
        self.classes_ = self.estimator_.classes_
        return self

    def predict(self, X: Any) -> np.ndarray:
        return np.asarray(self.estimator_.predict(X))

    def decision_function(self, X: Any) -> np.ndarray:
        """The second class's lead; of more than two classes, a score for each."""
        scores = self.estimator_.class_scores(X)
        return np.asarray(scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores)
