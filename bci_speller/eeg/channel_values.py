"""Channels that are no EEG by their values, whatever they are called.

A trigger channel that is decoded as EEG gives a perfect score on noise. A failed electrode must
not be taken for one, though, because its owner needs to hear that it has failed.
"""

import numpy as np

TRIGGER = "trigger"
COUNTER = "counter"
CLOCK = "clock"
BATTERY = "battery level"

_LEAST_SAMPLES = 20
_GLANCE = 20_000  # samples that are enough for a median

_LEAST_COUNTS = 8  # fewer steps up may be a status that changed
UNIX_TIME = 1e9  # has been above this since 2001
_TICKS = (1e3, 1e6, 1e9)  # a second, of clocks that count ms, µs or ns
_LONGEST_BURST_S = 0.5  # of samples that are stamped at once
_LONGEST_SETTLING_S = 20.0  # no electrode drifts one way, sample after sample, for longer

# Two pulses take at least this long. Mains hum that clips takes 40 ms, and chatter less.
_TWO_PULSES_S = 0.05
_FOUR_CODES_S = 0.15  # at the least, where one code follows another with no rest between
_SHORT_HOLD_S = 0.03
_EDGE_IN_NOISE = 6.0  # standard deviations by which an edge exceeds a noisy channel's usual step
_MOST_RIPPLE = 0.1  # of a pulse's height
_SPIKE_SAMPLES = 2


def non_eeg_rows(data: np.ndarray, sfreq: float) -> dict[int, str]:
    """Find the triggers, counters, clocks and battery levels among channels.

    Parameters
    ----------
    data : ndarray, shape (channels, samples)
        Two seconds or more, in any unit. NaN is skipped.

    Returns
    -------
    dict
        The kind of each row that is no EEG. A constant row is not among them, since it may be a
        flat electrode; so a trigger channel is found only once it has fired.
    """
    usable = ~_filled_with_zeros(data)
    kinds: dict[int, str] = {}
    noise: dict[int, float] = {}
    noisy_codes: dict[int, np.ndarray] = {}
    for row, channel in enumerate(data):
        values = channel[usable & np.isfinite(channel)].astype(float)
        if len(values) < _LEAST_SAMPLES:
            continue
        steps = np.diff(values)
        if kind := _counting_kind(values, steps, sfreq) or _holding_kind(values, sfreq):
            kinds[row] = kind
        elif size := _noise(steps):
            noise[row] = size
            if (codes := _codes_under_noise(values, steps, size, sfreq)) is not None:
                noisy_codes[row] = codes
    if len(noisy_codes) > max(1, len(noise) / 2):  # what most electrodes share is an artifact
        return kinds
    for row, codes in noisy_codes.items():
        others = [size for other, size in noise.items() if other != row]
        like_eeg = bool(others) and 1 / 3 < noise[row] / np.median(others) < 3
        if not (like_eeg and np.median(_pulse_widths(codes)) <= _SPIKE_SAMPLES):
            kinds[row] = TRIGGER
    return dict(sorted(kinds.items()))


def trigger_onsets(channel: np.ndarray, sfreq: float) -> list[tuple[int, float]]:
    """The sample at which each code of a trigger channel begins, and the code.

    Pulses are counted from the level at which the channel rests. Codes that are held until the
    next one are given as they are.
    """
    samples = np.flatnonzero(np.isfinite(channel))
    values = channel[samples].astype(float)
    if len(values) < 2:
        return []
    steps = np.diff(values)
    if noise := _noise(steps):
        if (codes := _codes_under_noise(values, steps, noise, sfreq)) is None:
            return []
        values = codes
    starts, levels, lengths = _holds(values)
    rest = _resting_level(levels, lengths)
    begins = (levels != rest) & (starts > 0)
    heights = levels[begins] - (rest or 0.0)
    if noise and len(heights):  # digits below the noise would make one code look like several
        heights = heights.round(-int(np.ceil(np.log10(noise))))
    return list(zip(samples[starts[begins]].tolist(), heights.tolist(), strict=True))


def _filled_with_zeros(data: np.ndarray) -> np.ndarray:
    """Some programs write zeros for lost samples, which would look like pulses on a rail."""
    empty = np.asarray(~data.any(axis=0))
    return empty if len(data) > 1 and empty.mean() < 0.5 else np.zeros_like(empty)


