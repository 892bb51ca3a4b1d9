"""Following scores that all lie higher or lower than in the calibration, with no labels.

Another monitor, or a cap that sits otherwise, changes the response that every flash evokes. The
belief's own conditions take up a small shift within each selection. This is for a larger one.
"""

from collections import deque

import numpy as np

_MEMORY, _FEWEST = 120, 40  # flashes
_TAKEN_UP = 0.5  # standard deviations; idle scores lie this high too
_ERRORS = 2.0  # standard errors, by which a shift must be clear of that
_MEDIAN_ERROR = 1.25  # a median's standard error, over a mean's


class ScoreShift:
    """``offset`` is what standardised scores must be lessened by. It is 0 unless clearly needed."""

    def __init__(self) -> None:
        self._recent: deque[float] = deque(maxlen=_MEMORY)
        self.offset = 0.0

    def add(self, z: np.ndarray) -> None:
        """Take the scores of flashes that were probably no targets, as calibrated."""
        self._recent.extend(z[np.isfinite(z)])
        if len(self._recent) >= _FEWEST:
            middle = float(np.median(self._recent))
            error = _MEDIAN_ERROR * np.std(self._recent) / np.sqrt(len(self._recent))
            self.offset = middle if abs(middle) > _TAKEN_UP + _ERRORS * error else 0.0
