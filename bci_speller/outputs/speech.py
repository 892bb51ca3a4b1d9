"""Speaking, by way of a process that is replaced if it hangs or crashes. No method waits."""

import json
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from bci_speller.i18n import later, tr
from bci_speller.language.base import Language
from bci_speller.outputs.helpers import Helper

PATIENCE_S = 10.0  # for an utterance, besides the time that its words take

_SLOWEST_S = 0.25  # for a character
_CALL_EVERY_S, _AFTER_THE_CHIME_S = 4.0, 1.2
_MOST_CRASHES = 2  # in a row
_PROBLEMS = {
    "no voice": later(
        "No voice is installed for this language. Add one in the system's speech settings, or "
        "install espeak-ng (on Debian and Ubuntu: sudo apt-get install espeak-ng)."
    ),
    "no sound": later("No sound could be played. Check the loudspeaker and the volume."),
    "hung": later(
        "The voice hung, and has been started again. If that recurs, restart the computer."
    ),
    "crashed": later(
        "The voice keeps crashing, so nothing can be spoken. Restart the computer, or choose "
        "another voice in the system's speech settings. Calls still ring."
    ),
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
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._unspoken: list[dict[str, Any]] = []  # requests, oldest first
        self._since = 0.0  # when the oldest had its turn
        self._call_at: float | None = None
        self._n_requests = self._n_crashes = 0
        threading.Thread(target=self._serve, name="speech", daemon=True).start()

    def say(self, text: str) -> None:
        self._inbox.put(("say", text))

    def call(self) -> None:
        """Call out between the alarm's rings, until ``hush``."""
        self._inbox.put(("call", None))

    def hush(self) -> None:
        self._inbox.put(("hush", None))

    def close(self) -> None:
        self._inbox.put(("quit", None))

    def _serve(self) -> None:
        self._voice, action = Helper("voice", self._hear), ""
        while action != "quit":
            self._mend()
            if self._call_at and time.monotonic() > self._call_at and not self._unspoken:
                self._call_at = time.monotonic() + _CALL_EVERY_S
                self._request(self._language.call, 1.0)
            with suppress(queue.Empty):
                is_busy = self._unspoken or self._call_at
                action, value = self._inbox.get(timeout=0.2 if is_busy else 1.0)
                self._do(action, value)
        self._voice.close()

    def _do(self, action: str, value: Any) -> None:
        match action:
            case "say":
                self._request(value, self.volume)
            case "call":
                self._call_at = time.monotonic() + _AFTER_THE_CHIME_S
            case "hush":
                self._call_at = None
            case "done":
                self._unspoken = [each for each in self._unspoken if each["number"] > value]
                self._since, self._n_crashes = time.monotonic(), 0

    def _request(self, text: str, volume: float) -> None:
        if self._n_crashes >= _MOST_CRASHES:  # each utterance gets one more try
            self._n_crashes -= 1
            self._restart()
        self._n_requests += 1
        request = {
            "number": self._n_requests,
            "text": text,
            "reading": self._language.reading(text),
            "locale": self._language.locale,
            "volume": volume,
        }
        if not self._unspoken:
            self._since = time.monotonic()
        self._unspoken.append(request)
        self._voice.send(json.dumps(request))

    def _mend(self) -> None:
        if self._n_crashes >= _MOST_CRASHES:
            return
        if not self._voice.is_alive:
            self._n_crashes += 1
            if self._n_crashes < _MOST_CRASHES:
                self._restart()
            else:
                self._unspoken.clear()
                self._on_report({"problem": "crashed"})
        elif self._unspoken:
            allowed_s = PATIENCE_S + _SLOWEST_S * len(self._unspoken[0]["reading"])
            if time.monotonic() > self._since + allowed_s:
                del self._unspoken[0]
                self._on_report({"problem": "hung"})
                self._restart()

    def _restart(self) -> None:
        self._voice.kill()
        self._voice, self._since = Helper("voice", self._hear), time.monotonic()
        for request in self._unspoken:
            self._voice.send(json.dumps(request))

    def _hear(self, report: dict[str, Any]) -> None:
        if "done" in report:
            self._inbox.put(("done", report["done"]))
        else:
            self._on_report(report)
