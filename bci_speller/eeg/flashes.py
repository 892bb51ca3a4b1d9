"""Sequences of flashes as arrays."""

from collections.abc import Sequence

import numpy as np

RESTED = 50  # flashes; the target-to-target interval of a key that has not flashed yet


def gaps(lit: np.ndarray) -> np.ndarray:
    """For each flash of one selection (first axis): how many flashes ago each key last lit."""
    number = np.arange(len(lit)).reshape(-1, *[1] * (lit.ndim - 1))
    last_lit = np.maximum.accumulate(np.where(lit, number, -RESTED), axis=0)
    lit_before = np.concatenate([np.full_like(last_lit[:1], -RESTED), last_lit[:-1]])
    return np.minimum(number - lit_before, RESTED)


def as_mask(flashes: Sequence[Sequence[int]], n_keys: int) -> np.ndarray:
    """Flashes × keys, true where lit."""
    lit = np.zeros((len(flashes), n_keys), dtype=bool)
    rows = [row for row, keys in enumerate(flashes) for _ in keys]
    lit[rows, [key for keys in flashes for key in keys]] = True
    return lit
