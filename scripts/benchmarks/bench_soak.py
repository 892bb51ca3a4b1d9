"""Memory over hours of typing by the simulated person, on a virtual clock, with the journal on.

python -m scripts.benchmarks.bench_soak --hours 8     (Linux: it reads /proc)
"""

import argparse
import os
import tempfile
from pathlib import Path

from threadpoolctl import threadpool_limits

from bci_speller.keys import MAIN, MENU
from bci_speller.messages import Selection, Trial
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.simulation.story import Copyist
from bci_speller.simulation.typist import first_of, is_finished
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile


class Correspondent(Copyist):
    """Writes the same letter again and again, and sends each with “new message”."""

    def wanted(self, screen: Trial) -> int | None:
        if self.done:
            return first_of(screen.layout, ("new",), ("wake",), ("page", MENU), ("page", MAIN))
        return super().wanted(screen)

    def saw(self, selection: Selection) -> None:
        self.done = is_finished(selection.text, self.goal)


def resident_mb() -> float:
    return (
        int(Path("/proc/self/statm").read_text(encoding="utf-8").split()[1])
        * os.sysconf("SC_PAGE_SIZE")
        / 1e6
    )


def soak(hours: float, preset: str) -> None:
    settings, profile = load_settings(preset), Profile.open("soak", create=True)
    calibration = calibrate_quickly(
        SyntheticPerson(seed=0), settings, load_protocol("standard"), 0
    )[1]
    goal = Correspondent(
        " ".join(["COULD YOU OPEN THE WINDOW AND THEN READ TO ME FOR A WHILE."] * 8)
    )
    rig = VirtualRig(Session(settings, profile, 1), SyntheticPerson(seed=1, goal=goal), settings)
    list(rig.send(Spell(calibration)))
    sizes = []
    selections = 0
    characters = 0
    for _ in range(round(6 * hours)):
        chosen = [event for event in rig.run(600) if isinstance(event, Selection)]
        selections += len(chosen)
        characters += sum(len(each.message) for each in chosen if each.key.action == "new")
        sizes.append(resident_mb())
    journal = profile.files("recordings")[0]
    print(f"{selections} selections gave {characters} characters in {hours:g} h.")
    print(f"The journal holds {journal.stat().st_size / 1e6:.0f} MB.")
    growth = max(sizes) / sizes[0] - 1
    print(f"Memory: {sizes[0]:.0f} MB at ten minutes, at most {max(sizes):.0f} MB ({growth:+.1%}).")
    print("After each hour:", *(f"{size:.0f}" for size in sizes[5::6]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8)
    parser.add_argument("--preset", default="default")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
        os.environ["BCI_SPELLER_HOME"] = home
        soak(arguments.hours, arguments.preset)
