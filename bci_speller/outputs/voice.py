"""The process that speaks. Only ``outputs.speech`` runs it.

It reads one JSON request a line, and writes one JSON report a line; "done" has the number of the
last request that is over. Speech engines can block for seconds, or crash; out here they can delay
no flash and silence no alarm.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from PyQt6.QtCore import QCoreApplication, QLocale, QObject, pyqtSignal

# The engines of Windows and macOS, which may be ready and speak though nothing can be heard.
# Those of Linux can reach a sound card that Qt does not see.
_UNAWARE_OF_SILENCE = ("winrt", "sapi", "darwin", "macos")
_TO_END_S = 5.0


def report(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


class Voice(QObject):
    requested = pyqtSignal(dict)
    ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._last: dict[str, Any] = {}
        self.requested.connect(self._say)
        self._find_outputs()
        with suppress(ImportError):
            from PyQt6.QtMultimedia import QMediaDevices

            QMediaDevices(self).audioOutputsChanged.connect(self._find_outputs)

    def _find_outputs(self) -> None:
        """Qt's engines keep the loudspeaker that they began with, so a new one needs new ones."""
        self._engine = _qt_engine()
        if self._last:  # which the old engine will never finish
            report(done=self._last["number"])
        if self._engine:
            self._engine.errorOccurred.connect(lambda *_: self._say_by_espeak(self._last))
            self._engine.stateChanged.connect(self._note_state)

    def _note_state(self, state: Any) -> None:
        if self._last and state == state.Ready:
            report(done=self._last["number"])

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
        if request:
            self._run_espeak(request)
            report(done=request["number"])

    def _run_espeak(self, request: dict[str, Any]) -> None:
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


def _end_hung() -> None:
    """A speller that has crashed cannot end this process, nor the program that it waits for."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main() -> None:
    os.environ["QT_EVENT_DISPATCHER_CORE_FOUNDATION"] = "1"  # macOS speaks only from its own loop
    app = QCoreApplication([])
    voice = Voice()

    def listen() -> None:
        for line in sys.stdin.buffer:
            voice.requested.emit(json.loads(line))
        voice.ended.emit()
        time.sleep(_TO_END_S)
        _end_hung()

    voice.ended.connect(app.quit)
    threading.Thread(target=listen, daemon=True).start()
    app.exec()


if __name__ == "__main__":
    main()
