"""The processor's load while typing and while asleep, in per cent of one core (Linux).

    xvfb-run -s "-screen 0 1280x720x24" python -m scripts.benchmarks.bench_load [PARADIGM ...]

A synthetic person streams through real LSL from another process, whose load is not counted. The
total has every thread of the speller, LSL's own among them, and its voice and its watchdog.

Xvfb has no vsync, and so no flicker. With --frame-clock 60, headless mutter paces the frames as a
display would, but every pixel is then drawn by the processor, and counts.
"""

import argparse
import os
import threading
import time
from contextlib import ExitStack

import psutil
from PyQt6.QtCore import QEventLoop, QTimer

from bci_speller.engine.plans import Calibration
from bci_speller.outputs.alarm import Alarm
from bci_speller.outputs.watchdog import Order
from bci_speller.paradigms.registry import paradigm_named
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.settings import Settings
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl import LslSource
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import application
from bci_speller.ui.run.guard import Guard, having_read
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows
from scripts.benchmarks.amplifier import NAME, private_home, streaming
from scripts.rigs.frame_clock import frame_clock

GOAL = "PLEASE OPEN THE WINDOW AND READ TO ME " * 5
THREADS = {"MainThread": "windows", "decoder": "decoder", "acquisition": "acquisition"}
SFREQ = 250

_SETTLING_S = 20


def used_after(seconds: float, amplifier: int) -> dict[str, float]:
    """Run the windows for so long, and return the processor's seconds so far."""
    QTimer.singleShot(round(1000 * seconds), (loop := QEventLoop()).quit)
    loop.exec()
    children = psutil.Process().children()
    ours = [each for each in children if each.pid != amplifier and "dbus" not in each.name()]
    helpers = sum(sum(each.cpu_times()[:2]) for each in ours)
    used = {"total": time.process_time() + helpers, "other processes": helpers}
    for thread in threading.enumerate():
        if thread.name in THREADS:
            clock = time.pthread_getcpuclockid(thread.ident or 0)
            used[THREADS[thread.name]] = time.clock_gettime(clock)
    return used


def measure(
    settings: Settings, calibration: Calibration, is_asleep: bool, amplifier: int, seconds: float
) -> dict[str, float]:
    guide = paradigm_named(settings.paradigm).guide
    source = LslSource(NAME)
    source.reads_muscles = guide.reads_muscles
    settings = settings.replace(lsl={"markers": not is_asleep})
    link = SessionLink(source, settings, Profile.open("bench", create=True), Summary())
    (guard := Guard(link.summary)).tell(having_read(guide))
    stage = RunWindows(guard, link, "Load benchmark")
    stage.run(Spell(calibration, asleep=is_asleep))
    alarm = Alarm(lambda _: None)  # with no order to replace this process if it fails
    alarm.order(Order())
    stage.console.details.setChecked(False)  # as a family has it
    before, after = used_after(_SETTLING_S, amplifier), used_after(seconds, amplifier)
    if trouble := link.summary.trouble():
        raise SystemExit(trouble)
    if bool(link.summary.typed) == is_asleep:
        raise SystemExit(f"It typed {link.summary.typed!r}, so it was not in the state meant.")
    stage.stop(for_good=True)
    link.close()
    guard.close()
    alarm.close(False)
    used_after(1, amplifier)
    return {name: round(100 * (after[name] - before[name]) / seconds, 1) for name in after}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paradigms", nargs="*", default=["p300", "gestures", "switch"])
    parser.add_argument("--chunk", type=int, default=8, help="samples that are pushed at once")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--states", nargs="+", default=["asleep", "typing"])
    parser.add_argument("--frame-clock", type=int, metavar="HZ")
    arguments = parser.parse_args()
    with private_home(), ExitStack() as stack:
        if arguments.frame_clock:
            os.environ.update(stack.enter_context(frame_clock(arguments.frame_clock)))
        stack.enter_context(application(Summary()))
        for name in arguments.paradigms:
            settings, person = load_settings(paradigm=name), SyntheticPerson(seed=0, paradigm=name)
            calibration = calibrate_quickly(person, settings, load_protocol("standard"), 0)[1]
            assert calibration is not None
            for state in arguments.states:
                is_asleep = state == "asleep"
                stream = list(calibration.epochs.ch_names), SFREQ, arguments.chunk
                with streaming(*stream, "" if is_asleep else GOAL, name, search=3) as amplifier:
                    load = measure(settings, calibration, is_asleep, amplifier, arguments.seconds)
                print(name, state, load, flush=True)


if __name__ == "__main__":
    main()
