"""Everything that comes out of a run, as one closed union."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from bci_speller import messages
from bci_speller.eeg.epoch_set import EpochSet
from bci_speller.eeg.trials import LabelledWindows
from bci_speller.engine.stopping import Performance

Labelled = EpochSet | LabelledWindows  # a model is its labelled data

_WEAK_RATE = 2.6  # characters a minute; half of what is usual


@dataclass(frozen=True, eq=False)
class Chart:
    """Named curves over ``x``, or one bar for each of its names. The last curve matters most."""

    x: np.ndarray | tuple[str, ...]
    curves: dict[str, np.ndarray]
    x_label: str
    y_label: str
    caption: str = ""
    diagonal: bool = False


@dataclass(frozen=True, eq=False)
class Outcome:
    """The result of a calibration. If it is refused, ``causes`` has the likely ones.

    ``epochs`` lacks the letters that were ``dropped`` as lost. With ``may_improve``, more letters
    are worth asking for. With ``stays_awake``, waking would take too long for sleep to be safe.
    ``basis`` gives the held-out figure in words, for experts.
    """

    epochs: Labelled
    expected: Performance | None = None
    causes: tuple[str, ...] = ()
    dropped: tuple[int, ...] = ()
    may_improve: bool = False
    stays_awake: bool = False
    auc: float | None = None
    basis: str = ""
    notes: tuple[str, ...] = ()
    chart: Chart | None = None

    @property
    def accepted(self) -> bool:
        return not self.causes

    @property
    def is_weak(self) -> bool:
        """Whether it was accepted, but typing will be so slow that another try is worth it."""
        return self.expected is not None and self.expected.chars_per_minute < _WEAK_RATE


@dataclass(frozen=True, eq=False)
class Learnt:
    """The calibration with all that has been learnt since: where the next run starts."""

    epochs: Labelled


Event = messages.Output | Outcome | Learnt
Events = Iterator[Event]
