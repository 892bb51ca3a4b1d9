"""Whitening, shared by the decoders that look at channels and times separately."""

import numpy as np


def inverse_root(covariance: np.ndarray, ridge: float = 1e-4) -> np.ndarray:
    """The symmetric matrix that whitens, so that each output stays close to its own input."""
    values, vectors = np.linalg.eigh(covariance)
    floor = ridge * values.mean() or 1.0
    return np.asarray((vectors / np.sqrt(values.clip(0) + floor)) @ vectors.T)


def channel_covariance(epochs: np.ndarray) -> np.ndarray:
    """Of flashes × channels × times that have already been centred."""
    samples = epochs.transpose(1, 0, 2).reshape(epochs.shape[1], -1)
    return np.asarray(samples @ samples.T / samples.shape[1])


def channel_whitener(epochs: np.ndarray) -> np.ndarray:
    return inverse_root(channel_covariance(epochs - epochs.mean(axis=0)))
