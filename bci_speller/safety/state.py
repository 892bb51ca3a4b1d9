"""What the safety machine knows, and what follows from that for the light and the call."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import Literal

from bci_speller.safety.facts import Cause, Delivery, Keys, Light, Run, Screen, Stakes

WARNING_S = 4.0
FAULT_S = 30.0  # for which a fault may stop the typing before it calls
STARTING_S = 90.0  # to connect, and to fit a model
DEAD_SWITCH_S = 5.0  # nothing mends this by itself
TO_COME_S = 600.0  # for a carer who has answered from their phone
LOW_BATTERY = 20.0  # per cent

_SAME_RATE = 0.03


class Stop(Enum):
    """Why the keys are covered. Where several hold, the first is shown."""

    FAILED = auto()
    FINISHED = auto()
    CONSENT = auto()
    PAUSED = auto()
    HIDDEN = auto()
    WARNING = auto()
    QUESTION = auto()
    OTHER_DISPLAY = auto()
    RACED = auto()
    SENDING = auto()
    DEAD_SWITCH = auto()
    UNSTOPPABLE = auto()


FOR_THE_CARER = (Stop.CONSENT, Stop.PAUSED, Stop.QUESTION)  # they have chosen these, and end them


@dataclass(frozen=True)
class State:
    """Times are seconds on any one clock.

    Attributes
    ----------
    run : Run or None
        None between runs. Someone may be waiting for the next, as ``stakes`` says.
    read : frozenset of str
        The warnings that have been read, or shown for long enough.
    call : Cause or None
        Why a call is ringing.
    n_calls : int
        Counts the calls, with those that the person adds to one that is ringing.
    delivery : Delivery or None
        How the ringing call has fared on its way to a phone; None with no phone, or no news yet.
    carer_due : float or None
        When to call again, if the typing has ended for good and only a phone has answered.
    unable_since : float or None
        Since when the person has had no fair chance to select, and no carer has done anything.
    carer_knows : bool
        A call has been answered since then, so the carer gets longer to mend the fault.
    battery_called_at : float
        The per cent at which a low battery last called.
    """

    now: float = 0.0
    run: Run | None = None
    stakes: Stakes = "none"
    engine: Literal["starting", "selecting", "blocked"] = "starting"
    is_stalled: bool = False
    outcome: Literal["", "finished", "failed"] = ""

    consents: frozenset[Light] = frozenset({"steady"})
    read: frozenset[str] = frozenset({""})
    warning_since: float | None = None
    is_paused: bool = False
    has_raced: bool = False
    awaits_question: bool = False
    is_resting: bool = False

    screen: Screen = Screen()  # noqa: RUF009
    keys: Keys = Keys()  # noqa: RUF009
    held_since: float | None = None
    battery: float | None = None
    battery_called_at: float = 100.0

    call: Cause | None = None
    n_calls: int = 0
    is_audible: bool = True
    delivery: Delivery | None = None
    carer_due: float | None = None
    unable_since: float | None = None
    able_since: float | None = None
    carer_knows: bool = False

    @property
    def stop(self) -> Stop | None:
        if (run := self.run) is None:
            return None
        is_lit, is_typed_by_key = run.light != "steady", self.keys.switch == "source"
        holds = {
            Stop.FAILED: self.outcome == "failed",
            Stop.FINISHED: self.outcome == "finished",
            Stop.CONSENT: run.light not in self.consents,
            Stop.PAUSED: self.is_paused and not self.awaits_question,
            Stop.HIDDEN: not (self.screen.is_visible or (self.awaits_question and self.has_warned)),
            Stop.WARNING: not self.has_warned,
            Stop.QUESTION: self.awaits_question,
            Stop.OTHER_DISPLAY: not self._fits_display(run),
            Stop.RACED: self.has_raced and run.light == "flicker",
            Stop.SENDING: is_typed_by_key and self.keys.is_lent,
            Stop.DEAD_SWITCH: is_typed_by_key and not self.keys.has_switch,
            Stop.UNSTOPPABLE: is_lit and not (self.keys.has_escape or self.screen.has_button),
        }
        return next((stop for stop, does_hold in holds.items() if does_hold), None)

    @property
    def has_warned(self) -> bool:
        """Whether the run's light has been agreed to and warned of, so that the run may start."""
        run = self.run
        return run is not None and run.light in self.consents and run.warning in self.read

    @property
    def shows_keys(self) -> bool:
        """Whether the window may show what the engine plans."""
        return self.run is not None and self.stop is None

    @property
    def light(self) -> Light | None:
        """What is on the screen for the person to select by."""
        is_running = self.shows_keys and self.engine == "selecting"
        return self.run.light if self.run and is_running else None

    @property
    def can_select(self) -> bool:
        return self.light is not None and not self.is_stalled

    @property
    def can_resume(self) -> bool:
        return self.stop in (*FOR_THE_CARER, Stop.RACED)

    @property
    def can_call_by_switch(self) -> bool:
        keys = self.keys
        is_working = keys.switch in ("beside", "source") and keys.has_switch and not keys.is_lent
        return bool(self.run and self.run.hold_s and is_working and not keys.is_mouse)

    @property
    def patience(self) -> float | None:
        """How long the person may be unable to select, as things are; None for no limit."""
        if self.stakes == "none" or self.can_select or self.is_resting:
            return None
        if self.run is None:
            return FAULT_S
        if self.stop in FOR_THE_CARER:
            return None if self.can_call_by_switch else self.run.pause_s
        if self.carer_knows or self.stakes == "calibration":
            return self.run.pause_s
        if self.stop is Stop.DEAD_SWITCH:
            return DEAD_SWITCH_S
        return STARTING_S if self.engine == "starting" else FAULT_S

    @property
    def is_undelivered(self) -> bool:
        return self.delivery not in (None, "sent")

    @property
    def is_battery_low(self) -> bool:
        return self.battery is not None and self.battery <= LOW_BATTERY

    def _fits_display(self, run: Run) -> bool:
        made_for = run.made_for_hz
        return made_for is None or abs(self.screen.refresh_hz / made_for - 1) <= _SAME_RATE
