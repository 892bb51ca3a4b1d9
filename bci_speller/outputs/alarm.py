"""The speller's end of the watchdog, which it keeps running in its turn. No method waits."""

import json
import os
import queue
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bci_speller.outputs.helpers import Helper
from bci_speller.outputs.watchdog import QUIT, Order, Report
from bci_speller.storage.files import data_folder, make_private_folder, shipped

_MOST_UNANSWERED = 15  # seconds of orders with no report, before the watchdog is replaced


def handover_file() -> Path:
    return data_folder() / "opened"


def take_over() -> None:
    """Tell the watchdog of any speller that has crashed that this one can be answered instead."""
    with suppress(OSError):
        make_private_folder(data_folder())
        handover_file().touch(mode=0o600)


class Alarm:
    """``on_report`` is called from another thread, about once a second."""

    def __init__(self, on_report: Callable[[Report], None]) -> None:
        self._on_report = on_report
        self._orders: queue.SimpleQueue[Order | str | None] = queue.SimpleQueue()
        self._command = [shipped("config") / "chime.wav", handover_file(), os.getpid()]
        self._has_answered = threading.Event()
        threading.Thread(target=self._serve, name="alarm", daemon=True).start()

    def order(self, order: Order) -> None:
        """Call this once a second, and whenever the order changes. Silence counts as a freeze."""
        self._orders.put(order)

    def close(self, has_crashed: bool = False) -> None:
        self._orders.put(None if has_crashed else QUIT)

    def _serve(self) -> None:
        watchdog: Helper | None = None
        n_unanswered = 0
        while isinstance(order := self._orders.get(), Order):
            n_unanswered = 0 if self._has_answered.is_set() else n_unanswered + 1
            if watchdog and (not watchdog.is_alive or n_unanswered > _MOST_UNANSWERED):
                watchdog.kill()
                watchdog = None
                token = order.page.token if order.page else ""
                self._on_report(Report(is_audible=False, token=token, delivery="unreachable"))
            if watchdog is None:
                watchdog, n_unanswered = Helper("watchdog", self._hear, *self._command), 0
            self._has_answered.clear()
            watchdog.send(json.dumps(asdict(order)))
        if watchdog and order == QUIT:
            watchdog.send(QUIT)
            watchdog.close()

    def _hear(self, report: dict[str, Any]) -> None:
        self._has_answered.set()
        self._on_report(Report(**report))
