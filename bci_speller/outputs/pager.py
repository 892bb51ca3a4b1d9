"""Taking a call to a phone, again and again until it is answered. Standard library only."""

import json
import math
import threading
import time
from dataclasses import dataclass, field, replace

from bci_speller.outputs import ntfy, webhook
from bci_speller.safety.facts import Delivery
from bci_speller.safety.state import TO_COME_S

# Up to which age of a call, how many seconds apart. ntfy.sh takes 250 messages a day, and a
# request each 5 seconds once 60 are used up. A whole day's calling comes to 160 messages.
_REPEATS = {60: 30, 600: 60, 3600: 300, math.inf: 600}
_RETRIES = {60: 5, math.inf: 30}
_POLLS = {120: 3, math.inf: 10}
_MOST_HURRIED = 10  # a twitching switch must not use the day's messages up
_GLANCE_S = 0.1


@dataclass(frozen=True)
class Page:
    """A call as a phone gets it.

    Attributes
    ----------
    token : str
        Names the call, so that no answer to an earlier one is taken for its own.
    number : int
        Changes when the person calls again meanwhile.
    """

    url: str = field(repr=False)
    token: str
    cause: str
    title: str
    message: str
    button: str
    number: int = 0


def send(url: str, fields: dict[str, str], headers: dict[str, str] | None = None) -> webhook.Reply:
    """A topic gets the field "message" as text, with the ``headers``. Any other URL gets JSON."""
    if ntfy.topic_of(url):
        text = fields["message"].encode(errors="replace")
        return webhook.request(
            url, text, {"Content-Type": "text/plain; charset=utf-8"} | (headers or {})
        )
    return webhook.request(url, json.dumps(fields).encode(), {"Content-Type": "application/json"})


class Paging:
    """The course of one call. It has no clock or thread: ``tend`` does what is due, and waits.

    Attributes
    ----------
    delivery : Delivery or None
        How the last try went; None until the first has ended.
    can_be_answered : bool
        From the phone. A URL that looks like ntfy's is taken for it until its reply says otherwise.
    """

    def __init__(self, page: Page, now: float) -> None:
        self.page, self._began = page, now
        self.delivery: Delivery | None = None
        self.answered_at: float | None = None
        self.can_be_answered = bool(ntfy.topic_of(page.url))
        self._next_send, self._next_poll = now, now + _pause(_POLLS, 0)
        self._number, self._n_hurried = page.number, 0

    def tend(self, now: float) -> None:
        if self.answered_at is not None:
            return
        page, age = self.page, now - self._began
        if page.number != self._number and self._n_hurried < _MOST_HURRIED:
            self._number, self._next_send = page.number, now
            self._n_hurried += 1
        if self.can_be_answered and self.delivery and now >= self._next_poll:
            self._next_poll = now + _pause(_POLLS, age)
            answers = ntfy.messages(webhook.request(ntfy.poll_url(page.url)).body)
            if any(each.get("message") == page.token for each in answers):
                self.answered_at = now
                return
        if now >= self._next_send:
            self._send(page)
            counts = self.delivery in ("sent", "slow", "limited")  # or may, towards the limit
            self._next_send = now + _pause(_REPEATS if counts else _RETRIES, age)

    def _send(self, page: Page) -> None:
        fields = {"event": "call", "id": page.token, "cause": page.cause}
        reply = send(
            page.url,
            fields | {"title": page.title, "message": page.message},
            ntfy.call_headers(page.url, page.title, page.button, page.token),
        )
        if reply.delivery == "sent":
            self.can_be_answered = bool(ntfy.topic_of(page.url) and ntfy.messages(reply.body))
        self.delivery = reply.delivery


def _pause(schedule: dict[float, int], age: float) -> int:
    return next(pause for until, pause in schedule.items() if age < until)


class Pager:
    """Pages on threads of its own, so that a slow server holds nothing up.

    Attributes
    ----------
    paging : Paging or None
        The present call, or the last.
    """

    def __init__(self) -> None:
        self.paging: Paging | None = None
        self._ordered: Page | None = None  # the last that was not None
        self._is_on = False
        self._thread: threading.Thread | None = None

    def switch(self, page: Page | None) -> None:
        """Say which call is ringing, as often as is convenient. Each is tried at least once.

        One that rings on long after the phone has answered it is made anew: nobody has come.
        """
        self._is_on = page is not None
        if page is None:
            return
        before, self._ordered = self._ordered, page
        paging, now = self.paging, time.monotonic()
        if not (paging and before and (before.url, before.token) == (page.url, page.token)):
            paging = Paging(page, now)
        elif paging.answered_at is not None and now >= paging.answered_at + TO_COME_S:
            paging = Paging(replace(page, token=f"{paging.page.token}-"), now)
        else:
            paging.page = replace(page, token=paging.page.token)
        if paging is not self.paging or not (self._thread and self._thread.is_alive()):
            self.paging = paging
            self._thread = threading.Thread(target=self._serve, args=(paging,), daemon=True)
            self._thread.start()

    def finish(self, seconds: float) -> None:
        """Stop, but wait that long for a call that is just going out."""
        self._is_on = False
        if self._thread and self.paging and self.paging.delivery is None:
            self._thread.join(seconds)

    def _serve(self, paging: Paging) -> None:
        while paging.delivery is None or (self._is_on and paging is self.paging):
            paging.tend(time.monotonic())
            time.sleep(_GLANCE_S)
