"""Speaking, by way of a process that is replaced if it hangs or crashes. No method waits."""

import json
import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from bci_speller.i18n import later, tr
from bci_speller.language.base import Language
from bci_speller.outputs.helpers import Helper
from bci_speller.outputs.utterance import Utterance
from bci_speller.storage import piper_voices
from bci_speller.storage.bank import Bank

PATIENCE_S = 10.0  # for an utterance, besides the time that its words take

_SLOWEST_S = 0.25  # for a character
_FEWEST_BYTES_A_SECOND = 16_000  # of a recording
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
_FALLBACKS = {  # after these, it is still said
    "gone": later(
        "The voice {voice} is not on this computer, or not for this language, so the usual one "
        "speaks. Choose or download one in the settings, under Voices."
    ),
    "piper": later(
        "The natural voice does not work, so the usual one speaks. In the settings, under Voices, "
        "remove it and download it again."
    ),
    "no piper": later(
        'The natural voice needs the extra "voices", so the usual one speaks. To install it: '
        'pip install ".[voices]"'
    ),
    "recording": later(
        "A recorded phrase is damaged, so the computer's voice says it. Restore it from a backup, "
        "or record it again."
    ),
    "no player": later(
        "No loudspeaker takes recordings or natural voices, so the system's voice is tried. Check "
        "the loudspeaker; on Linux they need PulseAudio or PipeWire."
    ),
}


def explain(report: dict[str, Any]) -> str:
    """What the user should be told of one of the voice's reports; mostly nothing."""
    if "fallback" in report:
        return tr(_FALLBACKS[report["fallback"]], voice=report.get("voice"))
    return tr(_PROBLEMS[report["problem"]]) if "problem" in report else ""


