"""Rapid serial visual presentation: the P300 speller with one symbol at a time, in the centre.

It needs no eye movement. The decoder, the belief and the calibration are the matrix's own.
"""

from dataclasses import replace

import numpy as np
from scipy.special import softmax

from bci_speller.engine.events import Labelled, Outcome
from bci_speller.engine.plans import Calibration, RunHeader
from bci_speller.engine.stopping import Performance, performance
from bci_speller.i18n import later
from bci_speller.paradigms.p300.informative import LEAST_GAP
from bci_speller.paradigms.p300.paradigm import P300
from bci_speller.paradigms.p300.training import FlashOutcome, forecast_timing
from bci_speller.settings import Settings

_SELECTIONS = 200  # that a forecast imagines


class Rsvp(P300):
    guide = replace(
        P300.guide,
        title=later("Symbols in the centre (RSVP)"),
        calibrating=(
            later("One letter is shown for a moment, in a frame. Remember it."),
            later(
                "Symbols will then appear there, one after another. Count silently each time "
                "yours comes."
            ),
            later("You need not move your eyes. It does not matter if you lose count."),
            later("At the end you may be asked to let your mind wander for half a minute."),
        ),
        typing=(
            later("Think of the letter that you want, or of a word that is on offer."),
            later("Count silently each time it appears, until it is chosen and turns green."),
        ),
        prompt=later("Count how often the symbol that you want appears"),
        is_central=True,
        needs=("see",),
    )

    def settled(self, settings: Settings) -> Settings:
        """Nothing is searched for by eye, so there are no glances."""
        return settings.replace(stimulus={"schedule": "serial"}, attention={"glances": False})

    def assess(self, header: RunHeader, epochs: Labelled, last: Calibration | None) -> Outcome:
        """Typing cannot show the wanted key as often as a calibration does, so it is slower."""
        outcome = super().assess(header, epochs, last)
        if not (isinstance(outcome, FlashOutcome) and outcome.model and outcome.expected):
            return outcome
        separation, n_keys = outcome.model.evidence.separation, len(header.layout.keys)
        return replace(outcome, expected=_forecast(separation, n_keys, header.settings))


def _forecast(separation: float, n_keys: int, settings: Settings) -> Performance:
    """Letter by letter, with normal scores, always showing the likeliest key that has rested."""
    rng, rows = np.random.default_rng(0), np.arange(_SELECTIONS)
    log = rng.uniform(0, 1e-3, (_SELECTIONS, n_keys))  # key 0 is wanted, and comes at a random turn
    last_shown = np.full(log.shape, -np.inf)
    n_flashes = np.zeros(_SELECTIONS, dtype=int)
    for flash in range(4 * settings.stopping.max_flashes):
        is_open = softmax(log, axis=1).max(axis=1) <= settings.stopping.threshold
        shown = np.where(flash - last_shown <= LEAST_GAP, -np.inf, log).argmax(axis=1)
        scores = rng.normal(separation * (shown == 0), 1)
        log[rows, shown] += is_open * separation * (scores - separation / 2)
        last_shown[rows, shown] = flash
        n_flashes += is_open
    right = (log.argmax(axis=1) == 0).tolist()
    stated = softmax(log, axis=1).max(axis=1).tolist()
    return performance(right, n_flashes.tolist(), stated, n_keys, forecast_timing(settings))
