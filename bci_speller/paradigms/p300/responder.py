"""A simulated person's answer to flashes: an N200 and a P300 when their key lights."""

import numpy as np

from bci_speller.messages import Marker, Seen, Trial
from bci_speller.paradigms.responder import Head, Responder

# Strengths in µV, set so that a single flash gives an AUC of 0.85 to 0.9.
_P300 = 8.6
_N200 = -4.6
_VISUAL = 1.0
_LATENCY_JITTER_S = 0.025
_GLANCED = 0.5  # of the response, to a key that is only glanced at


class FlashResponder(Responder):
    """Someone who ``searches_by_eye`` responds weakly to the keys that they glance at meanwhile."""

    def __init__(self, head: Head, searches_by_eye: bool = True) -> None:
        super().__init__(head)
        self._searches_by_eye = searches_by_eye
        self._last_target, self._n_keys = -np.inf, 0

    def see(self, event: Seen, key: int | None, found_at: float) -> None:
        if isinstance(event, Trial):
            self._n_keys = len(event.layout.keys)
        if not (isinstance(event, Marker) and event.shown and event.flash.keys):
            return
        head, onset = self.head, event.time
        head.add_wave(onset + 0.11, 0.02, _VISUAL * self._occipital())
        if key in event.flash.keys and onset >= found_at:
            self._respond(onset, 1 - 0.7 * np.exp(-(onset - self._last_target) / 0.5))
            self._last_target = onset
        elif key is not None and onset < found_at and self._glanced_at(onset) in event.flash.keys:
            self._respond(onset, _GLANCED)

    def _glanced_at(self, time: float) -> int | None:
        if not (self._searches_by_eye and self.head.glances):
            return None
        return self.head.glances.at(self._n_keys, time)

    def _respond(self, onset: float, share: float) -> None:
        head = self.head
        size, lag = share * head.rng.normal(1, 0.2), head.rng.normal(0, _LATENCY_JITTER_S)
        parietal = head.attention * head.near((0, -0.2), 0.5)
        head.add_wave(onset + 0.21 + lag / 3, 0.028, size * _N200 * self._occipital())
        head.add_wave(onset + 0.35 + lag, 0.065, size * _P300 * parietal)

    def _occipital(self) -> np.ndarray:
        return self.head.attention * self.head.near((0, -0.8), 0.5)
