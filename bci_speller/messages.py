"""The immutable messages that go into the engine and come out of it.

Times are seconds on one monotonic clock. EEG is channels × samples, in µV.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from bci_speller.keys import Key, Layout

REST = -1  # the label of a trial in which the person gave no answer, and the group of a hidden key
AWAY = "away"  # a trial's `eyes`, while the no-control state is recorded
EYE_STEPS = ("blink", "sideways", "upwards")  # the others
BUTTON = "switch"  # the only channel of a key or a switch, which has one of these two levels:
BUTTON_UP, BUTTON_DOWN = 1.0, 100.0  # not 0, which stands for a lost sample
SECOND_DOWN = 200.0  # and this one, while the second of two switches is down

# Large tiles that hold their keys; a mark on each key; group 0 lit; or each key flickering.
Look = Literal["tiles", "marks", "highlight", "keys"]


@dataclass(frozen=True, slots=True)
class Classes:
    """The ways in which a person can answer a question: one for each group of keys.

    Attributes
    ----------
    frequencies, phases : tuple of float
        For sinusoidal flicker, in Hz and radians.
    codes : tuple of str
        For code-modulated flicker: 0 is dark and 1 lit, for ``frames_per_bit`` frames each.
    frame_rate : float
        Frames a second, by whose count the flicker goes; 0 if nothing is shown frame by frame.
    delay : float
        Seconds from a trial's onset to its usable signal.
    """

    names: tuple[str, ...]
    frequencies: tuple[float, ...] = ()
    phases: tuple[float, ...] = ()
    codes: tuple[str, ...] = ()
    frame_rate: float = 0.0
    frames_per_bit: int = 1
    delay: float = 0.0

    def __len__(self) -> int:
        return len(self.names)

    def only(self, kept: Sequence[int]) -> Self:
        fields = ("names", "frequencies", "phases", "codes")
        filled = {name: values for name in fields if (values := getattr(self, name))}
        chosen = {name: tuple(values[n] for n in kept) for name, values in filled.items()}
        return replace(self, **chosen)  # type: ignore[arg-type]

    def luminance(self, seconds: np.ndarray) -> np.ndarray:
        """Classes × times, from 0 for dark to 1, linear in the light that is given off."""
        if self.codes:
            bits = np.frombuffer("".join(self.codes).encode(), np.uint8).reshape(len(self), -1)
            number = (seconds * self.frame_rate + 1e-6) // self.frames_per_bit
            return (bits[:, number.astype(int) % bits.shape[1]] == ord("1")).astype(float)
        phases = np.array(self.phases or [0.0] * len(self))[:, np.newaxis]
        return np.asarray(
            0.5 + 0.5 * np.sin(2 * np.pi * np.outer(self.frequencies, seconds) + phases)
        )


# ---- From sources


@dataclass(frozen=True, slots=True)
class Script:
    """Marks a source that brings its own, recorded stimuli, which the engine must follow."""

    layout: Layout
    targets: str  # for calibration only: typing is never told
    complete: bool = True  # no letters without labels follow
    paradigm: str = "p300"
    classes: Classes | None = None  # of a recording of trials, whose layout has one key each
    n_training: int = 0  # how many of those trials are meant to calibrate


@dataclass(frozen=True, slots=True)
class Device:
    """A live stream as a whole, for the user to correct: ``labels`` has every channel."""

    name: str
    kind: str
    labels: tuple[str, ...]
    microvolts_per_unit: float


@dataclass(frozen=True, slots=True)
class StreamInfo:
    name: str
    ch_names: tuple[str, ...]
    sfreq: float
    script: Script | None = None
    scale_guessed: bool = False  # the device's unit is not known
    device: Device | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Chunk:
    data: np.ndarray
    times: np.ndarray
    after_gap: bool = False  # samples are missing just before this chunk
    arrived: float = 0.0  # when it reached this program, on the real clock
    stamps: np.ndarray | None = None  # the device's own timestamps


@dataclass(frozen=True, slots=True)
class StampDoubt:
    """From now on the EEG may be ``seconds`` later than its times say; 0 ends the doubt."""

    seconds: float


@dataclass(frozen=True, slots=True)
class End:
    """The source has no more data, or the run is stopped."""


# ---- From the stimulus window and the operator


@dataclass(frozen=True, slots=True)
class Flash:
    """A set of keys that light together, as part of selection number ``trial``."""

    trial: int
    keys: tuple[int, ...]
    last: bool = False  # no more flashes follow in this trial


@dataclass(frozen=True, slots=True)
class Marker:
    """A flash, with the time at which it was really drawn."""

    flash: Flash
    time: float
    shown: bool = True


@dataclass(frozen=True, slots=True)
class Question:
    """Show the keys in groups, and after ``wait`` seconds ask which group holds the wanted one.

    Attributes
    ----------
    number : int
        Counts a run's questions.
    groups : tuple of int
        For each key, its place among ``classes``, or ``REST`` if it is not on offer.
    titles : tuple of str
        What a group shows in place of its keys, where that is not empty.
    instruction, effort
        In a calibration, what the person is to do, and with what per cent of their force.
    seconds : float
        How long it lasted, if it is a trial of a recording.
    """

    trial: int
    number: int
    groups: tuple[int, ...]
    classes: Classes
    look: Look = "tiles"
    wait: float = 0.0
    titles: tuple[str, ...] = ()
    instruction: str = ""
    effort: int = 100
    seconds: float = 0.0


@dataclass(frozen=True, slots=True)
class Asked:
    """A question, with the time at which it was really put."""

    question: Question
    time: float


@dataclass(frozen=True, slots=True)
class Frames:
    """When the next frames of question ``number``'s flicker appeared."""

    number: int
    times: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Display:
    """The refresh rate of the screen on which the next run is shown."""

    refresh_hz: float