class Speech:
    """``on_report`` is called, from another thread, with whatever the voice did or could not do.

    Attributes
    ----------
    volume : float
        Of what is said; never of a call.
    bank : Bank or None
        The recordings that are played in place of messages and the call.
    """

    def __init__(
        self, language: type[Language], on_report: Callable[[dict[str, Any]], None]
    ) -> None:
        self._language, self._on_report = language, on_report
        self.volume = self.speed = 1.0
        self.bank: Bank | None = None
        self._name = self._model = ""  # of a system's voice, or else of Piper's
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        self._unspoken: list[Utterance] = []  # oldest first
        self._since = 0.0  # when the oldest had its turn
        self._call_at: float | None = None
        self._n_requests = self._n_crashes = 0
        self._fallbacks_told: list[dict[str, Any]] = []
        threading.Thread(target=self._serve, name="speech", daemon=True).start()

    def choose(self, voice: str) -> None:
        """``voice`` is the setting ``output.voice``."""
        self._inbox.put(("choose", voice))

    def list_voices(self) -> None:
        """Have the names of the system's voices for this language reported, as "voices"."""
        self._inbox.put(("list", None))

    def say(self, text: str) -> None:
        """The person's own words: whole, and in their own voice if they have recorded them."""
        self._inbox.put(("message", text))

    def say_word(self, text: str) -> None:
        """Part of a message, which no recording fits."""
        self._inbox.put(("word", text))

    def prompt(self, text: str) -> None:
        """Such as the key that is lit. Whatever comes next cuts it short."""
        self._inbox.put(("prompt", text))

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
                call = self._language.call
                self._request(call, 1.0, self._recording_of(call), is_prompt=True)
            with suppress(queue.Empty):
                is_busy = self._unspoken or self._call_at
                action, value = self._inbox.get(timeout=0.2 if is_busy else 1.0)
                self._do(action, value)
        self._voice.close()

    def _do(self, action: str, value: Any) -> None:
        match action:
            case "choose":
                self._choose(value)
            case "list":
                self._voice.send(json.dumps({"list": self._language.locale}))
            case "prompt":
                self._request(value, self.volume, is_prompt=True)
            case "message":
                self._request(value, self.volume, self._recording_of(value))
            case "word":
                self._request(value, self.volume)
            case "call":
                self._call_at = time.monotonic() + _AFTER_THE_CHIME_S
            case "hush":
                self._call_at = None
            case "done":
                self._unspoken = [each for each in self._unspoken if each.number > value]
                self._since, self._n_crashes = time.monotonic(), 0
            case "fallback":
                self._note_fallback(value)

    def _choose(self, voice: str) -> None:
        self._name = self._model = ""
        self._fallbacks_told.clear()
        if not voice.startswith(piper_voices.PREFIX):
            self._name = voice
        elif piper_voices.obstacle():
            self._note_fallback({"fallback": "no piper"})
        elif model := piper_voices.installed(self._language.locale).get(voice):
            self._model = str(model)
            self._voice.send(json.dumps({"load": self._model}))
        else:
            self._note_fallback({"fallback": "gone", "voice": piper_voices.title_of(voice)})

    def _note_fallback(self, report: dict[str, Any]) -> None:
        """Each is told once, and not at every word."""
        if report["fallback"] == "piper":
            self._model = ""
        if report not in self._fallbacks_told:
            self._fallbacks_told.append(report)
            self._on_report(report)

    def _recording_of(self, text: str) -> str:
        return str(self.bank.recording_of(text) or "") if self.bank else ""

    def _request(
        self, text: str, volume: float, recording: str = "", is_prompt: bool = False
    ) -> None:
        if self._n_crashes >= _MOST_CRASHES:  # each utterance gets one more try
            self._n_crashes -= 1
            self._restart()
        self._n_requests += 1
        utterance = Utterance(
            number=self._n_requests,
            text=text,
            reading=self._language.reading(text),
            locale=self._language.locale,
            volume=volume,
            speed=self.speed,
            recording=recording,
            model=self._model,
            voice=self._name,
            is_prompt=is_prompt,
        )
        if not self._unspoken:
            self._since = time.monotonic()
        self._unspoken.append(utterance)
        self._voice.send(json.dumps(asdict(utterance)))

    def _mend(self) -> None:
        if self._n_crashes >= _MOST_CRASHES:
            return
        if not self._voice.is_alive:
            if not self._do_without_piper():
                self._n_crashes += 1
            if self._n_crashes < _MOST_CRASHES:
                self._restart()
            else:
                self._unspoken.clear()
                self._on_report({"problem": "crashed"})
        elif self._unspoken and time.monotonic() > self._since + _longest_s(self._unspoken[0]):
            if not self._do_without_piper():
                del self._unspoken[0]
                self._on_report({"problem": "hung"})
            self._restart()

    def _do_without_piper(self) -> bool:
        """It is the first suspect of any crash or hang. Return whether it was in use."""
        if not (self._model or any(each.model for each in self._unspoken)):
            return False
        self._unspoken = [replace(each, model="") for each in self._unspoken]
        self._note_fallback({"fallback": "piper"})
        return True

    def _restart(self) -> None:
        self._voice.kill()
        self._voice, self._since = Helper("voice", self._hear), time.monotonic()
        for utterance in self._unspoken:
            self._voice.send(json.dumps(asdict(utterance)))

    def _hear(self, report: dict[str, Any]) -> None:
        if "done" in report:
            self._inbox.put(("done", report["done"]))
        elif "fallback" in report:
            self._inbox.put(("fallback", report))
        else:
            self._on_report(report)


def _longest_s(utterance: Utterance) -> float:
    seconds = PATIENCE_S + _SLOWEST_S * len(utterance.reading) / min(utterance.speed, 1)
    if utterance.model:
        seconds += PATIENCE_S  # to load it, on a slow or busy computer
    if utterance.recording:
        with suppress(OSError):
            seconds += Path(utterance.recording).stat().st_size / _FEWEST_BYTES_A_SECOND
    return seconds