def _counting_kind(values: np.ndarray, steps: np.ndarray, sfreq: float) -> str:
    rises, falls = steps[steps > 0], steps[steps < 0]
    if len(rises) < max(_LEAST_COUNTS, 2 * len(falls)):
        return ""
    if len(falls) <= 0.1 * len(rises) and _keeps_time(values, sfreq):
        return CLOCK
    usual = float(np.median(rises))
    steady = np.mean(abs(rises - usual) < 0.01 * usual) > 0.7
    only_wraps = np.sum(-falls < 1.5 * usual) <= 0.01 * len(rises)
    codes_in_order = len(rises) < len(steps) / 50 and len(falls) > 0
    if steady and only_wraps and not codes_in_order:
        return COUNTER
    only_rises = len(falls) < 0.01 * len(rises) and len(rises) > len(steps) / 2
    return CLOCK if only_rises and len(steps) > _LONGEST_SETTLING_S * sfreq else ""


def _keeps_time(values: np.ndarray, sfreq: float) -> bool:
    """Whether a rising channel is Unix time, or rises as fast as a clock in a usual unit."""
    if UNIX_TIME < values[0] < values[-1]:
        return True
    seconds = (len(values) - 1) / sfreq
    slope = (values[-1] - values[0]) / seconds
    tolerance = 0.02 + _LONGEST_BURST_S / seconds
    if abs(slope - 1) < tolerance:
        return True
    # A settling electrode may rise by 1000 µV a second too, but along a curve.
    finer = any(abs(slope / ticks - 1) < tolerance for ticks in _TICKS)
    return finer and _is_straight(values) and np.ptp(np.diff(values)) > 0 and values[0] >= 0


