"""Losses, as an amplifier's sample counter tells them."""

import numpy as np

_MOST_REPEATS = 32  # samples of one packet; what counts more slowly counts something else
_CYCLES_TO_LEARN = 3
_LONGEST_ODD_CYCLE = 1024  # a longer cycle is a power of two


def skipped_samples(counter: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """How many samples are missing before each, short of whole wraps; and where it starts again.

    The counter may step by any amount, wrap, and repeat each value. One that does not count
    steadily tells nothing.
    """
    skipped = np.zeros(len(counter), dtype=int)
    known = np.flatnonzero(np.isfinite(counter))
    moved = known[np.diff(counter[known], prepend=np.nan) != 0]
    if len(moved) < 3:
        return skipped, []
    values, repeats = counter[moved], int(np.median(np.diff(moved)))
    step = float(np.median(np.diff(values)))
    if step <= 0 or repeats > _MOST_REPEATS:
        return skipped, []
    counts = np.round((values - values.min()) / step)
    if np.mean(np.diff(counts) == 1) < 0.7 or counts.max() > 2**32:
        return skipped, []
    # A Ganglion counts 0, then 101 to 200: values that never come are no part of the cycle.
    if np.sum(np.diff(counts) < 0) >= _CYCLES_TO_LEARN:
        counts = np.unique(counts, return_inverse=True)[1]
    missing, cycle = np.diff(counts).astype(int) - 1, _cycle(int(counts.max()) + 1)
    went_back = missing < -1
    if cycle:
        missing[went_back] += cycle
        # One wrong value seems to go all the way round.
        wrong = np.flatnonzero((missing[:-1] > 0) & (missing[:-1] + missing[1:] == cycle))
        missing[np.r_[wrong, wrong + 1]] = 0
    if repeats > 1:
        missing[values[:-1] == 0] = 0
    blank_between = np.diff(moved) - np.diff(known.searchsorted(moved))
    skipped[moved[1:]] = np.maximum(missing * repeats - blank_between, 0)
    return skipped, [] if cycle else moved[1:][went_back].tolist()


def _cycle(n_values: int) -> int:
    """After how many counts it wraps; 0 if it never does. The last few may have been lost."""
    power_of_two = 1 << (n_values - 1).bit_length()
    if power_of_two - n_values <= 4 and n_values > 100:
        return power_of_two
    return n_values if n_values <= _LONGEST_ODD_CYCLE else 0
