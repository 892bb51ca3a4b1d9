"""What no recording can show: typing by RSVP. All of it is synthetic.

    python -m scripts.benchmarks.bench_synthetic rsvp TEXT

The simulated participant's response is the same wherever a symbol stands. A real one is not.
"""

import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from bci_speller.engine.plans import Calibration
from bci_speller.messages import Selection
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Copyist
from bci_speller.simulation.typist import TYPICAL_SEARCH_S
from bci_speller.storage.config import load_protocol, load_settings

N_PEOPLE, N_SENTENCES = 3, 4


def people(paradigm: str) -> Iterator[tuple[int, Settings, Calibration]]:
    settings = load_settings(paradigm=paradigm)
    for seed in range(N_PEOPLE):
        person = SyntheticPerson(seed=1000 + seed, paradigm=paradigm)
        if calibration := calibrate_quickly(person, settings, load_protocol("standard"), seed)[1]:
            yield seed, settings, calibration


def start(seed: int, settings: Settings, command: Spell, goal: Copyist) -> VirtualRig:
    person = SyntheticPerson(
        seed=seed,
        goal=goal,
        search=TYPICAL_SEARCH_S,
        paradigm=settings.paradigm,
    )
    rig = VirtualRig(Session(settings, None, seed), person, settings)
    list(rig.send(command))
    return rig


def typing_speed(text: str) -> None:
    sentences = Path(text).read_text(encoding="utf-8").upper().splitlines()[:N_SENTENCES]
    for paradigm in ("p300", "rsvp"):
        characters = 0
        seconds = 0.0
        actions = Counter[str]()
        for seed, settings, calibration in people(paradigm):
            for goal in map(Copyist, sentences):
                rig = start(seed, settings, Spell(calibration), goal)
                while not goal.done and rig.now < 60 * len(goal.goal):
                    actions.update(e.key.action for e in rig.run(0.5) if isinstance(e, Selection))
                characters, seconds = characters + len(goal.goal) * goal.done, seconds + rig.now
        print(
            f"{paradigm}: {60 * characters / seconds:.1f} characters a minute; "
            f"{actions['backspace']} of {actions.total()} selections were backspace",
            flush=True,
        )


if __name__ == "__main__":
    typing_speed(sys.argv[2])