@dataclass(frozen=True, slots=True)
class Press:
    """A key, a mouse button or a switch went down or up. Of two switches, it may be the second."""

    time: float
    is_down: bool
    is_second: bool = False


@dataclass(frozen=True, slots=True)
class Hold:
    """Stop flashing until ``cause`` is released. ``reason`` is for the user."""

    cause: str
    reason: str


@dataclass(frozen=True, slots=True)
class Release:
    cause: str


@dataclass(frozen=True, slots=True)
class Undo:
    """A switch beside the paradigm takes the last key back, leaves a page, or wakes."""

    time: float


@dataclass(frozen=True, slots=True)
class Gaze:
    """The key under the mouse, for a simulated participant who follows it."""

    key: int | None


@dataclass(frozen=True, slots=True)
class Aim:
    """In a study: the best key of a trial, for the record only. The engine is never given it."""

    trial: int
    key: int | None
    condition: str
    phrase: str
    also_right: tuple[int, ...] = ()  # such as the next letter of a word that is on a key

    def target(self, chosen: int | None) -> int | None:
        """The key that the person is taken to have attended to."""
        return chosen if chosen in self.also_right else self.key


# ---- Out of the engine


@dataclass(frozen=True, slots=True, eq=False)
class Epoch:
    """The features (channels × bins) that follow a flash; NaN where an electrode had none.

    While the stamps are in doubt, ``rival`` has the features under the other alignment.
    """

    marker: Marker
    data: np.ndarray
    rival: np.ndarray | None = None


@dataclass(frozen=True, slots=True)
class Realigned:
    """The responses have shown the EEG to be ``seconds`` later than its times, since the doubt."""

    seconds: float


@dataclass(frozen=True, slots=True)
class Spoiled:
    """A flash that gives no evidence, and why."""

    marker: Marker
    reason: str


@dataclass(frozen=True, slots=True)
class Trial:
    """A selection begins, or begins again: show this, rest, wait, and then flash."""

    number: int
    layout: Layout
    text: str
    wait: float
    cue: int | None = None
    rest: float = 0.0
    shown: str = ""  # the text as it is displayed, such as in sentence case
    eyes: str = ""  # in place of a cue: "blink", "sideways", "upwards", or "away" from the keys

    @property
    def is_typing(self) -> bool:
        return self.cue is None and not self.eyes


