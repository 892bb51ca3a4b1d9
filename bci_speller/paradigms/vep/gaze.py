"""Telling a gaze that dwells on a target from one that passes over it during the search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, softmax

from bci_speller.messages import REST, Asked

BLOCK_S = 0.1  # the gaze is followed in steps of about this length

# From the blocks at which some stretches begin, and those before which they end, to
# conditions × stretches × classes: the log-likelihood ratio of a look at that class throughout.
Evidence = Callable[[np.ndarray, np.ndarray], np.ndarray]

# A person's habit of search: glances with one of these medians, or else none that evoke anything.
_GLANCES_S = np.array([0.2, 0.3, 0.45, 0.7])
_USUAL_HABITS = np.array([0.15, 0.25, 0.2, 0.1, 0.3])
_FORGETTING = 0.05  # at each answer, so that no habit is ever ruled out
_SPREAD = 0.5  # of the logarithm of a glance's length
_AT_NOTHING = 0.2  # the share of glances that fall on no target
_MOST_AGAIN = 1 / 3  # the share that fall on the same target as the last, however few there are
_SLIPS_A_SECOND = 0.3  # of the response's phase, during a dwell

_ARRIVALS_A_SECOND = 0.25
_THERE_AT_FIRST = 0.1  # the odds of a dwell from the first frame of a selection
_USUALLY_READY, _MOST_READY = 0.6, 0.9  # the probability of one in its further questions
_READY_BLOCKS, _READY_MEMORY = 3, 0.85  # a dwell that begins within so many counts as that


@dataclass(frozen=True, eq=False)
class Looks:
    """Log-probabilities of a window with each habit, less its log-likelihood with no response.

    Attributes
    ----------
    dwelling : ndarray, shape (habits, classes)
        The search has ended on that class.
    searching : ndarray, shape (habits,)
        It goes on, or the person is looking away.
    ready : ndarray, shape (classes,), or None
        The part of ``dwelling`` in which it ended at once; None for a selection's first question.
    """

    dwelling: np.ndarray
    searching: np.ndarray
    ready: np.ndarray | None

    @property
    def ratios(self) -> np.ndarray:
        return np.asarray(log_sum(self.dwelling, 0) - log_sum(self.searching, 0))


class Gaze:
    """A hidden semi-Markov model: glances of log-normal lengths, and then a dwell that lasts.

    However clear a look is, it counts only as far as it has outlasted the person's glances. How
    long those are is found from the window itself, and from the windows of earlier answers.

    With ``has_free_phase``, the evidence is that of one unknown phase throughout each stretch. It
    then does not add up over time: glances in a row at one target are one stretch, and a long
    dwell may be several. A dwell must outlast glances that are ``margin`` times the person's own.
    """

    def __init__(self, has_free_phase: bool = False, margin: float = 1.0) -> None:
        self.habits, self._ready = _USUAL_HABITS, _USUALLY_READY
        self._has_free_phase, self._margin = has_free_phase, margin

    def weigh(
        self,
        evidence: Evidence,
        n_blocks: int,
        asked: Sequence[Asked],
        conditions: Sequence[float] | np.ndarray = (1.0,),
    ) -> Looks:
        """``conditions`` has the probability of each way in which the EEG may follow a look."""
        shown = sorted(set(asked[-1].question.groups) - {REST})
        # Asleep there is one key, and the gaze has the whole screen to wander over.
        n_targets = len(shown) if len(shown) > 1 else max(2, len(asked[-1].question.groups))
        starts, ends = np.triu_indices(n_blocks + 1, 1)
        ratios = evidence(starts, ends)
        on_a_target = log_sum(ratios[..., shown], -1) + np.log((1 - _AT_NOTHING) / n_targets)
        glance = np.zeros((len(ratios), n_blocks + 1, n_blocks + 1))
        glance[:, ends, starts] = np.logaddexp(
            on_a_target, np.log1p(-(1 - _AT_NOTHING) * len(shown) / n_targets)
        )
        again = min(_MOST_AGAIN, 1 / n_targets) if self._has_free_phase else 0.0
        searched = _searched(glance, again, self._margin)
        searched += np.log(np.outer(conditions, self.habits))[..., np.newaxis]

        arrivals = np.full(n_blocks, _ARRIVALS_A_SECOND * BLOCK_S)
        is_first = len(asked) == 1
        arrivals[0] = _THERE_AT_FIRST if is_first else self._ready / (1 - self._ready)
        arrived = searched[..., :-1] + np.log(arrivals)
        dwells = (
            _with_slips(ratios, starts) if self._has_free_phase else ratios[:, ends == n_blocks]
        )
        dwelling = arrived[..., np.newaxis] + dwells[:, np.newaxis]
        ready = None if is_first else log_sum(dwelling[:, :, :_READY_BLOCKS], (0, 1, 2))
        return Looks(log_sum(dwelling, (0, 2)), log_sum(searched[..., -1], 0), ready)

    def learn(self, looks: Looks, weights: np.ndarray) -> None:
        """Take in an answer. ``weights`` say how likely each class was to be meant."""
        log_weights = np.log(weights + 1e-12)
        meant = log_sum(looks.dwelling + log_weights, 1)
        found = softmax(np.logaddexp(meant, looks.searching))
        self.habits = (1 - _FORGETTING) * found + _FORGETTING * _USUAL_HABITS
        if looks.ready is not None:
            was_ready = float(np.exp(log_sum(looks.ready + log_weights, 0) - log_sum(meant, 0)))
            ready = _READY_MEMORY * self._ready + (1 - _READY_MEMORY) * was_ready
            self._ready = min(ready, _MOST_READY)


def log_sum(logs: np.ndarray, axis: int | tuple[int, ...]) -> np.ndarray:
    """scipy's ``logsumexp`` for finite values, at a fraction of its cost."""
    top = logs.max(axis=axis, keepdims=True)
    return np.asarray(np.log(np.exp(logs - top).sum(axis=axis)) + top.squeeze(axis))


