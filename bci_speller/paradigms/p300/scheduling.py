"""The flash schedules that settings can name."""

import numpy as np

from bci_speller.keys import Layout
from bci_speller.paradigms.p300.informative import Informative, InformativeLines
from bci_speller.paradigms.p300.schedules import (
    Checkerboard,
    CueAmongOthers,
    RowsAndColumns,
    Schedule,
    SingleKeys,
    Sparse,
)
from bci_speller.settings import Settings


def make_schedule(
    settings: Settings, layout: Layout, rng: np.random.Generator, separation: float = 1.0
) -> Schedule:
    if layout.is_yes_no and len(layout.keys) == 2:
        return Sparse(layout, rng)
    match name := settings.stimulus.schedule:
        case "serial":
            return Informative(layout, rng, 1, separation)
        case "informative":
            return Informative(layout, rng, settings.stimulus.lit_keys, separation)
        case "checkerboard":
            return Checkerboard(layout, rng)
        case "single":
            return SingleKeys(layout, rng)
    selective = settings.stopping.rule == "rb-sr-arq"
    if selective and name == "rested-lines" and layout.n_rows > 1:
        return InformativeLines(layout, rng, separation)
    return RowsAndColumns(layout, rng, selective, resting=name == "rested-lines")


def calibration_schedule(settings: Settings, layout: Layout, rng: np.random.Generator) -> Schedule:
    """A calibration has no belief, so a schedule that needs one gives way to plain lines."""
    if settings.stimulus.schedule in ("checkerboard", "single"):
        return make_schedule(settings, layout, rng)
    if settings.stimulus.schedule == "serial":
        return CueAmongOthers(layout, rng)
    return RowsAndColumns(layout, rng)


def sequence_length(settings: Settings, layout: Layout) -> int:
    return calibration_schedule(settings, layout, np.random.default_rng(0)).sequence_length
