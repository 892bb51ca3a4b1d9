"""A simulated person's gaze while they search, which rests on one target after another."""

import numpy as np

TYPICAL_GLANCE_S = 0.3  # an assumption, and a harsh one

_SPREAD = 0.4  # of the logarithm of a glance's length
_KEPT = 200  # glances


class Glances:
    """Each lasts a log-normal time with a median of ``seconds``, and falls on a random target."""

    def __init__(self, seconds: float, rng: np.random.Generator) -> None:
        self._seconds, self._rng = seconds, rng
        self._starts: list[float] = []
        self._draws: list[float] = []

    def at(self, n_targets: int, time: float) -> int:
        return int(self.among(n_targets, np.array([time]))[0])

    def among(self, n_targets: int, times: np.ndarray) -> np.ndarray:
        """The target that is looked at, at each of some rising times."""
        if not (self._starts and self._starts[0] <= times[0] < self._starts[-1] + 10):
            self._starts, self._draws = [float(times[0])], [self._rng.random()]
        while self._starts[-1] <= times[-1]:
            self._starts.append(self._starts[-1] + self._seconds * self._rng.lognormal(0, _SPREAD))
            self._draws.append(self._rng.random())
        draws = np.array(self._draws)[np.searchsorted(self._starts, times, side="right") - 1]
        del self._starts[:-_KEPT], self._draws[:-_KEPT]
        return (draws * n_targets).astype(int)
