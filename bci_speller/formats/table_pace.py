"""Tables of small EMG devices, whose programs write ms, volts, and each sample several times."""

from dataclasses import replace

import numpy as np

from bci_speller.eeg.channel_values import UNIX_TIME
from bci_speller.eeg.holes import LONGEST_HOLE_S
from bci_speller.formats.contents import LEAST_RATE, Markers
from bci_speller.formats.table_text import Cells

_SHORTEST_STEP_MS = 0.9  # a smaller step is as likely in seconds, in a table of slow measures
_MOSTLY = 0.99


def is_in_milliseconds(stamps: np.ndarray) -> bool:
    """Whether the stamps give a signal's rate only as ms. A step of 1 may be a count, too."""
    if np.isfinite(stamps).mean() < _MOSTLY:
        return False
    steps = np.diff(stamps)
    plausible = _SHORTEST_STEP_MS <= np.nanmedian(steps) <= 1e3 / LEAST_RATE
    return bool(plausible and stamps[0] < UNIX_TIME and not (abs(steps - 1) < 0.1).all())


def at_a_steady_rate(
    cells: Cells, signals: list[int], seconds: np.ndarray, sfreq: float | None
) -> tuple[Cells, float, list[str]] | None:
    """For a program that wrote the latest sample at a pace of its own; None for any other.

    Each tick of a steady clock gets the last row that had been written. Also returns the rate,
    which by default is that of the rows, and the warnings.
    """
    values, steps = np.array([cells.numbers[column] for column in signals]), np.diff(seconds)
    repeated = (values[:, 1:] == values[:, :-1]).all(axis=0).mean()
    usual = float(np.median(steps))
    steady = (steps >= 0).all() and 0 < usual <= 1 / LEAST_RATE and steps.mean() < 2 * usual
    if not (len(signals) > 1 and 0.5 < repeated < 0.98 and steady):
        return None
    sfreq = sfreq or float(round(1 / usual))
    ticks = seconds[0] + np.arange(round((seconds[-1] - seconds[0]) * sfreq) + 1) / sfreq
    rows = seconds.searchsorted(ticks + 0.01 / sfreq, side="right") - 1

    warnings = [
        f"{repeated:.0%} of the rows repeat the sample before them. They are read by their "
        f"times, at {sfreq:g} Hz; --sfreq gives another rate."
    ]
    if silent := steps[steps > LONGEST_HOLE_S].sum():
        warnings.append(f"For {silent:.1f} s in all no row was written, and the last one is held.")
    steadied = replace(
        cells,
        numbers={column: numbers[rows] for column, numbers in cells.numbers.items()},
        words={
            column: [
                (int(tick), found[0][1], text)
                for tick, text in _at_ticks([(row, text) for row, _, text in found], rows)
            ]
            for column, found in cells.words.items()
        },
        labels={column: _at_ticks(found, rows) for column, found in cells.labels.items()},
        stamps=None,
    )
    return steadied, sfreq, warnings


def _at_ticks(labels: Markers, rows: np.ndarray) -> Markers:
    """A label covers its row's ticks. One that begins between two ticks gets the next."""
    present, found = set(labels), Markers()
    for row, label in labels:
        first, end = rows.searchsorted([row, row + 1]).tolist()
        if (row - 1, label) not in present:
            end = min(max(end, first + 1), len(rows))
        found += [(tick, label) for tick in range(first, end)]
    return list(dict.fromkeys(found))
