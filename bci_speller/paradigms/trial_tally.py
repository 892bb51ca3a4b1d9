"""What came of each trial that ``evaluate`` has scored, and the figures that follow."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from bci_speller.eeg.trials import SignalWindow
from bci_speller.keys import CLASS_LETTERS
from bci_speller.messages import REST


@dataclass(frozen=True)
class Reply:
    """The live rule's first answer in a trial. With none, it is ``REST`` at the trial's end."""

    trial: SignalWindow
    label: int
    seconds: float


@dataclass
class Tally:
    """
    Attributes
    ----------
    windows : list of (SignalWindow, int)
        Each scored window, with the class that it was taken for.
    replies : list of Reply
        Of the trials in which the person answered.
    n_false, rest_s
        The live rule's answers in the other trials, and the length of those.
    """

    windows: list[tuple[SignalWindow, int]] = field(default_factory=list)
    replies: list[Reply] = field(default_factory=list)
    n_false: int = 0
    rest_s: float = 0.0

    def accuracy(self, counts: Callable[[SignalWindow], bool]) -> float | None:
        return _mean([window.label == label for window, label in self.windows if counts(window)])

    def hit_rate(self, counts: Callable[[SignalWindow], bool]) -> float | None:
        return _mean([r.label == r.trial.label for r in self.replies if counts(r.trial)])

    def wrong_rate(self, counts: Callable[[SignalWindow], bool]) -> float | None:
        return _mean(
            [r.label not in (REST, r.trial.label) for r in self.replies if counts(r.trial)]
        )

    def stopping(self, counts: Callable[[SignalWindow], bool]) -> dict[str, float] | None:
        """A trial with no answer is no hit, and counts with all of its time."""
        if (hit_rate := self.hit_rate(counts)) is None:
            return None
        seconds = [reply.seconds for reply in self.replies if counts(reply.trial)]
        return {"accuracy": hit_rate, "mean_seconds": float(np.mean(seconds))}

    @property
    def false_per_minute(self) -> float | None:
        return 60 * self.n_false / self.rest_s if self.rest_s else None

    def texts(self) -> tuple[str, str]:
        """What was meant, and what was answered."""
        return (
            spelled([reply.trial.label for reply in self.replies]),
            spelled([reply.label for reply in self.replies]),
        )


def spelled(labels: list[int]) -> str:
    return "".join(CLASS_LETTERS[label] for label in labels if label != REST)


def _mean(values: list[bool]) -> float | None:
    return float(np.mean(values)) if values else None
