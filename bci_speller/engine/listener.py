"""What the core needs of a paradigm that asks questions: from a window of signal to evidence."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax
from scipy.stats import binom

from bci_speller.eeg.trials import SignalWindow
from bci_speller.engine.events import Chart
from bci_speller.i18n import later
from bci_speller.messages import Asked, Leaning

APART = 0.7  # a log-likelihood ratio by which the signal itself must tell two groups or keys apart

_BY_LUCK = 0.005  # how often a calibration with no response may be accepted
_SLIPS = 0.01  # of answers, at least, are not meant, however clear they are
_MOST_LOG_ODDS = 10.0  # of typing, from one answer


@dataclass(frozen=True, eq=False)
class Answer:
    """What a window says.

    Attributes
    ----------
    ratios : ndarray, shape (groups,)
        The log-likelihood of each group, less that of nobody answering.
    final : bool
        The question is over. Otherwise this replaces the last answer to it, and the core decides
        when it has heard enough.
    groups : ndarray, shape (keys,), or None
        In place of the question's own, for an answer that concerns earlier questions too.
    is_late : bool
        Such an answer was more probably meant for the question before.
    examples : tuple of (SignalWindow, groups or None)
        What to learn from, if the selection that this leads to is not undone.
    strays : ndarray or None
        The log-likelihood, less that of nobody answering, of each thing other than an answer that
        may have made the signal. With None, that is taken to be an answer to no question.
    is_void : bool
        The person could not have answered this question, so it is to be put again.
    """

    ratios: np.ndarray
    final: bool = False
    groups: np.ndarray | None = None
    is_late: bool = False
    examples: tuple[tuple[SignalWindow, np.ndarray | None], ...] = ()
    strays: np.ndarray | None = None
    is_void: bool = False

    @property
    def leaning(self) -> Leaning:
        return Leaning(tuple(softmax([*self.ratios, 0.0])[:-1].tolist()))


class Listener(ABC):
    """One person's fitted decoder.

    Attributes
    ----------
    used : tuple of int
        The classes of the calibration that are asked with. Groups count along these.
    confusion : ndarray, shape (groups, groups)
        How often each group, by row, is heard as each other, on trials that were held out.
    seconds : float
        About how long an answer takes.
    causes, notes : tuple of str
        Why the calibration is refused, if it is; and what else the carer should know.
    chart : Chart or None
        A picture of the response, for the wizard and the report.
    step_s, longest_s, lead_s : float
        How often ``hear`` is called, on how much signal, and how much of that may be from before
        the question.
    wait_s : float
        The time to find one's group, before each further question of a selection.
    least_evidence : float
        The ratio below which an answer that is not final counts as none.
    doubt_share : float
        Of the doubt that a selection allows, how much one answer may leave. Later ones rest on it.
    against_rest : float
        The most that an answer usually says against nobody answering, as a log-likelihood ratio.
    selects_at_once : bool
        One answer is usually a whole selection, so no later one can put it right.
    silent : int or None
        The group that is answered by doing nothing.
    waits : bool
        A question stays until it is answered. Otherwise it may pass while the person is still
        searching for their key.
    names : tuple of str
        What the groups' answers are called, if not as their classes are.
    wants_check : bool
        It does not know yet whether today's signal means what the calibration's did. A new
        sitting then begins with a check, which lasts while this holds, for 20 s at most.
    advice_on_strays : str
        What the carer is told, through ``tr``, when the answers have stopped depending on the
        questions.
    """

    used: tuple[int, ...]
    confusion: np.ndarray
    seconds = 2.0
    causes: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    chart: Chart | None = None
    step_s = 0.25
    longest_s = 4.0
    lead_s = 0.0
    wait_s = 1.0
    least_evidence, doubt_share = 3.0, 0.5
    against_rest = np.inf
    selects_at_once = False
    silent: int | None = None
    waits = True
    names: tuple[str, ...] = ()
    wants_check = False
    advice_on_strays = later(
        "The answers do not fit the questions. Look for spasms or distress, and check that the "
        "electrodes are where they were in the calibration."
    )

    @abstractmethod
    def hear(self, window: SignalWindow, asked: Sequence[Asked] = ()) -> Answer | None:
        """``window`` ends now. ``asked`` has this selection's questions, up to the present one."""

    def classify(self, window: SignalWindow) -> int:
        """The likeliest class, from just this window of a recording."""
        answer = self.hear(window)
        return self.used[0 if answer is None else int(answer.ratios.argmax())]

    def heard(self, answer: Answer, weights: np.ndarray) -> None:  # noqa: B027
        """This answer, as ``hear`` gave it, has ended a question.

        ``weights`` sum to 1, and say how likely each group was to be meant, whatever the signal
        said: by the belief in typing, and all but certainly in a check.
        """

    def take_over(self, earlier: "Listener") -> None:  # noqa: B027
        """Keep what the listener that this one replaces had found out about today's signal."""

    def slow_down(self, factor: float) -> None:  # noqa: B027
        """The person wants each question to wait so many times as long as it usually would."""

    def keep_distinct(self) -> None:  # noqa: B027
        """Stop asking with the classes that this person cannot give."""

    @property
    def accuracy(self) -> float:
        return float(self.confusion.diagonal().mean())

    def clear_group(self, answer: Answer, weights: np.ndarray, threshold: float) -> int | None:
        """The group that an answer settles on, if any. ``weights`` is their prior."""
        ratios = np.where(weights > 0, answer.ratios, -np.inf)
        best = int(ratios.argmax())
        if answer.final:
            return best if ratios[best] > 0 else None
        posterior = weights * np.exp(ratios - ratios[best])
        is_alone = (ratios > ratios[best] - APART).sum() == 1
        is_sure = posterior[best] >= (1 - self.doubt_share * (1 - threshold)) * posterior.sum()
        return best if is_alone and is_sure and ratios[best] >= self.least_evidence else None

    def tempered(self, ratios: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The same evidence, except that it leaves each other group the chance of a slip."""
        log_odds = float(logsumexp(ratios, b=np.maximum(weights, 1e-12) / weights.sum()))
        slips = max(_SLIPS, (1 - self.accuracy) / (len(self.used) - 1))
        among_groups = np.maximum(ratios - log_odds, np.log(slips))
        return np.asarray(among_groups + min(log_odds, _MOST_LOG_ODDS))


def are_live(asked: Sequence[Asked]) -> bool:
    """Whether a person is being asked now, instead of a recorded trial being read."""
    return bool(asked) and not asked[-1].question.seconds


def confusion_of(meant: np.ndarray, heard: np.ndarray, n_classes: int) -> np.ndarray:
    """Shares by row. A few trials never prove a class perfect, so each row gets half an error."""
    counts = np.full((n_classes, n_classes), 0.5 / n_classes)
    is_answer = heard >= 0
    np.add.at(counts, (meant[is_answer], heard[is_answer]), 1)
    np.add.at(counts, meant[~is_answer], 1 / n_classes)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def beats_guessing(n_right: int, n_trials: int, n_classes: int) -> bool:
    return bool(binom.sf(n_right - 1, n_trials, 1 / n_classes) < _BY_LUCK)
