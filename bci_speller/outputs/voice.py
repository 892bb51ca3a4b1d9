"""The process that speaks. Only ``outputs.speech`` runs it.

It reads one JSON request a line: an ``Utterance``, a model to "load" ahead, or a locale whose
voices to "list". It writes one JSON report a line; "done" has the number of the last utterance that
is over. Speech engines can block for seconds, or crash; out here they can delay no flash and
silence no alarm.
"""

import json
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QCoreApplication, QObject, QTimer, pyqtSignal

from bci_speller.outputs import espeak, qt_voices
from bci_speller.outputs.playback import Playback
from bci_speller.outputs.utterance import Utterance

if TYPE_CHECKING:
    from bci_speller.outputs.natural_voice import NaturalVoice
    from bci_speller.storage.sound import Sound

_TO_END_S = 5.0
_SETTLING_MS = 100  # since an engine that was stopped may say so after its next start


def report(**fields: object) -> None:
    print(json.dumps(fields), flush=True)


class Voice(QObject):
    """Says one utterance at a time, in their order."""

    requested = pyqtSignal(dict)
    ended = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._waiting: deque[Utterance] = deque()
        self._present: Utterance | None = None
        self._engine: Any = None  # one of these two is saying it
        self._playback: Playback | None = None
        self._reader, self._synthesizer = ThreadPoolExecutor(1), ThreadPoolExecutor(1)
        self._is_ending = False
        self._settling = QTimer(self)
        self._settling.setSingleShot(True)
        self._settling.timeout.connect(self._finish)
        self.requested.connect(self._take)
        self.ended.connect(self._end)
        self._find_outputs()
        with suppress(ImportError):
            from PyQt6.QtMultimedia import QMediaDevices

            QMediaDevices(self).audioOutputsChanged.connect(self._find_outputs)

    def _find_outputs(self) -> None:
        """Qt's engines keep the loudspeaker that they began with, so a new one needs new ones."""
        self._qt = qt_voices.QtVoices()
        for engine in self._qt.engines:
            engine.stateChanged.connect(partial(self._note_state, engine.engine()))
            engine.errorOccurred.connect(partial(self._note_error, engine.engine()))
        if self._engine:  # the old one will never finish
            self._finish()

    def _take(self, request: dict[str, Any]) -> None:
        match request:
            case {"load": model}:
                self._synthesizer.submit(_natural_voice, model)
            case {"list": locale}:
                report(voices=list(self._qt.named(locale) or espeak.voices(locale)))
            case _:
                self._drop_prompts()
                self._waiting.append(Utterance(**request))
                self._go_on()

    def _end(self) -> None:
        """A message is still said to its end, as far as the speller waits for that."""
        self._is_ending = True
        self._drop_prompts()
        self._go_on()

    def _drop_prompts(self) -> None:
        self._waiting = deque(each for each in self._waiting if not each.is_prompt)
        if not (self._present and self._present.is_prompt):
            return
        engine, playback = self._engine, self._playback
        self._finish()
        if engine:
            engine.stop()
        if playback:
            playback.stop()

    def _go_on(self) -> None:
        if self._present:
            return
        if self._waiting:
            self._say(self._waiting.popleft())
        elif self._is_ending:
            QCoreApplication.quit()

    def _finish(self) -> None:
        assert self._present is not None
        self._settling.stop()
        report(done=self._present.number)
        self._present = self._engine = self._playback = None
        QTimer.singleShot(0, self._go_on)

    def _say(self, utterance: Utterance) -> None:
        self._present = utterance
        self._engine = None
        self._playback = None
        if utterance.recording:
            self._play("recording", _recorded(utterance), replace(utterance, recording=""))
        elif utterance.model:
            self._play("piper", _synthesized(utterance), replace(utterance, model=""))
        else:
            self._say_by_system(utterance)

    def _play(self, by: str, sounds: Iterator["Sound"], otherwise: Utterance) -> None:
        def fall_back(why: str) -> None:
            report(fallback=why)
            self._say(otherwise)

        maker = self._reader if by == "recording" else self._synthesizer
        self._playback = playback = Playback(self, sounds, otherwise.volume, maker)
        playback.began.connect(lambda: report(spoken=otherwise.text, by=by))
        playback.finished.connect(self._finish)
        playback.unplayable.connect(lambda: fall_back(by))
        playback.unheard.connect(lambda: fall_back("no player"))

    def _say_by_system(self, utterance: Utterance) -> None:
        name, locale = utterance.voice, utterance.locale
        if name and name in self._qt.named(locale):
            chosen = self._qt.named(locale).get(name)
        elif name and name in espeak.voices(locale):
            chosen = None
        else:
            if name:
                report(fallback="gone", voice=name)
            chosen = self._qt.usual(locale)
        if chosen is None:
            self._say_by_espeak(utterance)
            return
        self._engine = engine = chosen[0]
        qt_voices.say(*chosen, utterance)
        if self._engine is engine:  # and it has not failed at once
            _tell(utterance, engine.engine(), "no sound" if qt_voices.is_unheard(engine) else "")

    def _say_by_espeak(self, utterance: Utterance) -> None:
        _tell(utterance, "espeak-ng", espeak.say(utterance))
        self._finish()

    def _note_state(self, engine_name: str, state: Any) -> None:
        if self._engine and self._engine.engine() == engine_name:
            self._settling.start(_SETTLING_MS) if state == state.Ready else self._settling.stop()

    def _note_error(self, engine_name: str, *_: object) -> None:
        if self._present and self._engine and self._engine.engine() == engine_name:
            self._say_by_espeak(self._present)


def _tell(utterance: Utterance, by: str, problem: str) -> None:
    if problem:
        report(problem=problem)
    else:
        report(spoken=utterance.text, by=by)


# These import late, so that the system's voice does not wait for NumPy.


def _recorded(utterance: Utterance) -> Iterator["Sound"]:
    from bci_speller.storage.sound import Sound

    yield Sound.read(Path(utterance.recording))


def _synthesized(utterance: Utterance) -> Iterator["Sound"]:
    yield from _natural_voice(utterance.model).sounds(utterance.reading, utterance.speed)


def _natural_voice(model: str) -> "NaturalVoice":
    from bci_speller.outputs.natural_voice import load

    return load(model)


def _end_hung() -> None:
    """A speller that has crashed cannot end this process, nor the program that it waits for."""
    if sys.platform != "win32" and os.getpgrp() == os.getpid():
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def main() -> None:
    os.environ["QT_EVENT_DISPATCHER_CORE_FOUNDATION"] = "1"  # macOS speaks only from its own loop
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    app = QCoreApplication([])
    voice = Voice()

    def listen() -> None:
        for line in sys.stdin.buffer:
            voice.requested.emit(json.loads(line))
        voice.ended.emit()
        time.sleep(_TO_END_S)
        _end_hung()

    threading.Thread(target=listen, daemon=True).start()
    app.exec()


if __name__ == "__main__":
    main()
