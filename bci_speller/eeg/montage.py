"""Where electrodes of the 10-10 system lie on a flat map of the head."""

import math
import re

STANDARD = ("Fz", "Cz", "P3", "Pz", "P4", "PO7", "Oz", "PO8")

# Rows of the system, in steps from the vertex towards the nose.
_ROWS = {"FP": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4}
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_RING = 0.8  # the radius of the circle through Fpz, T7, Oz and T8


def position(name: str) -> tuple[float, float] | None:
    """Return x (to the right) and y (to the nose) within the unit circle, or None if unknown."""
    name = name.strip().upper()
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
