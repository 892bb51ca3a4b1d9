"""What all linear two-class decoders share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, has_fit_parameter, validate_data


def fit_copy(template: Any, X: np.ndarray, y: np.ndarray, groups: ArrayLike | None) -> Any:
    """Fit a fresh copy of any estimator, telling it each flash's letter if it wants to know."""
    extra = {"groups": groups} if has_fit_parameter(template, "groups") else {}
    return clone(template).fit(X, y, **extra)


class LinearDecoder(ClassifierMixin, BaseEstimator):
    """A classifier whose ``fit`` ends in one weight vector.

    ``X`` has shape (flashes, features) or (flashes, channels, times).

    Attributes
    ----------
    coef_ : ndarray, shape (features,)
    intercept_ : float
    classes_ : ndarray, shape (2,)
        Positive scores speak for the second class, the targets.
    """

    coef_: np.ndarray
    intercept_: float

    def decision_function(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        X = validate_data(self, X, allow_nd=True, reset=False)
        return np.reshape(X, (np.shape(X)[0], -1)) @ self.coef_ + self.intercept_

    def predict(self, X: ArrayLike) -> np.ndarray:
        is_target = self.decision_function(X) > 0
        return self.classes_[is_target.astype(int)]

    def _validate(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Check training data; return it with the labels as booleans."""
        data, labels = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, index = np.unique(labels, return_inverse=True)
        if len(self.classes_) != 2:
            raise ValueError(
                "Only binary classification is supported. "
                f"y must hold targets and non-targets, but has {len(self.classes_)} class(es)."
            )
        return data, index == 1

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        tags.input_tags.three_d_array = True
        return tags


def decide(estimator: BaseEstimator, data: np.ndarray) -> np.ndarray:
    """Any fitted classifier's scores for flashes × channels × times."""
    if isinstance(estimator, LinearDecoder):  # validation would cost more than the product
        return data.reshape(len(data), -1) @ estimator.coef_ + estimator.intercept_
    if hasattr(estimator, "decision_function"):
        return np.asarray(estimator.decision_function(data.astype(np.float64)))
    return np.asarray(
        logit(estimator.predict_proba(data.astype(np.float64))[:, 1].clip(1e-3, 1 - 1e-3))
    )
