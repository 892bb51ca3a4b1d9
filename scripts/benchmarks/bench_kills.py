"""Kill a typing speller at random moments, and check that nothing shown is lost.

The paradigms take turns on one person's text. Each victim is the real app, offscreen, with the
simulated person. With --virtual it is the same engine and files on a virtual clock, so that far
more is typed, and far more kills land in the middle of a write. There three kills in four wait for
a first selection, so that a busy machine types too.

    python -m scripts.benchmarks.bench_kills --kills 200 --virtual     (not on Windows: it forks)
"""

import argparse
import multiprocessing
import os
import random
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from bci_speller.language.ngrams import trigrams
from bci_speller.messages import Asked, Chunk, Marker, Selection, Trial
from bci_speller.paradigms.registry import PARADIGMS, paradigm_named
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.session import Session
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import VirtualRig, calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.journal import Journal
from bci_speller.storage.profiles import Profile

GOAL = "PLEASE TURN ME OVER AND THEN OPEN THE WINDOW " * 50


def victim(paradigm: str, virtual: bool, killer: Connection) -> None:
    """It tells the killer what the screen shows, and what it is about to save."""
    settings, profile = load_settings(paradigm=paradigm), Profile.open("victim")
    person, save = SyntheticPerson(attention=2, goal=GOAL, paradigm=paradigm), profile.save_text

    def save_and_tell(text: str, *more: Any) -> None:
        killer.send(("saving", text))
        save(text, *more)

    def tell(event: object) -> None:
        if isinstance(event, Trial | Selection):
            killer.send(("shown", event.text))
        elif isinstance(event, Marker | Asked):
            killer.send(("stimulus", event.time))

    profile.save_text = save_and_tell  # type: ignore[method-assign, assignment]
    if virtual:
        rig = VirtualRig(Session(settings, profile), person, settings)
        for events in (rig.send(Spell()), rig.run(1e5)):
            for event in events:
                tell(event)
        return
    from bci_speller.ui.app import application
    from bci_speller.ui.run.guard import Guard, having_read
    from bci_speller.ui.run.link import SessionLink
    from bci_speller.ui.run.windows import RunWindows

    with application(summary := Summary()) as app:
        link = SessionLink(SyntheticSource(person), settings, profile, summary)
        (guard := Guard(summary)).tell(having_read(paradigm_named(settings.paradigm).guide))
        stage = RunWindows(guard, link, "victim")
        link.happened.connect(tell)
        stage.window.presented.connect(tell)
        stage.run(Spell())
        app.exec()


class Kill(NamedTuple):
    """``shortfall`` is the seconds of EEG that the journal lacks."""

    is_whole: bool
    shortfall: float
    n_selections: int


def kill_once(profile: Profile, paradigm: str, virtual: bool, after: str, delay: float) -> Kill:
    """``after`` is the kind of the victim's first message that starts the ``delay``."""
    before, told = profile.load_text(), defaultdict(list)
    context = multiprocessing.get_context("fork")
    reader, writer = context.Pipe(duplex=False)
    process = context.Process(target=victim, args=(paradigm, virtual, writer))
    process.start()
    writer.close()
    deadline = float("inf")
    with suppress(EOFError, OSError):  # once all that it said before it died has been read
        while True:
            if time.monotonic() > deadline:
                process.kill()
            if reader.poll(0.001):
                kind, value = reader.recv()
                told[kind].append(value)
                if kind == after:
                    deadline = min(deadline, time.monotonic() + delay)
    process.join()
    messages = Journal(profile.files("recordings")[-1]).messages()
    recorded = max(each.times[-1] for each in messages if isinstance(each, Chunk))
    profile.load_calibration(paradigm)
    # One more selection may have been saved, but not yet shown.
    is_intact = profile.load_text() in (told["shown"][-1], *told["saving"][-1:])
    is_whole = told["shown"][0] == before and is_intact and not profile.problems()
    return Kill(is_whole, max(0.0, told["stimulus"][-1] - recorded), len(told["saving"]))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=50)
    parser.add_argument("--virtual", action="store_true")
    parser.add_argument("--paradigms", nargs="+", default=list(PARADIGMS))
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    chance = random.Random(arguments.seed)
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1):
        os.environ.update(BCI_SPELLER_HOME=home, QT_QPA_PLATFORM="offscreen")
        profile = Profile.open("victim", create=True)
        for name in arguments.paradigms:
            person = SyntheticPerson(seed=0, attention=2, paradigm=name)
            settings = load_settings(paradigm=name)
            calibration = calibrate_quickly(person, settings, load_protocol("standard"), 0)[1]
            assert calibration is not None
            profile.save_calibration(calibration)
        trigrams()  # so that no victim has to load them
        results = [
            kill_once(
                profile,
                arguments.paradigms[n % len(arguments.paradigms)],
                arguments.virtual,
                "saving" if arguments.virtual and n % 4 < 3 else "stimulus",
                chance.uniform(0, 0.3 if arguments.virtual else 12.0),
            )
            for n in range(arguments.kills)
        ]
        length = len(profile.load_text())
    losses = sum(not each.is_whole for each in results)
    shortfall = max(each.shortfall for each in results)
    n_selections = sum(each.n_selections for each in results)
    print(f"{len(results)} kills, over {n_selections} selections and {length} characters.")
    print(f"Text was lost in {losses}.")
    print(f"A journal's EEG ended at most {shortfall:.3f} s before the last stimulus shown.")
    return int(losses > 0 or shortfall > 1 or length == 0)


if __name__ == "__main__":
    sys.exit(main())
