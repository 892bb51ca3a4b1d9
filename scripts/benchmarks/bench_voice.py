"""Download Piper's voices in the settings, hear them, and have their words recognised again.

The sound is recorded from a real sound server, and CMU Sphinx, with its general English model,
writes down what it hears. Meanwhile a precise timer stands for the flashes. This needs the
internet, pulseaudio and the extra "voices". Everything is downloaded into a temporary folder.

    pip install pocketsphinx==5.1.1
    python -m scripts.benchmarks.bench_voice [--voices usual en_US-ljspeech-medium ...]
"""

import argparse
import os
import re
import tempfile
import time
from collections.abc import Callable

import numpy as np
import pocketsphinx
from PyQt6.QtCore import QEventLoop, Qt, QTimer
from PyQt6.QtWidgets import QApplication

from bci_speller.storage.config import Layers
from bci_speller.storage.piper_voices import CATALOGUE
from bci_speller.storage.profiles import Profile
from bci_speller.ui.settings.voice import VoiceTab
from scripts.rigs.sound_server import RATE, Loudspeaker, sound_server

MESSAGES = (
    "I am cold, please shut the window. Call Anna at 5.",
    "Give me a moment.",
    "I did not sleep very well.",
    "Would you read the newspaper to me?",
    "The light is too bright, so please close the curtains.",
    "When is my sister coming to visit?",
    "It was good to see you again this morning.",
    "Ask the nurse whether we can go out into the garden for an hour if the weather stays dry.",
)
_AUDIBLE = 0.01
_OVER_S = 1.5  # of silence
_TICK_S = 0.02
_PATIENCE_S = 600


def wait_until(is_so: Callable[[], object]) -> list[float]:
    """Return how late a timer was, in seconds, at each tick meanwhile."""
    lateness, deadline = [], time.monotonic() + _PATIENCE_S
    while not is_so():
        if time.monotonic() > deadline:
            raise SystemExit("Nothing happened for ten minutes.")
        loop, due = QEventLoop(), time.monotonic() + _TICK_S
        QTimer.singleShot(round(1000 * _TICK_S), Qt.TimerType.PreciseTimer, loop.quit)
        loop.exec()
        lateness.append(time.monotonic() - due)
    return lateness


def is_over(room: Loudspeaker) -> bool:
    audible = abs(room.sound()) > _AUDIBLE
    return bool(audible.any() and not audible[-round(_OVER_S * RATE) :].any())


def words_of(text: str) -> list[str]:
    return re.findall(r"[a-z']+", text.lower().replace("5", "five"))


def count_errors(said: list[str], heard: list[str]) -> int:
    """The fewest words to change, add or remove."""
    above = list(range(len(heard) + 1))
    for word in said:
        row = [above[0] + 1]
        for n, other in enumerate(heard):
            row.append(min(row[n] + 1, above[n + 1] + 1, above[n] + int(word != other)))
        above = row
    return above[-1]


def recognise(sound: np.ndarray, recogniser: pocketsphinx.Decoder) -> str:
    # Sphinx cannot take digital silence, which no room has.
    hiss = np.random.default_rng(0).normal(0, 4, len(sound))
    last = np.flatnonzero(abs(sound) > _AUDIBLE)[-1] + RATE // 4
    recogniser.start_utt()
    recogniser.process_raw((2**14 * sound + hiss)[:last].astype("<i2").tobytes(), full_utt=True)
    recogniser.end_utt()
    return str(recogniser.hyp().hypstr) if recogniser.hyp() else ""


def take_up(name: str, tab: VoiceTab) -> None:
    """As a carer would. Either way the preview is then spoken."""
    if name == "usual":
        tab.voice.setCurrentIndex(0)
        tab.voice.activated.emit(0)
    else:
        tab.natural.setCurrentIndex([voice.name for voice in CATALOGUE].index(name))
        tab.voice_download.button.click()
        wait_until(lambda: not tab.voice_download.is_busy)
    if tab.error.text():
        raise SystemExit(tab.error.text())


def measure(name: str, tab: VoiceTab, room: Loudspeaker, recogniser: pocketsphinx.Decoder) -> None:
    assert tab.messenger is not None
    reports: list[dict[str, str]] = []
    tab.messenger.reported.connect(reports.append)
    room.forget()
    take_up(name, tab)
    wait_until(lambda: is_over(room))
    delays, n_errors = [], 0
    busy: list[float] = []
    idle: list[float] = []
    for message in MESSAGES:
        room.forget()
        idle += wait_until(lambda: len(room.sound()) > RATE // 2)
        room.forget()
        start = time.monotonic()
        tab.messenger.say(message)
        busy += wait_until(lambda: (abs(room.sound()) > _AUDIBLE).any())
        delays.append(time.monotonic() - start)
        wait_until(lambda: is_over(room))
        heard = recognise(room.sound(), recogniser)
        n_errors += count_errors(words_of(message), words_of(heard))
        print(f"  {delays[-1]:.2f} s  {heard}")
    engines = ", ".join({report["by"] for report in reports if "by" in report})
    print(
        f"{name}, by {engines}: {n_errors} errors in {len(words_of(' '.join(MESSAGES)))} words. "
        f"First sound after {np.median(delays):.2f} s, at most {max(delays):.2f}. The timer's 95th "
        f"percentile is {1000 * np.percentile(busy, 95):.1f} ms late until then, and "
        f"{1000 * np.percentile(idle, 95):.1f} ms in silence. {tab.error.text()}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["usual", *(voice.name for voice in CATALOGUE)]
    parser.add_argument("--voices", nargs="+", choices=names, default=names)
    arguments = parser.parse_args()
    recogniser = pocketsphinx.Decoder(samprate=RATE, loglevel="FATAL")
    with tempfile.TemporaryDirectory() as home, sound_server() as room:
        os.environ.update(
            BCI_SPELLER_HOME=home,
            PULSE_SERVER=room.address,
            QT_AUDIO_BACKEND="pulseaudio",
            QT_QPA_PLATFORM="offscreen",
        )
        app, person = QApplication([]), Profile.open("Ann", create=True)
        tab = VoiceTab()
        tab.open(person, Layers().load(person))
        tab.show()
        for name in dict.fromkeys(arguments.voices):
            measure(name, tab, room, recogniser)
        app.closeAllWindows()


if __name__ == "__main__":
    main()
