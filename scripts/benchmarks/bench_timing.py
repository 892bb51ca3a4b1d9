"""Flash onset error and decision latency, with the real window and the console open.

A simulated person streams synthetic EEG through LSL from another process, on loopback.

    xvfb-run -s "-screen 0 1280x720x24" \
        python -m scripts.benchmarks.bench_timing --channels 64 --rate 1000

Xvfb has no vsync, so there flashes are timed by the clock. To have them locked to frames:

    python -m scripts.benchmarks.bench_timing --frame-clock 60
"""

import argparse
import json
import os
import time
from contextlib import ExitStack

from PyQt6.QtCore import QTimer

from bci_speller.eeg.montage import STANDARD
from bci_speller.messages import Posterior, Spoiled
from bci_speller.runtime.commands import Spell
from bci_speller.runtime.summary import Summary
from bci_speller.runtime.virtual import calibrate_quickly
from bci_speller.simulation.participant import SyntheticPerson
from bci_speller.sources.lsl import LslSource
from bci_speller.storage.config import load_protocol, load_settings
from bci_speller.storage.profiles import Profile
from bci_speller.ui.app import application
from bci_speller.ui.run.guard import Guard, agree_by_starting
from bci_speller.ui.run.link import SessionLink
from bci_speller.ui.run.windows import RunWindows
from bci_speller.ui.stimulus.canvas import FrameCanvas
from bci_speller.ui.stimulus.flash_window import FlashWindow
from bci_speller.ui.stimulus.vsync import chosen_screen
from scripts.benchmarks.amplifier import NAME, private_home, streaming
from scripts.rigs.frame_clock import frame_clock

GOAL = "THE QUICK BROWN FOX JUMPS OVER THE LAZY DOG " * 20


def montage(n_channels: int) -> list[str]:
    rows = ("AF", "F", "FC", "C", "CP", "P", "PO")
    others = [f"{row}{place}" for row in rows for place in "z123456789"]
    return list(dict.fromkeys([*STANDARD, *others]))[:n_channels]


def count_frames(window: FlashWindow, hz: float) -> dict[str, int] | None:
    """Count, from now on, the frames that are shown and missed while flashes are planned."""
    if not isinstance(canvas := window.canvas, FrameCanvas):
        return None
    counts = {"shown": 0, "dropped": 0}
    previous: float | None = None

    def swapped() -> None:
        nonlocal previous
        now = time.perf_counter()
        if previous is not None:
            counts["shown"] += 1
            counts["dropped"] += max(0, round((now - previous) * hz) - 1)
        previous = None if window.flasher.pacer.due is None else now

    canvas.frameSwapped.connect(swapped)
    return counts


def measure(names: list[str], sfreq: float, preset: str, seconds: float) -> dict[str, object]:
    settings = load_settings(preset).replace(lsl={"markers": True})
    person = SyntheticPerson(names, sfreq, seed=0)
    _, calibration = calibrate_quickly(person, settings, load_protocol("standard"), 0)
    counts = {"epochs": 0, "spoiled": 0}

    def count(event: object) -> None:
        counts["epochs"] += isinstance(event, Posterior)
        counts["spoiled"] += isinstance(event, Spoiled) and event.reason != "paused"

    source = LslSource(NAME)
    with application(summary := Summary()) as app:
        link = SessionLink(source, settings, Profile.open("bench", create=True), summary, seed=0)
        link.happened.connect(count)
        agree_by_starting(guard := Guard(summary), settings)
        stage = RunWindows(guard, link, "Timing benchmark")
        flasher = type(stage.window.flasher).__name__
        frames = count_frames(stage.window, chosen_screen(settings.display).refreshRate())
        stage.finished.connect(link.close)
        stage.finished.connect(app.quit)
        stage.run(Spell(calibration))
        QTimer.singleShot(round(1000 * seconds), stage.stop)
        app.exec()
    if link.info is None:
        raise SystemExit(f"The stream was never opened. {summary.trouble()}")
    return {
        "flasher": flasher,
        "frames": frames,
        "onset_error_ms": summary.onset_errors.summary_ms(),
        "decision_latency_ms": summary.latency.summary_ms(),
        **counts,
        "samples_lost": source.clock.lost,
        "typed": summary.typed,
        "error": summary.trouble(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=8)
    parser.add_argument("--rate", type=float, default=256)
    parser.add_argument("--preset", default="default")
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument(
        "--frame-clock", type=int, metavar="HZ", help="run under headless mutter, at this rate"
    )
    arguments = parser.parse_args()
    names = montage(arguments.channels)
    with private_home(), ExitStack() as stack:
        if arguments.frame_clock:
            os.environ.update(stack.enter_context(frame_clock(arguments.frame_clock)))
        stack.enter_context(streaming(names, arguments.rate, round(arguments.rate / 32), GOAL))
        print(json.dumps(measure(names, arguments.rate, arguments.preset, arguments.seconds)))


if __name__ == "__main__":
    main()
