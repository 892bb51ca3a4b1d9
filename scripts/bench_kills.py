"""Kill a typing speller at random moments, and check that nothing shown is lost.

Each victim is the real app, offscreen, with the simulated person; with --virtual it is the same
engine and files on a virtual clock, so that far more kills land in the middle of a write.

    python scripts/bench_kills.py --kills 50
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
import time

from bci_speller.messages import Chunk, Marker, Selection, Trial
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.simulation.participant import Participant
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.journal import Journal
from bci_speller.storage.profiles import Profile

SETTINGS = load_settings("classic").replace(
    stimulus={"flash_ms": 40, "dark_ms": 40, "pause_s": 0.2}
)
GOAL = "PLEASE TURN ME OVER " * 50


def tell(event: object) -> None:
    """What the screen shows goes to the killer."""
    if isinstance(event, Trial | Selection):
        print(f"text {event.text}", flush=True)
    elif isinstance(event, Marker):
        print(f"time {event.time}", flush=True)


def victim(virtual: bool) -> None:
    profile, person = Profile.open("victim"), Participant(attention=3, goal=GOAL)
    if virtual:
        rig = VirtualRig(Session(SETTINGS, profile), person, SETTINGS)
        for events in (rig.send(Spell()), rig.run(1e5)):
            for event in events:
                tell(event)
        return
    from bci_speller.runtime.summary import Summary
    from bci_speller.ui.app import application
    from bci_speller.ui.run.link import SessionLink
    from bci_speller.ui.run.windows import RunWindows

    with application(summary := Summary()) as app:
        link = SessionLink(SyntheticSource(person), SETTINGS, profile, summary)
        stage = RunWindows(link, "victim", warned=True)
        link.happened.connect(tell)
        stage.window.flasher.marked.connect(tell)
        stage.run(Spell())
        app.exec()


def kill_once(profile: Profile, virtual: bool, delay: float) -> tuple[bool, float]:
    """Return whether the text survived, and the seconds of EEG that the journal lacks."""
    before = profile.load_text()
    command = [sys.executable, __file__, "--victim", *["--virtual"] * virtual]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        assert process.stdout is not None
        lines = [process.stdout.readline() for _ in range(2)]
        time.sleep(delay)
        process.kill()
        lines += process.stdout.readlines()
    texts = [line[5:-1] for line in lines if line.startswith("text ") and line.endswith("\n")]
    flashed = max(float(line[5:]) for line in lines if line.startswith("time ") and "\n" in line)
    messages = list(Journal(profile.files("recordings")[-1]).messages())
    recorded = max(each.times[-1] for each in messages if isinstance(each, Chunk))
    saved, problems = profile.load_text(), profile.problems()
    intact = saved.startswith(texts[-1])  # one more may have been saved but not yet shown
    if not intact:  # which may have been a backspace, if the text shown was wrong
        intact = not (before + GOAL).startswith(texts[-1]) and saved == texts[-1][:-1]
    return texts[0] == before and intact and not problems, max(0.0, flashed - recorded)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--virtual", action="store_true")
    parser.add_argument("--victim", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.victim:
        victim(arguments.virtual)
        return 0
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(BCI_SPELLER_HOME=home, QT_QPA_PLATFORM="offscreen", OMP_NUM_THREADS="1")
        person, chance = Participant(seed=0, attention=3), random.Random(0)
        calibration = calibrate_quickly(person, SETTINGS, load_protocol("standard"), 0)[1]
        assert calibration is not None
        (profile := Profile.open("victim", create=True)).save_calibration(calibration)
        longest = 0.3 if arguments.virtual else 6.0
        delays = [chance.uniform(0, longest) for _ in range(arguments.kills)]
        results = [kill_once(profile, arguments.virtual, delay) for delay in delays]
        length = len(profile.load_text())
    losses, shortfall = sum(not intact for intact, _ in results), max(s for _, s in results)
    print(f"{len(results)} kills while typing {length} characters: text was lost in {losses}.")
    print(f"A journal's EEG ended at most {shortfall:.3f} s before the last flash shown.")
    return int(losses > 0 or shortfall > 1)


if __name__ == "__main__":
    sys.exit(main())