def _with_slips(ratios: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """Conditions × starts × classes: the ratio of a dwell up to now, whose phase may slip."""
    from_each = np.split(ratios, np.flatnonzero(np.diff(starts)) + 1, axis=1)
    slip = _SLIPS_A_SECOND * BLOCK_S
    steady = np.log1p(-slip) * np.arange(len(from_each))[:, np.newaxis]
    dwells = np.zeros((len(ratios), len(from_each) + 1, ratios.shape[-1]))
    for start, stretches in reversed(list(enumerate(from_each))):
        ways = stretches + steady[: stretches.shape[1]] + dwells[:, start + 1 :]
        ways[:, :-1] += np.log(slip)
        dwells[:, start] = log_sum(ways, 1)
    return dwells[:, :-1]


def _searched(glance: np.ndarray, again: float, margin: float) -> np.ndarray:
    """Conditions × habits × blocks + 1: the log-likelihood ratio of a search up to each block.

    ``glance`` is conditions × ends × starts, and has that of a single glance.
    """
    n_edges = glance.shape[1]
    lengths = np.subtract.outer(np.arange(n_edges), np.arange(n_edges))
    exactly, _ = _log_lengths(again, n_edges, 1.0)
    _, at_least = _log_lengths(again, n_edges, margin)
    ended = np.zeros((len(glance), len(_GLANCES_S), n_edges))  # with a glance's end just there
    for end in range(1, n_edges):
        ways = ended[..., :end] + exactly[:, end:0:-1] + glance[:, np.newaxis, end, :end]
        ended[..., end] = log_sum(ways, -1)
    last = np.where(lengths > 0, at_least[:, lengths.clip(0)], -np.inf)
    ways = ended[:, :, np.newaxis] + last + glance[:, np.newaxis]
    searched = np.zeros((len(glance), len(_USUAL_HABITS), n_edges))
    searched[:, : len(_GLANCES_S), 1:] = log_sum(ways[:, :, 1:], -1)
    return searched


@lru_cache(maxsize=512)
def _log_lengths(again: float, n_edges: int, stretch: float) -> tuple[np.ndarray, np.ndarray]:
    """Habits × lengths: that the gaze stays on a target for just so many blocks, and at least so.

    ``again`` is the probability that a glance is followed by another at the same target.
    """
    seconds = BLOCK_S * (np.arange(1, n_edges) + 0.5)
    longer = ndtr(np.log(stretch * _GLANCES_S[:, np.newaxis] / seconds) / _SPREAD)
    longer = np.pad(longer, [(0, 0), (1, 0)], constant_values=1)
    one = -np.diff(longer, prepend=1)
    exactly, beyond = (1 - again) * one, longer.copy()
    for length in range(2, n_edges):
        exactly[:, length] += again * (one[:, 1:length] * exactly[:, length - 1 : 0 : -1]).sum(1)
    for length in range(1, n_edges):
        beyond[:, length] += again * (one[:, length:0:-1] * beyond[:, :length]).sum(axis=1)
    return np.log(exactly + 1e-300), np.log(exactly + beyond + 1e-300)
