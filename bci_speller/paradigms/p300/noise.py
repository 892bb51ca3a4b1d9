"""How noisy an epoch is, and so how far its score can be trusted."""

from dataclasses import dataclass
from typing import Self

import numpy as np

_EXPONENT = 0.6  # the spread of held-out scores grows as this power of the whitened size
_RANGE = (0.7, 5.0)
_RIDGE = 1e-4  # of the mean variance, for channels that are nearly sums of others


@dataclass(frozen=True, eq=False)
class NoiseGauge:
    """Measures epochs after whitening their channels.

    Plain size would mislead: a decoder cancels the large noise that all channels share.
    """

    whitening: np.ndarray
    usual_power: float

    @classmethod
    def fit(cls, data: np.ndarray) -> Self:
        """``data`` is flashes × channels × bins, all finite."""
        samples = data.transpose(1, 0, 2).reshape(data.shape[1], -1).astype(np.float64)
        covariance = samples @ samples.T / samples.shape[1]
        covariance += _RIDGE * covariance.diagonal().mean() * np.eye(len(covariance))
        whitening = np.linalg.inv(np.linalg.cholesky(covariance))
        return cls(whitening, float(np.median(np.square(whitening @ data).sum(axis=(1, 2)))))

    def __call__(self, data: np.ndarray) -> np.ndarray:
        power = np.square(self.whitening @ data).sum(axis=(1, 2)) / self.usual_power
        return np.asarray(np.fmin(np.fmax(power ** (_EXPONENT / 2), _RANGE[0]), _RANGE[1]))
