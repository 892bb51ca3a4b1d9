"""The steps by which the person changes settings from their own menu."""

import numpy as np

from bci_speller.settings import Settings

# The setting, its factor for a step up, and its limits.
_STEPS = {
    "text": ("stimulus", "text_size", 1.15, (0.6, 1.6)),
    "light": ("display", "brightness", 1.25, (0.3, 1.0)),  # never too dark to find the way back
    "pace": ("switch", "slower", 1 / 1.2, (0.7, 4.0)),
}


def adjustment(step: str, settings: Settings) -> dict[str, dict[str, object]]:
    """What a step such as "text+" or "pace-" changes."""
    table, name, factor, (least, most) = _STEPS[step[:-1]]
    present = getattr(getattr(settings, table), name)
    value = present * factor if step.endswith("+") else present / factor
    return {table: {name: round(float(np.clip(value, min(least, present), most)), 2)}}
