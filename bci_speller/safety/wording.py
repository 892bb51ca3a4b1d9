"""What the person's window and the carer's console say of the safety machine's state."""

from typing import NamedTuple

from bci_speller.i18n import joined, later, tr
from bci_speller.safety.facts import Cause, Light
from bci_speller.safety.state import FOR_THE_CARER, State, Stop

_DANGERS = {
    "flashes": later(
        "Flashing light can cause seizures in people with photosensitive epilepsy. "
        "If in doubt, ask a doctor first."
    ),
    "flicker": later(
        "Fast flicker is far more likely than flashes to cause a seizure or a migraine, even in "
        "someone who has never had one, and in those who only watch. Ask a doctor first, and stay "
        "with the person."
    ),
}
_NOT_MEDICAL = later("This is not a medical device. Never rely on it alone to call for help.")
_REASONS = {
    Stop.FAILED: later("Typing has stopped."),
    Stop.FINISHED: later("Press Stop in the console to go back."),
    Stop.HIDDEN: later("The window with the letters is hidden. Bring it back to go on."),
    Stop.QUESTION: later("Ask the question aloud, and then press Ask."),
    Stop.RACED: later(
        "The display showed the flicker faster than it was made for, so it was stopped. If the "
        "display has changed, press Stop and start again. Otherwise press Resume."
    ),
    Stop.SENDING: later("The message is being typed into the other program. Do not press yet."),
    Stop.DEAD_SWITCH: later(
        "Another window has the keyboard, so the switch does not work. Click on the speller."
    ),
    Stop.UNSTOPPABLE: later(
        "Esc does not reach the speller, and its Pause button is off the screen. Click on the "
        "speller."
    ),
}
_CAUSES: dict[Cause, str] = {
    "person": later("You are being called."),
    "switch": later("You are being called: the switch was held."),
    "distress": later("Their signals make no sense. They may be in distress."),
    "pause": later("The pause has lasted long, and they cannot call."),
    "fault": later("A fault has stopped the typing."),
    "crash": later("The speller crashed or froze."),
    "battery": later("The computer's battery is nearly empty. Plug it in."),
}


class Cover(NamedTuple):
    """A message in place of the keys."""

    heading: str
    text: str


def warning(light: Light, detail: str = "") -> str:
    """What must be read before this light. ``detail`` says what one paradigm's is like."""
    danger = joined(" ", *(tr(each) for each in (detail, _DANGERS.get(light)) if each))
    return joined("\n\n", danger, tr(_NOT_MEDICAL))


def how_to_stop(has_escape: bool = True) -> str:
    return tr("Esc pauses at once.") if has_escape else tr("Click Pause to stop at once.")


def cover(state: State) -> Cover | None:
    if (stop := state.stop) is None or state.run is None:
        return None
    if stop in (Stop.CONSENT, Stop.WARNING):
        flashes = state.run.light == "flashes"
        last = how_to_stop(state.keys.has_escape)
        if stop is Stop.CONSENT:
            last = joined(" ", last, tr("To agree and start, press Resume in the console."))
        heading = tr("Flashing letters follow") if flashes else tr("Flicker follows")
        return Cover(heading, joined("\n\n", state.run.warning, last))
    heading = tr("Finished") if stop is Stop.FINISHED else tr("Paused")
    if state.is_resting:
        heading = tr("Resting")
    return Cover(heading, joined("\n\n", reason(state), way_to_call(state)))


def reason(state: State) -> str:
    """Why the engine is held; empty if it is not. Before its warning, a run has not started."""
    if state.run and state.stop is Stop.OTHER_DISPLAY:
        return tr(
            "The flicker was made for a display of {then:.0f} Hz, and this one has {now:.0f} Hz. "
            "Move the window back, or press Stop and start again.",
            then=state.run.made_for_hz,
            now=state.screen.refresh_hz,
        )
    if state.stop is Stop.PAUSED and state.keys.switch != "none":
        return tr("Click Resume in the console to go on.")
    if state.stop is Stop.PAUSED:
        return tr("Press Resume in the console, or the space bar, to go on.")
    return tr(_REASONS[state.stop]) if state.stop in _REASONS else ""


def way_to_call(state: State) -> str:
    """How a carer will be fetched, while the person cannot select."""
    if state.run is None or state.call:
        return ""
    if state.can_call_by_switch and state.stop is not Stop.FINISHED:
        return tr("To call, hold the switch for {seconds:g} seconds.", seconds=state.run.hold_s)
    if state.stop in FOR_THE_CARER and state.patience:
        return tr(
            "If this lasts {minutes:g} minutes, the speller calls.", minutes=state.patience / 60
        )
    return tr("Nothing will call while they rest.") if state.is_resting else ""


def why_calling(state: State) -> str:
    """For the carer; empty if no call rings."""
    return cause_of_call(state.call) if state.call else ""


def cause_of_call(cause: Cause) -> str:
    return tr(_CAUSES[cause])


def call_banner(state: State) -> str:
    """For the person; empty if no call rings."""
    if state.call is None:
        return ""
    if state.delivery is None:
        return tr("Calling the carer… To answer, click here.")
    if state.is_undelivered:
        return tr("Calling the carer… Not sent to the phone.")
    return tr("Calling the carer… Sent to the phone, not answered yet.")


def alerts(state: State) -> list[str]:
    """What both screens say for as long as it holds, the most urgent first."""
    found = []
    if state.call and not state.is_audible:
        found.append(tr("The call cannot be heard. Check the loudspeaker and the volume."))
    if state.is_undelivered:
        found.append(tr("The call has not reached the phone. Trying again."))
    if state.keys.switch == "beside" and not state.keys.has_switch:
        found.append(tr(_REASONS[Stop.DEAD_SWITCH]))
    if state.is_battery_low:
        found.append(
            tr("The battery is at {percent:.0f}%. Plug the computer in.", percent=state.battery)
        )
    return found
