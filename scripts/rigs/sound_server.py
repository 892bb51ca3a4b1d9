"""A real sound server with no sound card, whose output is recorded: what a room would hear."""

import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

RATE = 16_000

_CHIME_HZ = (660, 880)
_START_S = 60


@dataclass
class Loudspeaker:
    """``address`` is for the variable PULSE_SERVER."""

    address: str
    recording: Path
    _start: int = 0

    def sound(self) -> np.ndarray:
        """All that has been played since ``forget``, from −1 to 1."""
        raw = self.recording.read_bytes()
        return np.frombuffer(raw[self._start : len(raw) // 2 * 2], "<i2") / 2**15

    def forget(self) -> None:
        self._start = self.recording.stat().st_size // 2 * 2

    def has_chimed(self) -> bool:
        """Whether both of the alarm's tones have been loud and pure for a tenth of a second."""
        sound, size = self.sound(), RATE // 10
        frames = sound[: len(sound) // size * size].reshape(-1, size)
        waves = np.exp(2j * np.pi * np.outer(np.arange(size) / RATE, _CHIME_HZ))
        return bool((2 * abs(frames @ waves) / size > 0.4).any(axis=0).all())

    def add_microphone(self) -> None:
        """It hears whatever is played."""
        self.control("load-module", "module-remap-source", "master=room.monitor", "source_name=mic")
        self.control("set-default-source", "mic")

    def control(self, *words: str) -> None:
        command = ["pactl", "--server", self.address, *words]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def sound_server() -> Iterator[Loudspeaker]:
    """It listens on a socket in a folder of its own, and touches nothing of the desktop."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as name:
        socket, recording = Path(name, "socket"), Path(name, "heard.raw")
        apart = {"PATH": os.environ["PATH"], "HOME": name, "XDG_RUNTIME_DIR": name}
        server = [
            *("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--disable-shm"),
            *("-L", "module-null-sink sink_name=room"),
            *("-L", f"module-native-protocol-unix auth-anonymous=1 socket={socket}"),
        ]
        recorder = f"parec -d room.monitor --format=s16le --rate={RATE} --channels=1".split()
        recorder += ["--latency-msec=50", f"--server=unix:{socket}"]
        running = [subprocess.Popen(server, env=apart, stderr=subprocess.DEVNULL)]
        try:
            _await(socket)
            with recording.open("wb") as file:
                running.append(subprocess.Popen(recorder, env=apart, stdout=file))
            _await(recording, least_bytes=2)
            yield Loudspeaker(f"unix:{socket}", recording)
        finally:
            for process in reversed(running):
                process.kill()
                process.wait()


def _await(path: Path, least_bytes: int = 0) -> None:
    deadline = time.monotonic() + _START_S
    while not (path.exists() and path.stat().st_size >= least_bytes):
        if time.monotonic() > deadline:
            raise SystemExit("pulseaudio did not start.")
        time.sleep(0.02)
