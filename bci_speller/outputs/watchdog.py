"""The process that rings and pages, and stands in for a speller that has crashed or frozen.

Only ``outputs.alarm`` runs it. It is small and uses nothing but the standard library, so that
little can fail in both. It reads one ``Order`` a line, at least once a second, and writes one
``Report`` a line. An input that ends without the line "quit" is a crash.
"""

import json
import os
import queue
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path

from bci_speller.outputs.chime import Chime
from bci_speller.outputs.helpers import NO_WINDOW
from bci_speller.outputs.pager import Page, Pager
from bci_speller.safety.facts import Delivery

QUIT = "quit"
FROZEN_S, HOPELESS_S = 15, 45  # with no order, before it rings; and before it ends the speller

_RING_EVERY_S = 4.0
_MOST_STARTS = 3
_LAST_PAGE_S = 4.0  # for a call that is made just as the speller closes


@dataclass(frozen=True)
class Order:
    """
    Attributes
    ----------
    restart : list of str
        While someone depends on the speller, the command that opens it again; else empty.
    variables : dict
        For that command's environment.
    may_end : bool
        Whether a frozen speller may be ended, to make way for the new one.
    page, crash_page : Page or None
        For a phone: the call that is ringing, and the one to make if the speller falls silent.
    """

    ring: bool = False
    restart: list[str] = field(default_factory=list)
    variables: dict[str, str] = field(default_factory=dict, repr=False)
    may_end: bool = False
    page: Page | None = None
    crash_page: Page | None = None

    @classmethod
    def parse(cls, line: str) -> "Order":
        values = json.loads(line)
        pages = {name: Page(**values[name]) for name in ("page", "crash_page") if values[name]}
        return cls(**values | pages)


@dataclass(frozen=True)
class Report:
    """``is_audible`` is about the last ring. With ``has_rung``, the speller has been frozen.

    The rest is about the page with that ``token``.
    """

    is_audible: bool = True
    has_rung: bool = False
    token: str = ""
    delivery: Delivery | None = None
    is_answered: bool = False


class Bell:
    """Rings on a thread of its own, so that a slow player holds nothing up."""

    def __init__(self, chime: Chime) -> None:
        self.is_audible, self.has_tried = True, threading.Event()
        self._chime, self._is_on = chime, threading.Event()
        threading.Thread(target=self._ring, daemon=True).start()

    def switch(self, on: bool) -> None:
        self._is_on.set() if on else self._is_on.clear()

    def _ring(self) -> None:
        while self._is_on.wait():
            next_ring = time.monotonic() + _RING_EVERY_S
            self.is_audible = self._chime.play()
            self.has_tried.set()
            while self._is_on.is_set() and time.monotonic() < next_ring:
                time.sleep(0.1)


def watch(lines: "queue.SimpleQueue[str]", bell: Bell, pager: Pager, speller: int) -> Order:
    """Obey orders until the speller has gone, and return the last; an empty one if it said so."""
    order, silent_s = Order(), 0
    while True:
        try:
            line = lines.get(timeout=1)
        except queue.Empty:
            silent_s += 1  # counted, since a clock would also count a computer's sleep
            if order.restart and silent_s >= FROZEN_S:
                bell.switch(True)
                pager.switch(order.crash_page)
            if order.restart and order.may_end and silent_s >= HOPELESS_S:
                with suppress(OSError):
                    os.kill(speller, getattr(signal, "SIGKILL", signal.SIGTERM))
            _report(_news(bell, pager))
            continue
        if not line.endswith("\n"):
            return order
        if line.strip() == QUIT:
            return Order()
        has_rung = bool(order.restart) and silent_s >= FROZEN_S
        order, silent_s = Order.parse(line), 0
        bell.switch(order.ring or has_rung)
        pager.switch(order.crash_page if has_rung else order.page)
        _report(_news(bell, pager, has_rung))


def _news(bell: Bell, pager: Pager, has_rung: bool = False) -> Report:
    if (paging := pager.paging) is None:
        return Report(bell.is_audible, has_rung)
    is_answered = paging.answered_at is not None
    return Report(bell.is_audible, has_rung, paging.page.token, paging.delivery, is_answered)


def stand_in(order: Order, bell: Bell, pager: Pager, handover: Path) -> None:
    """Ring and open the speller again, until a speller touches ``handover`` to take the call."""
    bell.switch(True)
    before, n_starts = _touched(handover), 0
    speller: subprocess.Popen[bytes] | None = None
    while _touched(handover) == before:
        pager.switch(order.crash_page)
        if speller is None or speller.poll() is not None:
            if n_starts < _MOST_STARTS:
                speller, n_starts = _start(order), n_starts + 1
            elif bell.has_tried.is_set() and not (bell.is_audible or order.crash_page):
                return  # with no window, sound or phone, nothing is left to try
        time.sleep(0.5)


def _start(order: Order) -> "subprocess.Popen[bytes] | None":
    quiet = subprocess.DEVNULL
    with suppress(OSError):
        return subprocess.Popen(
            order.restart,
            env=os.environ | order.variables,
            stdin=quiet,
            stdout=quiet,
            stderr=quiet,
            start_new_session=True,
            creationflags=NO_WINDOW,
        )
    return None


def _touched(path: Path) -> int | None:
    with suppress(OSError):
        return path.stat().st_mtime_ns
    return None


def _report(report: Report) -> None:
    with suppress(OSError):  # nobody reads it any more
        os.write(sys.stdout.fileno(), (json.dumps(asdict(report)) + "\n").encode())


def main(chime: str, handover: str, speller: str) -> None:
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        with os.fdopen(os.dup(sys.stdin.fileno()), encoding="utf-8") as orders:
            for line in orders:
                lines.put(line)
        lines.put("")

    threading.Thread(target=listen, daemon=True).start()
    bell, pager = Bell(Chime(chime)), Pager()
    if (last := watch(lines, bell, pager, int(speller))).restart:
        stand_in(last, bell, pager, Path(handover))
    bell.switch(False)
    pager.finish(_LAST_PAGE_S)


if __name__ == "__main__":
    main(*sys.argv[1:])