def _is_straight(values: np.ndarray) -> bool:
    first, middle, last = values[[0, len(values) // 2, -1]]
    return bool(abs((middle - first) / (last - first) - 0.5) < 0.02)


def _holds(values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The start, the level and the length of each stretch of equal values."""
    starts = np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1]
    return starts, values[starts], np.diff(starts, append=len(values))


def _resting_level(levels: np.ndarray, lengths: np.ndarray) -> float | None:
    """The level to which pulses return; None if each code is held until the next."""
    distinct, which, visits = np.unique(levels, return_inverse=True, return_counts=True)
    if 0 in distinct and (levels == 0).sum() >= visits.max() / 2:
        return 0.0
    longest = np.bincount(which, lengths).argmax()
    return float(distinct[longest]) if visits[longest] >= 0.3 * len(levels) else None


def _pulse_widths(values: np.ndarray) -> np.ndarray:
    _, levels, lengths = _holds(values)
    return lengths[levels != _resting_level(levels, lengths)]


def _holding_kind(values: np.ndarray, sfreq: float) -> str:
    """Tell a channel that holds a value between sudden changes."""
    if np.count_nonzero(values[1:] != values[:-1]) > len(values) / 2:
        return ""
    starts, levels, lengths = _holds(values)
    # The ends may have caught the first samples of an electrode that comes to life.
    held = np.flatnonzero(lengths > 1)
    whole = slice(held[0], held[-1] + 1)
    starts = starts[whole]
    levels = levels[whole]
    lengths = lengths[whole]
    if len(levels) < 2:
        return ""
    if _is_restless(starts, levels, sfreq):
        return ""
    changes = np.diff(levels)
    slow = np.median(lengths) > sfreq / 2
    if slow and 0 < levels[-1] < levels[0] and abs(changes).max() < 0.1 * levels[0]:
        return BATTERY
    if len(levels) < 3 or _is_railed(levels, lengths) or _is_quantised(levels, lengths, sfreq):
        return ""
    if _is_test_signal(levels, lengths, sfreq):
        return ""
    if (changes > 0).all():
        return CLOCK if levels[0] > UNIX_TIME else COUNTER
    return TRIGGER


def _is_restless(starts: np.ndarray, levels: np.ndarray, sfreq: float) -> bool:
    """Whether it changes faster than stimuli do, as a signal does whose samples are repeated."""
    two_pulses = (starts[5:] - starts[1:-4]) / sfreq
    if not len(two_pulses):
        return False
    returns_to_rest = np.unique(levels, return_counts=True)[1].max() > 0.47 * len(levels)
    too_fast = not returns_to_rest and np.median(two_pulses) < _FOUR_CODES_S
    return bool(too_fast or np.mean(two_pulses < _TWO_PULSES_S) > 0.1)


def _is_test_signal(levels: np.ndarray, lengths: np.ndarray, sfreq: float) -> bool:
    """A slow and even square wave is what amplifiers put on an electrode's channel to test it."""
    halves = lengths[1:-1]
    even = len(halves) > 2 and halves.max() < 1.2 * halves.min()
    return bool(even and halves.min() >= sfreq and len(np.unique(levels)) == 2)


def _is_railed(levels: np.ndarray, lengths: np.ndarray) -> bool:
    """An electrode at the end of its range leaves it towards zero, for values that never recur."""
    distinct, which, visits = np.unique(levels, return_inverse=True, return_counts=True)
    time_spent = np.bincount(which, lengths)
    low, high = distinct[[0, -1]]
    both_rails = low < 0 and abs(high / low + 1) < 0.01 and high != 1
    if both_rails and time_spent[[0, -1]].sum() > 0.9 * lengths.sum():
        return True
    rail = distinct[time_spent.argmax()]
    away = levels != rail
    fleeting = (visits[which] == 1) & (lengths == 1)
    if rail != 0 and (rail == high if rail > 0 else rail == low):
        return bool(fleeting[away].mean() > 0.5)
    # A dead electrode that stirs, where a trigger would have gone straight back to rest.
    return bool(np.mean(fleeting[1:] & fleeting[:-1]) > 0.15)


def _is_quantised(levels: np.ndarray, lengths: np.ndarray, sfreq: float) -> bool:
    """Coarsely quantised EEG creeps from a level to the next, and stays there for any time."""
    distinct, rank = np.unique(levels, return_inverse=True)
    if np.mean(abs(np.diff(rank)) == 1) < 0.9 or (np.diff(rank) > 0).all():
        return False
    if np.percentile(lengths[1:-1], 5) >= _SHORT_HOLD_S * sfreq and len(distinct) <= 3:
        return False
    rest = _resting_level(levels, lengths)
    widths, pauses = lengths[levels != rest], lengths[1:-1][levels[1:-1] == rest]
    even = np.mean(abs(widths - np.median(widths)) <= max(1, 0.2 * np.median(widths))) > 0.9
    spaced = not len(pauses) or np.percentile(pauses, 5) >= _SHORT_HOLD_S * sfreq / 2
    return not (len(distinct) <= 3 and even and spaced)


def _noise(steps: np.ndarray) -> float:
    """The standard deviation of the steps between edges; 0 for a digital channel."""
    median_of_normal = 0.6745
    glance = steps[:: 1 + len(steps) // _GLANCE]
    return float(np.median(abs(glance))) / median_of_normal


def _codes_under_noise(
    values: np.ndarray, steps: np.ndarray, noise: float, sfreq: float
) -> np.ndarray | None:
    """The channel without its noise, if it is a trigger that came through an analog input."""
    sizes = abs(steps)
    least = _EDGE_IN_NOISE * noise
    tall = sizes[sizes > least]
    if not 4 <= len(tall) <= len(steps) / 2:
        return None
    # An input's filter makes edges ring, so the second try heeds only the steepest steps.
    for threshold in (least, max(least, 0.4 * np.percentile(tall, 95))):
        codes = _flattened(values, np.r_[0, np.flatnonzero(sizes > threshold) + 1])
        if codes is not None and _holding_kind(codes, sfreq) == TRIGGER:
            return codes
    return None


def _flattened(values: np.ndarray, starts: np.ndarray) -> np.ndarray | None:
    """Give the stretches between edges their levels, if they are flat and the levels recur."""
    lengths = np.diff(starts, append=len(values))
    means = np.add.reduceat(values, starts) / lengths
    if len(starts) < 5:
        return None
    off_level = abs(values - np.repeat(means, lengths))
    ripple = np.percentile(off_level[:: 1 + len(values) // _GLANCE], 90)
    height = np.median(abs(np.diff(means)))
    if ripple > _MOST_RIPPLE * height:
        return None
    order = np.argsort(means)
    group = np.empty(len(means), int)
    group[order] = np.r_[0, np.cumsum(np.diff(means[order]) > max(2 * ripple, 0.02 * height))]
    size = np.bincount(group, lengths)
    codes = np.repeat((np.bincount(group, means * lengths) / size)[group], lengths)
    pulsing = np.repeat(group != size.argmax(), lengths)
    if not pulsing.any() or np.mean(np.bincount(group)[group] > 1) < 0.5:
        return None
    flat_tops = np.percentile(abs(values - codes)[pulsing], 75) < _MOST_RIPPLE * height
    # An electrode that drops out goes to exactly one value, with no noise on it.
    drops_out = any(
        np.unique(values[part][:_GLANCE], return_counts=True)[1].max()
        > max(1, 0.8 * min(part.sum(), _GLANCE))
        for part in (pulsing, ~pulsing)
    )
    return codes if flat_tops and not drops_out else None
