"""Asking the neural model, without ever depending on it."""

import io
import json
import os
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import IO

import numpy as np

from bci_speller.errors import InputError
from bci_speller.i18n import tr
from bci_speller.language.ngrams import trigrams

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_RECENT = 2000  # characters, which a pipe takes without blocking
_RESTARTS = 3
_TOO_OFTEN_LATE = 5


class Advisor:
    """Gives the probability of each English word after a text; None if it cannot in time.

    ``patience`` is in seconds. With None it waits as long as it takes, so that results repeat.
    """

    def __init__(self, path: Path, patience: float | None) -> None:
        self._path, self._patience = path, patience
        self._problems: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._restarts_left, self._n_late = _RESTARTS, 0
        self._owes_answer = self._has_died = False
        self._process: subprocess.Popen[bytes] | None = None
        self._start()

    def __call__(self, text: str) -> np.ndarray | None:
        if self._patience is None:
            self._loaded.wait()
        if not self._is_free():
            if self._owes_answer:
                self._note_late()
            return None
        with suppress(OSError):  # it has died, and the listener says so
            assert self._process and self._process.stdin
            self._process.stdin.write(json.dumps(text[-_RECENT:]).encode() + b"\n")
            self._process.stdin.flush()
        try:
            answer = self._answers.get(timeout=self._patience)
        except queue.Empty:
            self._owes_answer = True
            self._note_late()
            return None
        self._n_late, self._has_died = 0, answer is None
        return answer if answer is not None and answer.sum() > 0 else None

    def require(self, text: str) -> np.ndarray:
        """The answer, for a command that cannot fall back on the trigrams; else say why not."""
        if (chances := self(text)) is None:
            raise InputError(" ".join(self.problems()).split(" The usual")[0])
        return chances

    def _note_late(self) -> None:
        self._n_late += 1
        if self._n_late == _TOO_OFTEN_LATE:
            self._problems.put(
                tr(
                    "The neural word model answers too slowly here, so the usual words are "
                    "offered. Close other programs, or use the smallest model."
                )
            )

    @property
    def pid(self) -> int:
        assert self._process is not None
        return self._process.pid

    def wait_until_loaded(self) -> None:
        self._loaded.wait()

    def problems(self) -> list[str]:
        """What the operator should know, since the last call."""
        return [self._problems.get() for _ in range(self._problems.qsize())]

    def close(self) -> None:
        self._closed.set()
        if self._process is None:
            return
        self._process.kill()
        self._process.wait()
        with suppress(OSError):
            assert self._process.stdin is not None
            self._process.stdin.close()

    def _is_free(self) -> bool:
        """Whether it can be asked now. One that has died is started again, a few times."""
        if self._owes_answer:
            with suppress(queue.Empty):
                self._has_died, self._owes_answer = self._answers.get_nowait() is None, False
        if self._has_died and self._restarts_left:
            self._restarts_left -= 1
            self.close()
            self._start()
        return self._ready.is_set() and not (self._owes_answer or self._has_died)

    def _start(self) -> None:
        self._answers: queue.SimpleQueue[np.ndarray | None] = queue.SimpleQueue()
        self._loaded, self._ready, self._closed = (threading.Event() for _ in range(3))
        self._owes_answer = self._has_died = False
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-m", "bci_speller.neural.worker", str(self._path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
                creationflags=getattr(subprocess, "BELOW_NORMAL_PRIORITY_CLASS", 0),
            )
        except OSError:  # such as for want of memory
            self._listen(io.BytesIO(b'"it could not be started"'))
        else:
            threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, pipe: IO[bytes]) -> None:
        answers = self._answers
        loaded = self._loaded
        closed = self._closed
        size = np.dtype(np.float32).itemsize * len(trigrams().words)
        with pipe:
            problem = json.loads(pipe.readline() or b'"it stopped"')
            if not problem:
                self._ready.set()
                loaded.set()
                while len(content := pipe.read(size)) == size:
                    answers.put(np.frombuffer(content, np.float32))
        if not closed.is_set():
            self._problems.put(
                tr(
                    "The neural word model {path} cannot be used: {why}. The usual words are "
                    "offered meanwhile. `bci-speller words` checks it.",
                    path=self._path,
                    why=problem or "it stopped",
                )
            )
        loaded.set()
        answers.put(None)
