"""Speaking and calling, by way of a process of their own. No method waits."""

import json
import queue
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bci_speller.i18n import later, tr
from bci_speller.language.base import Language

_PROBLEMS = {
    "no voice": later(
        "No voice is installed for this language. Add one in the system's speech settings, or "
        "install espeak-ng (on Debian and Ubuntu: sudo apt-get install espeak-ng)."
    ),
    "no sound": later("No sound could be played. Check the loudspeaker and the volume."),
}


def explain(report: dict[str, Any]) -> str:
    """What the user should be told of one of the voice's reports; mostly nothing."""
    return tr(_PROBLEMS[report["problem"]]) if "problem" in report else ""


class Speech:
    """``on_report`` is called, from another thread, with whatever the voice did or could not do."""

    def __init__(
        self, language: type[Language], on_report: Callable[[dict[str, Any]], None]
    ) -> None:
        self._language, self._on_report = language, on_report
        self.volume = 1.0  # of what is said; never of a call
        self._requests: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        threading.Thread(target=self._serve, name="speech", daemon=True).start()

    def say(self, text: str) -> None:
        self._requests.put(("say", text))

    def call(self) -> None:
        """Ring and call out until ``hush``."""
        self._requests.put(("call", self._language.call))

    def hush(self) -> None:
        self._requests.put(("hush", ""))

    def close(self) -> None:
        self._requests.put(("quit", ""))

    def _serve(self) -> None:
        action, voice, calling = "", self._start(), False
        while action != "quit":
            try:
                action, text = self._requests.get(timeout=1)
            except queue.Empty:
                action = text = ""
            calling = action == "call" or (calling and action != "hush")
            if voice.poll() is not None and action != "quit" and (action or calling):
                self._stop(voice)  # its engine has crashed
                voice = self._start()
                if calling and action != "call":
                    self._send(voice, "call", self._language.call)
            if action:
                self._send(voice, action, text)
        self._stop(voice)

    def _send(self, voice: "subprocess.Popen[str]", action: str, text: str) -> None:
        reading, locale = text and self._language.reading(text), self._language.locale
        request = {
            "do": action,
            "text": text,
            "reading": reading,
            "locale": locale,
            "volume": self.volume if action == "say" else 1.0,
        }
        try:
            print(json.dumps(request), file=voice.stdin, flush=True)
        except OSError:
            self._on_report({"problem": "no sound"})

    def _start(self) -> "subprocess.Popen[str]":
        command, pipe = [sys.executable, "-m", "bci_speller.outputs.voice"], subprocess.PIPE
        voice = subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            encoding="utf-8",
            errors="replace",
        )
        threading.Thread(target=self._listen, args=(voice.stdout,), daemon=True).start()
        return voice

    def _listen(self, reports: Any) -> None:
        with reports:
            for line in reports:
                with suppress(ValueError, TypeError):  # engines print things of their own
                    self._on_report(dict(json.loads(line)))

    def _stop(self, voice: "subprocess.Popen[str]") -> None:
        with suppress(OSError):
            assert voice.stdin is not None
            voice.stdin.close()
        try:
            voice.wait(5)
        except subprocess.TimeoutExpired:
            voice.kill()
            voice.wait()
