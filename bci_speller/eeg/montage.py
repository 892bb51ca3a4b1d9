"""Electrodes by name: where they lie on a flat map of the head, and finding them in a stream."""

import math
import re
from collections.abc import Sequence

from bci_speller.errors import InputError
from bci_speller.i18n import tr

STANDARD = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")

# Rows of the system, in steps from the vertex towards the nose.
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_RING = 0.8  # the radius of the circle through Fpz, T7, Oz and T8


def position(name: str) -> tuple[float, float] | None:
    """Return x (to the right) and y (to the nose) within the unit circle, or None if unknown."""
    name = re.sub(r"^EEG[ .]+|-\w+$|\.+$", "", name.strip().upper())  # as in EDF's "EEG Cz-Ref"
    match = re.fullmatch(r"([A-Z]+?)(Z|[1-9]|10)", _OLD_NAMES.get(name, name))
    if not match or match[1] not in _ROWS:
        return None
    row = _ROWS[match[1]]
    if match[2] == "Z":
        return 0.0, _RING * row / 4
    number = int(match[2])
    side = -1 if number % 2 else 1
    outward = 1.0 if abs(row) == 4 else (number + 1) // 2 / 4
    angle = math.radians(18 * row)
    edge_x, edge_y = _RING * math.cos(angle), _RING * math.sin(angle)
    if outward > 1:
        return side * edge_x * outward, edge_y * outward
    return side * edge_x * outward, _RING * row / 4 * (1 - outward**2) + edge_y * outward**2


def match_channels(wanted: Sequence[str], present: Sequence[str]) -> tuple[dict[str, int], str]:
    """Find each of a model's channels in a stream, and say what the user should know."""
    in_stream = {name.casefold(): row for row, name in enumerate(present)}
    rows = {name: in_stream[name.casefold()] for name in wanted if name.casefold() in in_stream}
    if len(rows) < len(wanted) == len(present) and _may_go_by_order(wanted, present, rows):
        note = tr(
            "The channels are not named after places on the head, so they are taken in the "
            "calibration's order."
        )
        return {name: row for row, name in enumerate(wanted)}, note
    if not rows:
        raise InputError(
            tr(
                "The calibration used the channels {wanted}, but this source has {present}. "
                "Choose the same source, name its channels, or calibrate again.",
                wanted=", ".join(wanted),
                present=", ".join(present),
            )
        )
    missing = ", ".join(name for name in wanted if name not in rows)
    return rows, missing and tr("This source lacks {names}. Typing goes on without.", names=missing)


def _may_go_by_order(wanted: Sequence[str], present: Sequence[str], rows: dict[str, int]) -> bool:
    """Whether the names that match are in the same order, and the others tell nothing."""
    in_order = all(wanted[row] == name for name, row in rows.items())
    others = [row for row in range(len(wanted)) if row not in rows.values()]
    unlabelled = all(re.fullmatch(r"ch\d+", name) for name in wanted)
    return in_order and ((unlabelled and not rows) or not any(position(present[n]) for n in others))
