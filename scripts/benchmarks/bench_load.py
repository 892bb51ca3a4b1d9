"""The processor's load while typing and while asleep, in per cent of one core (Linux).

    xvfb-run python -m scripts.benchmarks.bench_load [PARADIGM ...]

The acquisition thread's share includes the making of the synthetic signal.
"""

import os
import sys
import tempfile
import threading
import time

from PyQt6.QtCore import QEventLoop, QTimer
from threadpoolctl import threadpool_limits

from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.synthetic import SyntheticSource
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import application
from bci_speller.ui.run.guard import Guard, having_read
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows

THREADS = ("MainThread", "decoder", "acquisition")
SECONDS = 20


def wait(seconds: float) -> dict[str, float]:
    """Return the processor time that each thread has used so far."""
    QTimer.singleShot(round(1000 * seconds), (loop := QEventLoop()).quit)
    loop.exec()
    threads = (each for each in threading.enumerate() if each.name in THREADS)
    return {t.name: time.clock_gettime(time.pthread_getcpuclockid(t.ident or 0)) for t in threads}


def measure(paradigm: str) -> None:
    settings, person = load_settings(paradigm=paradigm), SyntheticPerson(seed=0, paradigm=paradigm)
    calibration = calibrate_quickly(person, settings, load_protocol("standard"), 0)[1]
    for state, goal in (("typing", "PLEASE OPEN THE WINDOW AND READ TO ME"), ("asleep", "")):
        source = SyntheticSource(SyntheticPerson(seed=1, goal=goal, search=3, paradigm=paradigm))
        link = SessionLink(source, settings, Profile.open(state, create=True), Summary())
        (guard := Guard(link.summary)).tell(having_read(paradigm_named(paradigm).guide))
        stage = RunWindows(guard, link, state)
        stage.run(Spell(calibration, asleep=not goal))
        before, after = wait(6), wait(SECONDS)
        shares = {name: round(100 * (after[name] - before[name]) / SECONDS) for name in THREADS}
        print(paradigm, state, shares, flush=True)
        stage.stop()
        link.close()
        guard.close()
        wait(1)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home, threadpool_limits(1), application(Summary()):
        os.environ["BCI_SPELLER_HOME"] = home
        for name in sys.argv[1:] or ["p300", "ssvep", "switch"]:
            measure(name)
