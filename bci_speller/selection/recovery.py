"""The brain needs time between targets: a key flashed twice running gives half the response."""

from collections.abc import Sequence

import numpy as np

RESTED = 50  # flashes; the gap of a key that has not flashed yet

_RECOVERY = 1 - 0.55 * np.exp(-(np.arange(2 * RESTED) - 1) / 2.6)  # for each gap


def recovery(gap: np.ndarray) -> np.ndarray:
    """The response ``gap`` flashes after the previous target, as a share of a rested one."""
    return np.asarray(_RECOVERY.take(gap, mode="clip"))


def gaps(lit: np.ndarray) -> np.ndarray:
    """For each flash of one selection (first axis): how many flashes ago each key last lit."""
    number = np.arange(len(lit)).reshape(-1, *[1] * (lit.ndim - 1))
    last = np.maximum.accumulate(np.where(lit, number, -RESTED), axis=0)
    return np.minimum(number - np.concatenate([np.full_like(last[:1], -RESTED), last[:-1]]), RESTED)


def as_mask(flashes: Sequence[Sequence[int]], n_keys: int) -> np.ndarray:
    """Flashes × keys, true where lit."""
    lit = np.zeros((len(flashes), n_keys), dtype=bool)
    rows = [row for row, keys in enumerate(flashes) for _ in keys]
    lit[rows, [key for keys in flashes for key in keys]] = True
    return lit
