"""Slow work, kept off the GUI thread."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PyQt6.QtCore import QObject, pyqtSignal

from bci_speller.runtime.faults import failure_of


class BackgroundJob(QObject):
    """Does slow work on a thread, and gives ``then`` its result or a ``Failure``."""

    _done = pyqtSignal(object)

    def __init__(
        self, owner: QObject, work: Callable[[], Any], then: Callable[[Any], None]
    ) -> None:
        super().__init__(owner)
        self._then = then
        self._done.connect(self._finish)
        threading.Thread(target=self._run, args=(work,), name="background", daemon=True).start()

    def _run(self, work: Callable[[], Any]) -> None:
        try:
            result = work()
        except Exception as error:
            result = failure_of(error)
        with suppress(RuntimeError):  # the owner has been closed meanwhile
            self._done.emit(result)

    def _finish(self, result: Any) -> None:
        self.deleteLater()
        self._then(result)