@dataclass(frozen=True, slots=True)
class FlashPlan:
    """The flashes to show after a trial's ``first`` ones, in place of any planned before."""

    flashes: tuple[Flash, ...]
    first: int = 0


@dataclass(frozen=True, slots=True, eq=False)
class Posterior:
    """The belief over keys after ``n_flashes`` flashes or questions of this selection."""

    probabilities: np.ndarray
    n_flashes: int


@dataclass(frozen=True, slots=True)
class Leaning:
    """How much the signal alone speaks for each group of the question, from 0 to 1."""

    shares: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Selection:
    """Key number ``index`` was chosen, and the text is now ``text``."""

    index: int
    key: Key
    text: str
    probability: float
    n_flashes: int
    time: float
    shown: str = ""
    message: str = ""  # what the key speaks, finishes or saves
    whole: str = ""  # while a word is being fixed, the text with what follows that
    cleared: str = ""  # what "clear" has removed, while that can be undone


@dataclass(frozen=True, slots=True)
class Unanswered:
    """A round of the yes/no screen has ended with neither."""


@dataclass(frozen=True, slots=True)
class Offer:
    """A run's forecast number ``number``, which a neural model helped with.

    It is journalled so that a replay needs no such model.
    """

    number: int
    words: tuple[Key, ...]
    chances: tuple[tuple[Key, float], ...]


@dataclass(frozen=True, slots=True)
class SearchLearnt:
    """The person is now believed to take about ``median`` seconds to find a key."""

    median: float
    learnt: tuple[float, ...]


@dataclass(frozen=True, slots=True)
class Progress:
    """How far a calibration has come, in letters."""

    done: float
    total: int


@dataclass(frozen=True, slots=True)
class Quality:
    """The state of each electrode: "good", or a key of ``eeg.quality.ADVICE``."""

    states: dict[str, str]


@dataclass(frozen=True, slots=True, eq=False)
class Traces:
    """The last seconds of filtered EEG, thinned out for display. ``times`` ends at 0."""

    data: np.ndarray
    times: np.ndarray


@dataclass(frozen=True, slots=True)
class Paused:
    """Flashing must stop until the next ``Trial``."""

    reason: str


@dataclass(frozen=True, slots=True)
class Notice:
    """Something that the operator should know, though the run goes on."""

    text: str


@dataclass(frozen=True, slots=True)
class Distress:
    """Something other than the person's answers makes the signal, so a carer must come."""


@dataclass(frozen=True, slots=True)
class Failure:
    """The run cannot go on. ``device`` is there if choosing its channels would help."""

    text: str
    bad_input: bool = False
    device: Device | None = None


# ---- From the session around the engine


@dataclass(frozen=True, slots=True)
class Training:
    """A calibration's flashes are over, and its model is being fitted."""


@dataclass(frozen=True, slots=True)
class Replayed:
    """A recorded flash that the window should show at once; it was ``due`` on the real clock."""

    flash: Flash
    due: float


# ---- Closed unions, so that mypy can tell when a kind is forgotten

Stimulus = Marker | Asked | Frames
Observation = Chunk | Stimulus | StampDoubt  # what a task is fed
Input = Observation | Hold | Release | Undo | End  # and the engine
FromSource = Input | StreamInfo | Notice
Seen = Stimulus | Trial | Question | Selection | Training | Gaze | Press | Hold | Release
Output = (
    Trial
    | FlashPlan
    | Question
    | Posterior
    | Leaning
    | Selection
    | Unanswered
    | Offer
    | SearchLearnt
    | Progress
    | Spoiled
    | Realigned
    | Quality
    | Traces
    | Paused
    | Notice
    | Distress
    | Failure
    | Training
    | Replayed
    | Asked
    | StreamInfo
    | End
)
