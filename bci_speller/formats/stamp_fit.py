"""When samples were really taken, given their timestamps.

A stamp is often the time of arrival, and so late by an amount that varies but is never negative.
Plotted as their delay behind a steady clock, the stamps then have a lower edge, on which the true
times lie. The edge's slope gives the rate, and it rises for good wherever samples were lost.
"""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter, minimum_filter1d

LONGEST_BURST_S = 1.2  # a longer silence is no part of ordinary delivery

_LONG_STEP_S = 0.1  # need not be a whole number of samples
_BLOCK_S = 1.0  # within this, some sample has been stamped without delay
_LEAST_BLOCKS = 4
_CATCH_UP_BLOCKS = 10  # a rise that is gone again within these was a delay
_LEAST_LOSS_S = 0.015
_SURE_LOSS_S = 0.25  # can be told without seeing the edge behind it
_HARMLESS_S = 0.03  # a flash that is misplaced by less still gives evidence
_NARROW_S = 0.1  # a loss that is placed this well needs no margin
_MAD_OF_NORMAL = 0.6745
_OUTLIER = 4.0  # standard deviations
_BASELINE_BLOCKS = 20


@dataclass(frozen=True, eq=False)
class Fit:
    """The true ``times`` of samples, on the clock of their stamps.

    Attributes
    ----------
    period, error : float
        Seconds a sample, and the share by which that may be wrong.
    gaps : dict
        The seconds that are missing before a sample.
    doubtful : list
        First and last samples of the stretches within which a loss cannot be placed.
    trickle : float
        Seconds that were lost too gradually to make a gap.
    delayed : list
        First and last samples of the stretches whose stamps are all late, and then catch up.
    """

    period: float
    error: float
    times: np.ndarray
    gaps: dict[int, float] = field(default_factory=dict)
    doubtful: list[tuple[int, int]] = field(default_factory=list)
    trickle: float = 0.0
    delayed: list[tuple[int, int]] = field(default_factory=list)


def fit_exact(stamps: np.ndarray) -> Fit | None:
    """For stamps so even that one missing sample shows; None for any others."""
    steps = np.diff(stamps)
    if not (usual := np.median(steps)) > 0:
        return None
    period = steps[steps < 1.6 * usual].mean()  # rounded stamps have two sizes of step
    if not period > 0 or (counts := np.round(steps / period)).min() < 1:
        return None
    short = (steps < _LONG_STEP_S) | (counts == 1)
    period = steps[short].sum() / counts[short].sum()
    jitter = np.r_[0, np.cumsum(np.where(short, steps - counts * period, 0))]
    if np.ptp(jitter) > period:
        return None
    missing = np.where(short, (counts - 1) * period, steps - period)
    gaps = {int(n) + 1: float(missing[n]) for n in np.flatnonzero(counts > 1)}
    error = np.ptp(jitter) / steps[short].sum()
    return Fit(float(period), float(error), stamps - jitter + jitter.mean(), gaps)


