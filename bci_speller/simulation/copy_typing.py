"""The closed loop, answered by real EEG: the engine copy-types on a virtual clock.

It leaves out fatigue and distraction, and unless a ``Reader`` is given, the time to find a key.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_speller.keys import ASLEEP
from bci_speller.language.edits import shared_length
from bci_speller.simulation.typist import PATIENCE, is_finished, wanted_key
from bci_speller.simulation.users import SimulatedUser

_WAKES = 20


@dataclass(frozen=True)
class Typing:
    name: str
    chars_per_minute: float
    selection_accuracy: float
    flashes_per_selection: float
    selections_per_char: float
    given_up: int
    calibration_accepted: bool = True


def simulate_typing(person: SimulatedUser, sentences: Sequence[str]) -> Typing:
    characters = given_up = flashes = 0
    seconds, verdicts = 0.0, []
    for goal in sentences:
        loop = person.start()
        for _ in range(PATIENCE * len(goal)):
            key = wanted_key(loop.screen, goal)
            if selection := loop.attend(key):
                verdicts.append(selection.index == key)
                flashes += selection.n_flashes
            if is_finished(loop.screen.text, goal):
                break
        else:
            given_up += 1
        characters += shared_length(loop.screen.text, goal)
        seconds += loop.seconds
    n_selections = max(1, len(verdicts))
    return Typing(
        person.name,
        60 * characters / seconds,
        sum(verdicts) / n_selections,
        flashes / n_selections,
        len(verdicts) / max(1, characters),
        given_up,
        person.stand_in.accepted,
    )


@dataclass(frozen=True)
class Idling:
    name: str
    false_selections: int
    false_wakes: int
    seconds_to_wake: float
    calibration_accepted: bool = True
    sleeps_unasked: bool = True


def simulate_idling(person: SimulatedUser, minutes: float) -> Idling:
    """Look away, starting awake; and then, apart from that, time some willing wakes."""
    loop, actions = person.start(), []
    while loop.seconds < 60 * minutes:
        if selection := loop.attend(None):
            actions.append(selection.key.action)
    waits = []
    for _ in range(_WAKES):
        loop = person.start(ASLEEP)
        while not loop.attend(loop.screen.layout.find("wake")) and loop.seconds < 600:
            pass
        waits.append(loop.seconds)
    wakes = actions.count("wake")
    sleeps = bool(person.settings.attention.sleep_after) and person.stand_in.may_sleep
    seconds_to_wake = float(np.mean(waits))
    return Idling(
        person.name, len(actions) - wakes, wakes, seconds_to_wake, person.stand_in.accepted, sleeps
    )
