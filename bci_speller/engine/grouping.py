"""Sharing the keys among k groups, so that the answer to "which group?" tells most."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import entr

from bci_speller.engine.listener import APART
from bci_speller.keys import MENU, Layout
from bci_speller.messages import REST

_WORTH_A_MOVE = 0.02  # of the capacity, for a key to leave its neighbours or its place
_FINISHING = 0.5  # questions that are saved if the wanted key has a group to itself
_LEAST_FOR_HOMES = 4  # groups
_LEAST_ALONE = 0.05  # the probability of a key that might get one; less with over six groups
# A long silence is probably for a rare key. So over these highlights, so much of the prior fades.
_FADING = (6, 12), (0.0, 0.8)


def information(masses: np.ndarray, confusion: np.ndarray) -> np.ndarray:
    """The bits that an answer gives, where the groups (last axis) have these probabilities."""
    of_answers = entr((masses @ confusion).clip(0)).sum(axis=-1)
    of_noise = masses @ entr(confusion).sum(axis=1)
    return np.asarray((of_answers - of_noise) / np.log(2))


def best_masses(confusion: np.ndarray) -> np.ndarray:
    """The groups' probabilities at which ``information`` is the channel's capacity.

    This is Blahut's and Arimoto's iteration: each group grows by how unlike the average its
    answers are.
    """
    masses, of_noise = np.full(len(confusion), 1 / len(confusion)), entr(confusion).sum(axis=1)
    for _ in range(60):
        divergence = -confusion @ np.log(masses @ confusion + 1e-300) - of_noise
        masses = masses * np.exp(divergence)
        masses /= masses.sum()
    return masses


def capacity(confusion: np.ndarray) -> float:
    return max(1e-3, float(information(best_masses(confusion), confusion)))


class Grouping(ABC):
    """Asks the questions of one selection.

    Attributes
    ----------
    titles : tuple of str
        What the groups of the last question show in place of their keys; perhaps empty.
    longest_scan : int
        How many questions may pass unanswered while the person only waits for their key's turn.
    """

    titles: tuple[str, ...] = ()
    longest_scan = 0

    @abstractmethod
    def groups(self, probabilities: np.ndarray) -> np.ndarray:
        """The next question: a group for each key, or ``REST``."""

    def weights(self, probabilities: np.ndarray, groups: np.ndarray, n_groups: int) -> np.ndarray:
        """The prior of each group."""
        return np.bincount(groups[groups >= 0], probabilities[groups >= 0], n_groups)

    def step_back(self) -> None:  # noqa: B027
        """The coming answer was meant for the question before, which passed unanswered."""

    @abstractmethod
    def chosen(self, probabilities: np.ndarray, group: int | None, is_sure: bool) -> int | None:
        """The key that is selected now that ``group`` was heard, or None to ask on.

        ``is_sure`` says whether the belief's best key was in that group, and may be selected.
        """


class ByBelief(Grouping):
    """Gives the groups the shares that suit this person's confusions, and likely keys their own.

    Keys are dealt out in reading order, and stay where they were once they are ruled out. A key
    leaves that place only where it adds clearly to what the answer tells.

    The prior never decides between two keys. Else a rare key that shared all its groups with a
    likely one could not be typed, however well the person answered.

    Where each key can have a group to itself, it keeps that, unless the grouping ``takes_turns``.
    Then no steady bias of the signal can pass for an answer.

    With ``has_homes``, *delete* is always in the last group and *menu* in the one before, so that
    they need no search; unless that group's answer seems to fail the person.
    """

    def __init__(
        self,
        layout: Layout,
        prior: np.ndarray,
        confusion: np.ndarray,
        silent: int | None = None,
        takes_turns: bool = False,
        has_homes: bool = False,
    ) -> None:
        self._prior, self._confusion = prior, confusion
        self._ideal = best_masses(confusion)
        self._capacity = max(1e-3, float(information(self._ideal, confusion)))
        offered = [n for n, key in enumerate(layout.keys) if key.action != "nothing"]
        self._order = np.array(sorted(offered, key=lambda n: layout.keys[n].action == "word"))
        # A key is confirmed by an answer, and never by silence.
        self._for_one_key = [n for n in range(len(confusion))[::-1] if n != silent]
        self._groups = np.full(len(prior), REST)
        self._turn, self._takes_turns = 0, takes_turns
        self._were_alone: set[int] = set()
        self._homes: dict[int, int] = {}
        if has_homes and len(confusion) >= _LEAST_FOR_HOMES:
            found = enumerate((layout.find("backspace"), layout.find("page", MENU)), start=1)
            self._homes = {key: len(confusion) - n for n, key in found if key is not None}
        self.longest_scan, self._n_unanswered = 0 if silent is None else len(offered), 0

    def groups(self, probabilities: np.ndarray) -> np.ndarray:
        n_groups, order = len(self._confusion), self._order
        if len(self._prior) <= n_groups == len(self._for_one_key):
            self._groups[order] = np.roll(order, self._turn)
            self._turn += self._takes_turns
        elif len(order) <= len(self._for_one_key):
            self._groups[order] = sorted(self._for_one_key)[: len(order)]
        else:
            tied = order[self._tied(probabilities)[order]]
            probabilities = self._faded(probabilities) if self.longest_scan else probabilities
            likely = tied[np.argsort(-probabilities[tied].round(9), kind="stable")]
            if likely[0] in self._were_alone:  # perhaps that group's answer fails them today
                self._for_one_key.append(self._for_one_key.pop(0))
                self._homes.pop(int(likely[0]), None)
            least = _LEAST_ALONE * min(1, (6 / n_groups) ** 2)
            most = min(
                n_groups - max(1, len(self._homes)),
                max(1, int((probabilities[tied] >= least).sum())),
            )
            options = [self._arranged(probabilities, tied, likely[:n]) for n in range(most + 1)]
            n_alone = int(np.argmax([round(worth, 9) for worth, _ in options]))
            self._groups = options[n_alone][1]
            self._were_alone.update(likely[: min(1, n_alone)].tolist())
        return self._groups.copy()

    def chosen(self, probabilities: np.ndarray, group: int | None, is_sure: bool) -> int | None:
        self._n_unanswered = self._n_unanswered + 1 if group is None else 0
        is_alone = self._tied(probabilities).sum() == 1
        return int(probabilities.argmax()) if is_sure and is_alone else None

    def _faded(self, probabilities: np.ndarray) -> np.ndarray:
        """What a scan is arranged by. It changes what is lit, and never the belief."""
        fading = np.interp(self._n_unanswered, *_FADING)
        shares = probabilities / np.maximum(self._prior, 1e-300) ** fading
        return np.asarray(shares / shares.sum())

    def _tied(self, probabilities: np.ndarray) -> np.ndarray:
        """The favourite, and the keys that the answers so far do not put behind it."""
        support = probabilities / np.maximum(self._prior, 1e-300)
        return np.asarray(support > support[probabilities.argmax()] * np.exp(-APART))

    def _arranged(
        self, probabilities: np.ndarray, tied: np.ndarray, alone: np.ndarray
    ) -> tuple[float, np.ndarray]:
        """Groups in which the keys ``alone`` meet no tied key, and their worth in questions."""
        groups, n_groups = self._groups.copy(), len(self._confusion)
        free = [n for n in self._for_one_key if n not in self._homes.values()][: len(alone)]
        own = [self._homes[key] if key in self._homes else free.pop() for key in alone.tolist()]
        groups[alone] = own
        shared = np.array([n for n in range(n_groups) if n not in own])
        if len(rest := tied[~np.isin(tied, alone)]):
            middles = probabilities[rest].cumsum() - probabilities[rest] / 2
            ends = self._ideal[shared].cumsum() / self._ideal[shared].sum()
            groups[rest] = shared[ends[:-1].searchsorted(middles / probabilities[rest].sum())]
        may_go = np.zeros((len(groups), n_groups), dtype=bool)
        may_go[self._order] = True
        may_go[rest[:, np.newaxis], own] = may_go[alone] = False
        for key, home in self._homes.items():
            groups[key], may_go[key] = home, False
        bits = self._improve(groups, probabilities, may_go)
        return bits / self._capacity + _FINISHING * float(probabilities[alone].sum()), groups

    def _improve(self, groups: np.ndarray, probabilities: np.ndarray, may_go: np.ndarray) -> float:
        """Move one key at a time while that is worth it; return the answer's bits."""
        unit = np.eye(may_go.shape[1])
        while True:
            masses = self.weights(probabilities, groups, len(unit))
            bits = float(information(masses, self._confusion))
            moved = masses + probabilities[:, None, None] * (unit - unit[groups][:, np.newaxis])
            gains = np.where(may_go, information(moved, self._confusion) - bits, 0).round(9)
            if gains.max() < _WORTH_A_MOVE * self._capacity:
                return bits
            key, group = np.unravel_index(gains.argmax(), gains.shape)
            groups[key] = group
