"""What the decoders share that give a score to each class."""

from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin


class MulticlassDecoder(ClassifierMixin, BaseEstimator):
    """A subclass gives ``class_scores``, whose columns count along ``classes_``."""

    def class_scores(self, X: Any) -> np.ndarray:
        """Trials × classes, however many classes there are."""
        raise NotImplementedError

    def decision_function(self, X: Any) -> np.ndarray:
        """``class_scores``; but of two classes the second's lead, as scikit-learn's AUC needs."""
        scores = self.class_scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores
