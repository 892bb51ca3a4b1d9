"""All that the safety machine can be told."""

from dataclasses import dataclass
from typing import Literal

Light = Literal["flashes", "flicker", "steady"]
Cause = Literal["person", "switch", "distress", "pause", "fault", "crash", "battery"]  # of a call
Delivery = Literal["sent", "unreachable", "slow", "refused", "limited", "untrusted"]  # to a webhook
Stakes = Literal["none", "calibration", "typing"]
Switch = Literal["none", "spare", "beside", "source"]


@dataclass(frozen=True)
class Run:
    """What matters for safety about one calibration, or one stretch of typing.

    Attributes
    ----------
    warning : str
        What must have been read before the light is shown.
    made_for_hz : float or None
        The refresh rate by whose frames the light is counted; None if it goes by the clock.
    hold_s : float
        How long a switch is held to call; 0 if that is turned off.
    pause_s : float
        How long a pause may last before it rings.
    """

    light: Light = "steady"
    warning: str = ""
    made_for_hz: float | None = None
    hold_s: float = 5.0
    pause_s: float = 600.0


# ---- The course of a run


@dataclass(frozen=True)
class Began:
    """A run's windows have opened: ``by_carer``, or by themselves, which ends no pause."""

    run: Run
    by_carer: bool = True


@dataclass(frozen=True)
class AtStake:
    """What the run is to the person. A demo or a recording leaves nobody stranded."""

    stakes: Stakes


@dataclass(frozen=True)
class Selecting:
    """The engine has begun a trial."""


@dataclass(frozen=True)
class Blocked:
    """The engine has stopped until its next trial, as it does without a signal."""


@dataclass(frozen=True)
class Stalled:
    """The decoder's thread has fallen silent, or speaks again."""

    is_stalled: bool


@dataclass(frozen=True)
class QuestionDue:
    """Yes or no waits for the carer to ask."""


@dataclass(frozen=True)
class Finished:
    """There is no more to type, though the windows stay."""


@dataclass(frozen=True)
class Failed:
    """The run cannot go on."""


@dataclass(frozen=True)
class Ended:
    """The run's windows have closed. If it was ``interrupted``, the person waits for another."""

    interrupted: bool = False


@dataclass(frozen=True)
class Recovered:
    """The program crashed while someone was typing, and this is the one that has replaced it."""


# ---- What people do


@dataclass(frozen=True)
class Agreed:
    """Consent to one kind of light. ``read`` is the warning that was read with it, if any."""

    light: Light
    read: str = ""


@dataclass(frozen=True)
class Left:
    """The person's sitting is over, and with it their consent and any pause."""


@dataclass(frozen=True)
class Pause:
    """Esc, or a Pause button."""


@dataclass(frozen=True)
class Resume:
    """The carer goes on from what the screen shows: a warning, a pause or a question."""


@dataclass(frozen=True)
class Resting:
    """The carer says whether the person is resting, so that the pause need not ring."""

    is_resting: bool


@dataclass(frozen=True)
class Switched:
    """The person's switch went down or up."""

    is_down: bool


@dataclass(frozen=True)
class Called:
    cause: Cause = "person"


@dataclass(frozen=True)
class Answered:
    """A carer has come; or, ``by_phone``, has said that they will."""

    by_phone: bool = False


# ---- The computer


@dataclass(frozen=True)
class Screen:
    """The window with the keys. ``has_button`` says that a Pause button can be seen."""

    refresh_hz: float = 60.0
    is_visible: bool = True
    has_button: bool = False


@dataclass(frozen=True)
class Raced:
    """The flicker's frames came faster than the display claims."""


@dataclass(frozen=True)
class Keys:
    """Which presses reach the speller, wherever the focus is.

    Attributes
    ----------
    switch : "none", "spare", "beside" or "source"
        Whether the person has a key switch: beside their way to select, or as that itself. A spare
        one is left from the way before. Holding it calls, but they may have changed because they
        can no longer press, so a pause cannot count on it.
    is_lent : bool
        The keyboard is being used to type a message into another program.
    is_mouse : bool
        The switch is a mouse button. It works only while the pointer is over the keys, so a pause
        cannot count on it.
    """

    has_escape: bool = True
    switch: Switch = "none"
    has_switch: bool = True
    is_lent: bool = False
    is_mouse: bool = False


@dataclass(frozen=True)
class Sounded:
    """Whether the alarm's last ring could be played."""

    is_audible: bool


@dataclass(frozen=True)
class Paged:
    """How the last try to take the ringing call to a phone went. To be sent is no answer."""

    delivery: Delivery


@dataclass(frozen=True)
class Battery:
    """The per cent that is left; None on the mains, or where there is no battery."""

    percent: float | None


@dataclass(frozen=True)
class Tick:
    """Only time has passed."""


Fact = (
    Began
    | AtStake
    | Selecting
    | Blocked
    | Stalled
    | QuestionDue
    | Finished
    | Failed
    | Ended
    | Recovered
    | Agreed
    | Left
    | Pause
    | Resume
    | Resting
    | Switched
    | Called
    | Answered
    | Screen
    | Raced
    | Keys
    | Sounded
    | Paged
    | Battery
    | Tick
)
