"""One request to a webhook, by the standard library alone, since the watchdog makes it too.

A webhook's URL is its password. So nothing here raises or logs: a failure is only ever named.
"""

import base64
import ipaddress
import queue
import ssl
import threading
import urllib.error
import urllib.request
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, unquote, urlsplit

from bci_speller.safety.facts import Delivery

TIMEOUT_S = 10.0

_LONGEST_REPLY = 1_000_000
_ROOT_CERTIFICATES = (  # a standalone build knows only where its builder's system kept them
    "/etc/ssl/cert.pem",
    "/etc/ssl/certs/ca-certificates.crt",
    "/etc/pki/tls/certs/ca-bundle.crt",
)


class Reply(NamedTuple):
    delivery: Delivery
    body: bytes = b""


def request(url: str, body: bytes | None = None, headers: dict[str, str] | None = None) -> Reply:
    """POST the ``body``, or GET without one. It returns within ``TIMEOUT_S``.

    A socket's timeout covers neither the look-up of a name nor a reply that trickles in.
    """
    replies: queue.SimpleQueue[Reply] = queue.SimpleQueue()
    threading.Thread(
        target=lambda: replies.put(_exchange(url, body, headers or {})), daemon=True
    ).start()
    try:
        return replies.get(timeout=TIMEOUT_S)
    except queue.Empty:
        return Reply("slow")


def authorization(url: str) -> dict[str, str]:
    """The header for a URL that begins ``https://user:password@``."""
    parts = urlsplit(url)
    if parts.username is None:
        return {}
    pair = f"{unquote(parts.username)}:{unquote(parts.password or '')}"
    return {"Authorization": f"Basic {base64.b64encode(pair.encode()).decode()}"}


def without_login(url: str) -> str:
    parts = urlsplit(url)
    return parts._replace(
        netloc=parts.netloc.rpartition("@")[2],
        path=quote(parts.path, safe="%/:@!$&'()*+,;="),
        query=quote(parts.query, safe="%/:@!$&'()*+,;=?[]"),
    ).geturl()


def _exchange(url: str, body: bytes | None, headers: dict[str, str]) -> Reply:
    try:
        headers = {"User-Agent": "bci-speller"} | headers | authorization(url)
        asking = urllib.request.Request(without_login(url), body, headers)
        with _opener(url).open(asking, timeout=TIMEOUT_S) as response:
            return Reply("sent", response.read(_LONGEST_REPLY))
    except urllib.error.HTTPError as error:
        error.close()
        if error.code == 429:
            return Reply("limited")
        return Reply("refused" if error.code < 500 else "unreachable")
    except urllib.error.URLError as error:  # before the request had gone out
        return Reply("untrusted" if isinstance(error.reason, ssl.SSLError) else "unreachable")
    except TimeoutError:
        return Reply("slow")
    except Exception:
        return Reply("unreachable")


def _opener(url: str) -> urllib.request.OpenerDirector:
    """It follows no redirect, which would turn the POST into a GET that seems to succeed."""
    parts, opener = urlsplit(url), urllib.request.OpenerDirector()
    if not _is_nearby(parts.hostname or ""):
        opener.add_handler(urllib.request.ProxyHandler())
    if parts.scheme == "https":
        opener.add_handler(urllib.request.HTTPSHandler(context=_trust()))
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.UnknownHandler())
    opener.add_handler(urllib.request.HTTPErrorProcessor())
    opener.add_handler(urllib.request.HTTPDefaultErrorHandler())
    return opener


def _is_nearby(host: str) -> bool:
    """Whether it is on this computer or in the house, where no proxy could reach it."""
    try:
        return ipaddress.ip_address(host).is_private
    except ValueError:
        return "." not in host or host.endswith(".local")


@cache
def _trust() -> ssl.SSLContext:
    context = ssl.create_default_context()
    for path in _ROOT_CERTIFICATES:
        if not context.get_ca_certs() and Path(path).is_file():
            with suppress(OSError):
                context.load_verify_locations(path)
    return context
