"""A simulated person's answer to flashes: an N200 and a P300 when their key lights."""

import numpy as np

from bci_speller.messages import Marker, Seen
from bci_speller.paradigms.responder import Responder

# Strengths in µV, set so that a single flash gives an AUC of 0.85 to 0.9.
_P300, _N200, _VISUAL = 8.6, -4.6, 1.0
_LATENCY_JITTER_S = 0.025


class FlashResponder(Responder):
    _last_target = -np.inf

    def see(self, event: Seen, key: int | None, found_at: float) -> None:
        if not (isinstance(event, Marker) and event.shown and event.flash.keys):
            return
        head, onset = self.head, event.time
        occipital = head.attention * head.near((0, -0.8), 0.5)
        head.add_wave(onset + 0.11, 0.02, _VISUAL * occipital)
        if key in event.flash.keys and onset >= found_at:
            recovered = 1 - 0.7 * np.exp(-(onset - self._last_target) / 0.5)
            self._last_target = onset
            size, lag = recovered * head.rng.normal(1, 0.2), head.rng.normal(0, _LATENCY_JITTER_S)
            parietal = head.attention * head.near((0, -0.2), 0.5)
            head.add_wave(onset + 0.21 + lag / 3, 0.028, size * _N200 * occipital)
            head.add_wave(onset + 0.35 + lag, 0.065, size * _P300 * parietal)