def fit_lower_edge(stamps: np.ndarray, index: np.ndarray) -> Fit | None:
    """For stamps that jitter or come in bursts; None if they tell no rate.

    ``index`` numbers the samples, with any that a counter shows to be lost.
    """
    steps = np.diff(stamps)
    ordinary = abs(steps) < LONGEST_BURST_S
    if not steps[ordinary].sum() > 0:
        return None
    period = steps[ordinary].sum() / np.diff(index)[ordinary].sum()
    silences = np.sort(steps[ordinary & (steps > 0)])
    usual_silence = silences[np.searchsorted(silences.cumsum(), silences.sum() / 2)]
    block = max(2, round(max(_BLOCK_S, 2 * usual_silence) / period))
    if len(stamps) < _LEAST_BLOCKS * block:
        return _fit_brief(stamps, index)

    origin, stamps = stamps[0], stamps - stamps[0]
    for _ in range(3):  # a better rate finds better points on the edge
        points = _lowest_in_blocks(stamps - period * index, block)
        period, error = _slope(index[points], stamps[points])
    if not period > 0:
        return None
    delay = stamps - period * index
    scatter = np.median(abs(np.diff(delay[points]))) / _MAD_OF_NORMAL
    least = max(_LEAST_LOSS_S, 1.5 * period, _OUTLIER * scatter)
    points, edge = _edge(delay, points)
    cuts, doubtful = _losses(delay, index, points, edge, least, period)

    level, trickle = np.empty(len(delay)), 0.0
    for start, end in pairwise([0, *cuts, len(delay)]):
        inside = (start <= points) & (points < end)
        level[start:end] = _through(points[inside], edge[inside], np.arange(start, end), least)
        trickle += level[end - 1] - level[start]
    gaps = {cut: rise for cut in cuts if (rise := float(level[cut] - level[cut - 1])) > 0}
    times = origin + period * index + level + _middle_of_bell(delay - level)
    # An error in the rate looks like a trickle too, but is the less likely on a link with gaps.
    drift = (1 if gaps else 3) * error * period * index[-1]
    is_drift = trickle < max(_SURE_LOSS_S / 2, drift)
    lowest = _lowest_in_blocks(delay - level, block)
    late = np.flatnonzero((delay - level)[lowest] > max(_NARROW_S, least)).tolist()
    delayed = [(n * block, (n + 1) * block - 1) for n in late]
    return Fit(period, error, times, gaps, doubtful, 0.0 if is_drift else float(trickle), delayed)


def _fit_brief(stamps: np.ndarray, index: np.ndarray) -> Fit | None:
    """A few seconds show no edge, so only a long silence counts as a loss."""
    steps, counts = np.diff(stamps), np.diff(index)
    in_bursts = np.sum(steps > _SURE_LOSS_S) > 1 or np.median(steps) < steps.mean() / 10
    lost = steps > (LONGEST_BURST_S if in_bursts else _SURE_LOSS_S)
    if not (seconds := steps[~lost].sum()) > 0:
        return None
    period = float(seconds / counts[~lost].sum())
    missing = np.where(lost, np.maximum(steps - counts * period, 0), 0)
    steady = period * index + np.r_[0, missing.cumsum()]
    delay = stamps - steady
    gaps = {int(n) + 1: float(missing[n]) for n in np.flatnonzero(missing)}
    error = 2 * np.ptp(delay) / seconds
    return Fit(period, float(error), steady + delay.min(), gaps)


def _lowest_in_blocks(delay: np.ndarray, block: int) -> np.ndarray:
    n_whole = len(delay) // block - 1  # the last block takes the remainder too
    lowest = delay[: n_whole * block].reshape(-1, block).argmin(axis=1)
    return np.r_[lowest, delay[n_whole * block :].argmin()] + block * np.arange(n_whole + 1)


