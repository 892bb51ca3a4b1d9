"""How a simulated person's body answers the screen. It is told a key, and never the text."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from bci_speller.eeg.montage import STANDARD, position
from bci_speller.messages import REST, Asked, Frames, Question, Seen, Selection, Trial
from bci_speller.paradigms.glances import Glances

FINDING_A_GROUP_S = 1.0  # when the keys have been shared out anew; an assumption

_LONGEST_WAVE_S = 0.8


class Head:
    """A simulated person's electrodes, and the passing waves that they pick up.

    Attributes
    ----------
    attention : float
        The size of their response: 1 is typical, and at 0 they look away.
    sites : ndarray, shape (channels, 2)
        Places on a flat map of the head, whose radius is 1.
    glances : Glances or None
        Where they look while they search for a key. With None they then see nothing.
    """

    def __init__(
        self, ch_names: Sequence[str], sfreq: float, attention: float, rng: np.random.Generator
    ) -> None:
        self.ch_names = ch_names
        self.sfreq = sfreq
        self.attention = attention
        self.rng = rng
        fallback = [position(STANDARD[row % len(STANDARD)]) for row in range(len(ch_names))]
        self.sites = np.array([position(n) or at for n, at in zip(ch_names, fallback, strict=True)])
        self.glances: Glances | None = None
        self._waves: list[tuple[float, float, np.ndarray]] = []

    def near(self, centre: Sequence[float], reach: float) -> np.ndarray:
        """How strongly each electrode picks up a source at ``centre``."""
        return np.exp(-((self.sites - centre) ** 2).sum(axis=1) / (2 * reach**2))

    def add_wave(self, peak: float, width: float, field: np.ndarray) -> None:
        """A Gaussian bump at the time ``peak``, of ``field`` µV on each channel."""
        self._waves.append((peak, width, field))

    def waves(self, times: np.ndarray) -> np.ndarray | float:
        self._waves = [wave for wave in self._waves if wave[0] > times[0] - _LONGEST_WAVE_S]
        if not self._waves:
            return 0.0
        peaks, widths, fields = map(np.array, zip(*self._waves, strict=True))
        bumps = np.exp(-0.5 * ((times - peaks[:, None]) / widths[:, None]) ** 2)
        return np.asarray(fields.T @ bumps)


class Responder(ABC):
    def __init__(self, head: Head) -> None:
        self.head = head

    @abstractmethod
    def see(self, event: Seen, key: int | None, found_at: float) -> None:
        """The screen changed, while the person wants ``key`` and has it from ``found_at`` on."""

    def render(self, times: np.ndarray, eeg: np.ndarray) -> np.ndarray:
        """The next samples, as channels × samples in µV. ``eeg`` is that of a resting brain."""
        return eeg


class AnsweringResponder(Responder):
    """Answers each question with the group of its key.

    Attributes
    ----------
    asked : Asked or None
        The question on the screen.
    group, since
        Which group they answer with, if any, and from what time.
    frames : list of float
        When each frame of its flicker appeared.
    """

    def __init__(self, head: Head) -> None:
        super().__init__(head)
        self.asked: Asked | None = None
        self.group: int | None = None
        self.since = 0.0
        self.frames: list[float] = []
        self._last_trial: int | None = None
        self._glanced: list[int] = []  # the groups that a searching gaze may rest on just now

    def see(self, event: Seen, key: int | None, found_at: float) -> None:
        match event:
            case Asked(question, time):
                group = -1 if key is None or not self.head.attention else question.groups[key]
                self.asked = event
                self.group = group if group >= 0 else None
                self.frames = []
                self.since = max(time, found_at)
                if question.trial == self._last_trial and question.look != "highlight":
                    self.since = max(self.since, time - question.wait + FINDING_A_GROUP_S)
                self._last_trial, self._glanced = question.trial, _flickering(question)
                self.begin_answer()
            case Frames(times=times):
                self.frames += times
            case Question() | Trial() | Selection():
                self.group, self._glanced = None, []

    def begin_answer(self) -> None:
        """A question has just been asked."""

    def is_answering(self, times: np.ndarray) -> np.ndarray:
        return np.asarray((times >= self.since) & (self.group is not None))

    def groups_at(self, times: np.ndarray) -> np.ndarray:
        """The group that their signal is of at each of some rising times, or ``REST``.

        Flicker is answered by a mere look. So someone who glances gives one group after another
        until they have found their key, and all the time if they want none.
        """
        groups = np.where(
            self.is_answering(times), REST if self.group is None else self.group, REST
        )
        glances, is_searching = self.head.glances, groups == REST
        if glances and self._glanced and self.head.attention and is_searching.any():
            places = glances.among(len(self._glanced), times[is_searching])
            groups[is_searching] = np.array(self._glanced)[places]
        return groups


def _flickering(question: Question) -> list[int]:
    """What there is to glance at. A cue leaves nothing to search for."""
    if question.instruction or not (question.classes.frequencies or question.classes.codes):
        return []
    shown = sorted(set(question.groups) - {REST})
    return shown if len(shown) > 1 else [*shown, REST]  # the gaze must have somewhere else to go
