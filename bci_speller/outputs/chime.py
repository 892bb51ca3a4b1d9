"""Playing the alarm's sound, by any of several players. None is waited for without a limit.

Run as a program, this module is the last of them, and plays through Qt.
"""

import os
import shutil
import subprocess
import sys
from contextlib import suppress

from bci_speller.outputs.helpers import NO_WINDOW

_PROGRAMS = ("paplay", "pw-play", "aplay", "afplay")
_LONGEST_S = 6.0  # for a sound of one second


class Chime:
    """``path`` is a WAV file."""

    def __init__(self, path: str) -> None:
        self._path = path
        self._qt = [sys.executable, "-m", "bci_speller.outputs.chime"]
        self._failed: list[list[str]] = []  # these are tried last

    def play(self) -> bool:
        """Return whether it can have been heard."""
        players = [[program] for program in map(shutil.which, _PROGRAMS) if program]
        for player in sorted([*players, self._qt], key=self._failed.count):
            if _output([*player, self._path]) is not None:
                return not _is_muted()
            self._failed = [*self._failed[-20:], player]
        return False


def _is_muted() -> bool:
    """PulseAudio and PipeWire take a sound without complaint, though they cannot play it."""
    if not (pactl := shutil.which("pactl")):
        return False
    mute, volume, sink = (
        _output([pactl, *question.split()], {"LC_ALL": "C"}) or ""
        for question in (
            "get-sink-mute @DEFAULT_SINK@",
            "get-sink-volume @DEFAULT_SINK@",
            "get-default-sink",
        )
    )
    levels = [word for word in volume.split() if word.endswith("%")]
    return "yes" in mute or set(levels) == {"0%"} or sink.strip() == "auto_null"


def _output(command: list[str], variables: dict[str, str] | None = None) -> str | None:
    """What a program printed; None if it failed or hung."""
    with suppress(OSError, subprocess.SubprocessError):
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            timeout=_LONGEST_S,
            check=True,
            env=os.environ | (variables or {}),
            encoding="utf-8",
            errors="replace",
            creationflags=NO_WINDOW,
        ).stdout
    return None


def _play_by_qt(path: str) -> int:
    from PyQt6.QtCore import QCoreApplication, QUrl
    from PyQt6.QtMultimedia import QMediaDevices, QSoundEffect

    app = QCoreApplication([])
    if QMediaDevices.defaultAudioOutput().isNull():
        return 1
    effect = QSoundEffect()
    effect.statusChanged.connect(lambda: effect.status() == effect.Status.Error and app.exit(1))
    effect.playingChanged.connect(lambda: effect.isPlaying() or app.exit(0))
    effect.setSource(QUrl.fromLocalFile(path))
    effect.play()
    return int(app.exec())


def _play_on_windows(path: str) -> int:
    if sys.platform == "win32":
        import winsound

        with suppress(RuntimeError):
            winsound.PlaySound(path, winsound.SND_FILENAME | winsound.SND_NODEFAULT)
            return 0
    return 1


if __name__ == "__main__":
    os.environ["QT_EVENT_DISPATCHER_CORE_FOUNDATION"] = "1"  # macOS plays only from its own loop
    sys.exit(_play_on_windows(sys.argv[1]) and _play_by_qt(sys.argv[1]))