def _slope(index: np.ndarray, stamps: np.ndarray) -> tuple[float, float]:
    """Seconds a sample, leaving out the steps that hold a loss; and its relative error."""
    counts, steps = np.diff(index), np.diff(stamps)
    excess = steps - np.median(steps / counts) * counts
    ordinary = abs(excess) <= _OUTLIER * np.median(abs(excess)) / _MAD_OF_NORMAL
    # Jitter matters less over a longer baseline. Small losses make some slopes too steep, so
    # the true one is where they crowd.
    lag = max(1, min(_BASELINE_BLOCKS, int(ordinary.sum()) // 4))
    rise, run = (np.r_[0, each[ordinary].cumsum()] for each in (steps, counts))
    slopes = np.sort((rise[lag:] - rise[:-lag]) / (run[lag:] - run[:-lag]))
    half = len(slopes) // 2
    widths = slopes[half:] - slopes[: len(slopes) - half]
    period = float(np.median(slopes[widths.argmin() :][: half + 1]))
    spread = widths.min() / (2 * _MAD_OF_NORMAL)
    n_baselines = ordinary.sum() / lag
    return period, float(spread / np.sqrt(n_baselines) / period) if period > 0 else np.inf


def _edge(delay: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The edge at the given samples, without stray stamps and passing delays."""
    edge = median_filter(delay[points], 5, mode="nearest")
    if edge[0] < edge[1] - LONGEST_BURST_S and np.mean(delay[: points[1]] < edge[0] + 1) < 0.01:
        edge[0] = edge[1]  # some programs give their first sample no real stamp
    ahead = -(_CATCH_UP_BLOCKS // 2)
    edge = minimum_filter1d(edge, _CATCH_UP_BLOCKS + 1, mode="nearest", origin=ahead)
    # A loss within the last block shows only in that the last stamp is later than any is.
    usual_most = np.percentile(delay - np.interp(np.arange(len(delay)), points, edge), 90)
    if delay[-1] - edge[-1] > 2 * usual_most + _SURE_LOSS_S and points[-1] < len(delay) - 1:
        return np.r_[points, len(delay) - 1], np.r_[edge, delay[-1]]
    return points, edge


def _losses(
    delay: np.ndarray,
    index: np.ndarray,
    points: np.ndarray,
    edge: np.ndarray,
    least: float,
    period: float,
) -> tuple[list[int], list[tuple[int, int]]]:
    """The samples before which the edge rises, and the stretches in which it may have."""
    cuts: list[int] = []
    doubtful = []
    height = delay - np.interp(np.arange(len(delay)), points, edge)
    burst = max(_burst_samples(delay, period), round(np.percentile(height, 90) / period))
    for n in np.flatnonzero(np.diff(edge) > least):
        start = int(points[n])
        end = int(points[n + 1])
        rise = edge[n + 1] - edge[n]
        margin, between = min(least, rise / 2), delay[start:end]
        last_on_old = start + np.flatnonzero(between < edge[n] + margin).max(initial=0)
        last_below_new = start + np.flatnonzero(between < edge[n + 1] - margin).max(initial=0)
        on_new = np.flatnonzero(delay[last_below_new + 1 : end] < edge[n + 1] + margin)
        first_on_new = last_below_new + 1 + on_new[0] if len(on_new) else end
        # The samples of a burst are stamped alike, so the loss may lie anywhere among them.
        first, last = int(last_on_old), int(min(first_on_new + burst, len(delay) - 1))
        counted = first + 1 + np.flatnonzero(np.diff(index[first : last + 1]) > 1)
        if len(counted) == 1 and counted[0] <= end:
            cuts.append(int(counted[0]))  # the counter shows where, but not its whole wraps
            continue
        steps = np.diff(delay[last_below_new : first_on_new + 1])
        cuts.append(int(last_below_new + 1 + steps.argmax()))
        if rise > _HARMLESS_S and (last - first) * period > _NARROW_S:
            doubtful.append((max(first - burst, 0), last))
    return cuts, doubtful


def _burst_samples(delay: np.ndarray, period: float) -> int:
    """How many samples are usually stamped at once."""
    steps = np.diff(delay)
    begins = np.flatnonzero(abs(steps - np.median(steps)) > period / 50)
    longest = LONGEST_BURST_S / period
    return int(min(np.median(np.diff(begins)), longest)) if len(begins) > 1 else 1


def _through(points: np.ndarray, edge: np.ndarray, samples: np.ndarray, least: float) -> np.ndarray:
    """The edge at each sample of an unbroken stretch: a straight line, if that will do."""
    line = np.array([0.0, np.median(edge)])
    if len(points) >= _CATCH_UP_BLOCKS:
        line = np.polyfit(points, edge, 1)
    if abs(np.polyval(line, points) - edge).max() < least / 2:
        return np.asarray(np.polyval(line, samples))
    return np.asarray(np.interp(samples, points, edge))


def _middle_of_bell(height: np.ndarray) -> float:
    """Jitter that scatters evenly to both sides has no edge, and its middle is the true time."""
    lowest, low, middle, high, highest = np.percentile(height, [2, 25, 50, 75, 98])
    symmetric = 0.7 * (highest - middle) < middle - lowest < 1.4 * (highest - middle)
    has_tails = highest - lowest > 2.6 * (high - low)  # 3.0 if normal, and 1.9 for bursts
    return float(middle) if symmetric and has_tails else 0.0
