"""A module of this package as a process of its own, which is spoken to in lines."""

import json
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)
_TO_END_S = 5.0


class Helper:
    """One that cannot be started is simply not alive.

    ``on_report`` is called, from another thread, with each JSON object that it prints. It has a
    session of its own, so that neither Ctrl+C nor the closing of a terminal reaches it.
    """

    def __init__(
        self, module: str, on_report: Callable[[dict[str, Any]], None], *arguments: object
    ) -> None:
        self._process: subprocess.Popen[str] | None = None
        with suppress(OSError):
            self._process = subprocess.Popen(
                [sys.executable, "-m", f"bci_speller.outputs.{module}", *map(str, arguments)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                encoding="utf-8",
                errors="replace",
                start_new_session=True,
                creationflags=NO_WINDOW,
            )
            reading = self._process.stdout, on_report
            threading.Thread(target=_listen, args=reading, daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def send(self, line: str) -> None:
        if self._process:
            with suppress(OSError):  # it has died, which ``is_alive`` tells
                print(line, file=self._process.stdin, flush=True)

    def close(self) -> None:
        """End its input, and give it a moment to end by itself."""
        if self._process and self._process.stdin:
            with suppress(OSError):
                self._process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_TO_END_S)
        self.kill()

    def kill(self) -> None:
        """End it, with any program that it is waiting for."""
        if (process := self._process) is None:
            return
        if sys.platform != "win32" and process.poll() is None:
            with suppress(OSError):
                os.killpg(process.pid, signal.SIGKILL)
        process.kill()
        process.wait()
        with suppress(OSError):
            assert process.stdin is not None
            process.stdin.close()


def _listen(lines: IO[str], on_report: Callable[[dict[str, Any]], None]) -> None:
    with lines:
        for line in lines:
            with suppress(ValueError, TypeError):  # libraries print things of their own
                on_report(dict(json.loads(line)))
