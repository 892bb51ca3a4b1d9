"""The process that speaks and sounds the alarm. Only ``outputs.speech`` runs it.

It reads one JSON request a line, and writes one JSON report a line. Speech engines can block for
seconds, or crash; out here they can delay no flash.
"""

import json
import math
import os
import shutil
import struct
import subprocess
import sys
import tempfile
import threading
import wave
from contextlib import suppress
from pathlib import Path
from typing import Any

from PyQt6.QtCore import QCoreApplication, QLocale, QObject, QTimer, QUrl, pyqtSignal

_ALARM_EVERY_MS = 4000
_RATE = 22_050
# The engines of Windows and macOS, which may be ready and speak though nothing can be heard.
# Those of Linux can reach a sound card that Qt does not see.
_UNAWARE_OF_SILENCE = ("winrt", "sapi", "darwin", "macos")


def report(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


class Voice(QObject):
    requested = pyqtSignal(dict)

    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._chime = _write_chime(folder / "chime.wav")
        self._last: dict[str, Any] = {}
        self._call: dict[str, Any] = {}
        self._alarm = QTimer(self)
        self._alarm.setInterval(_ALARM_EVERY_MS)
        self._alarm.timeout.connect(self._ring)
        self.requested.connect(self._serve)
        self._find_outputs()
        with suppress(ImportError):
            from PyQt6.QtMultimedia import QMediaDevices

            QMediaDevices(self).audioOutputsChanged.connect(self._find_outputs)

    def _find_outputs(self) -> None:
        """Qt's engines keep the loudspeaker that they began with, so a new one needs new ones."""
        self._engine, self._effect = _qt_engine(), _qt_effect(self._chime)
        if self._engine:
            self._engine.errorOccurred.connect(lambda *_: self._say_by_espeak(self._last))

    def _serve(self, request: dict[str, Any]) -> None:
        match request["do"]:
            case "say":
                self._say(request)
            case "call":
                self._call = request
                self._alarm.start()
                self._ring()
            case "hush":
                self._alarm.stop()
            case "quit":
                QCoreApplication.quit()

    def _say(self, request: dict[str, Any]) -> None:
        self._last, language = request, QLocale(request["locale"]).language()
        locales = self._engine.availableLocales() if self._engine else []
        if not (fitting := [each for each in locales if each.language() == language]):
            self._say_by_espeak(request)
            return
        if self._engine.locale().language() != language:
            self._engine.setLocale(fitting[0])
        self._engine.setVolume(request["volume"])
        # Some engines take text that begins with a tag for markup.
        self._engine.say(request["text"].replace("<", "＜"))  # noqa: RUF001
        if self._engine.engine() in _UNAWARE_OF_SILENCE and _lacks_loudspeaker():
            report(problem="no sound")
        else:
            report(spoken=request["text"], by=self._engine.engine())

    def _say_by_espeak(self, request: dict[str, Any]) -> None:
        """The text goes in on stdin, so none of it can become an option."""
        if not (program := shutil.which("espeak-ng")):
            report(problem="no voice", locale=request.get("locale"))
            return
        text = request["reading"].replace("[[", "[ [")  # which would begin phonemes
        command = [
            program,
            "-v",
            request["locale"],
            "-a",
            f"{100 * request['volume']:.0f}",
            "-b",
            "1",
            "--stdin",
        ]
        result = subprocess.run(command, input=text.encode(), capture_output=True)
        if result.returncode or b"error" in result.stderr.lower():
            report(problem="no sound")
        else:
            report(spoken=request["text"], by="espeak-ng")

    def _ring(self) -> None:
        players = filter(None, map(shutil.which, ("paplay", "aplay", "afplay")))
        if self._effect and self._effect.status() != self._effect.Status.Error:
            self._effect.play()
        elif not any(
            subprocess.run([player, self._chime], capture_output=True).returncode == 0
            for player in players
        ):
            report(problem="no sound")
        report(rang=True)
        QTimer.singleShot(1200, self._call_out)

    def _call_out(self) -> None:
        if self._alarm.isActive():
            self._say(self._call)


def _qt_engine() -> Any:
    """The system's own voice, if Qt can reach one. BCI_SPELLER_VOICE names another engine."""
    wanted = os.environ.get("BCI_SPELLER_VOICE", "")
    try:
        from PyQt6.QtTextToSpeech import QTextToSpeech
    except ImportError:  # it needs libpulse0, libva2 and libva-drm2
        return None
    # With no name Qt takes the engine that it ranks first; their list is in no order.
    names = sorted(QTextToSpeech.availableEngines())
    for name in [n for n in names if n == wanted] if wanted else ["", *names]:
        engine = QTextToSpeech(name)
        if engine.state() == QTextToSpeech.State.Ready and (wanted or engine.engine() != "mock"):
            return engine
    return None


def _lacks_loudspeaker() -> bool:
    try:
        from PyQt6.QtMultimedia import QMediaDevices
    except ImportError:
        return False
    return QMediaDevices.defaultAudioOutput().isNull()


def _qt_effect(path: Path) -> Any:
    try:
        from PyQt6.QtMultimedia import QSoundEffect
    except ImportError:
        return None
    if _lacks_loudspeaker():
        return None
    effect = QSoundEffect()
    effect.setSource(QUrl.fromLocalFile(str(path)))
    return effect


def _write_chime(path: Path) -> Path:
    length = _RATE // 4
    samples = [
        int(26_000 * math.sin(2 * math.pi * hz * n / _RATE) * math.sin(math.pi * n / length) ** 0.5)
        for hz in (880, 660, 880, 660)
        for n in range(length)
    ]
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, _RATE, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(samples)}h", *samples))
    return path


def main() -> None:
    os.environ["QT_EVENT_DISPATCHER_CORE_FOUNDATION"] = "1"  # macOS speaks only from its own loop
    app = QCoreApplication([])
    with tempfile.TemporaryDirectory() as folder:
        voice = Voice(Path(folder))

        def listen() -> None:
            for line in sys.stdin.buffer:
                voice.requested.emit(json.loads(line))
            voice.requested.emit({"do": "quit"})

        threading.Thread(target=listen, daemon=True).start()
        app.exec()


if __name__ == "__main__":
    main()
