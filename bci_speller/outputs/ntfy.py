"""ntfy's protocol (https://docs.ntfy.sh/publish/), without any I/O.

A message is POSTed to a topic. Its button makes the phone POST to a second topic, which is polled
from here, so that no port is opened.
"""

import base64
import json
import re
import secrets
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from bci_speller.outputs.webhook import authorization, without_login

PUBLIC_SERVER = "https://ntfy.sh"

_TOPIC = re.compile(r"/([-\w]{1,64})/?", re.ASCII)
_ANSWERS = "-answer"
_PLAIN_LETTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # it may have to be typed into a phone


def new_topic(server: str) -> str:
    """The URL of a topic that cannot be guessed: it has 99 random bits."""
    groups = ("".join(secrets.choice(_PLAIN_LETTERS) for _ in range(5)) for _ in range(4))
    return f"{server.rstrip('/')}/call-{'-'.join(groups)}"


def topic_of(url: str) -> str:
    """Empty unless the URL is shaped as ntfy's are. Anyone may run a server, under any name."""
    found = _TOPIC.fullmatch(urlsplit(url).path)
    return found[1] if found else ""


def server_of(url: str) -> str:
    parts = urlsplit(without_login(url))
    return f"{parts.scheme}://{parts.netloc}"


def subscription_link(url: str) -> str:
    """Android's app subscribes to the topic when this is opened."""
    scheme, _, host = server_of(url).partition("://")
    return f"ntfy://{host}/{topic_of(url)}{'' if scheme == 'https' else '?secure=false'}"


def call_headers(url: str, title: str, button: str, token: str) -> dict[str, str]:
    """For the loudest kind of message, with a button that sends ``token`` back."""
    label = re.sub("[,;\"'=]", " ", button)
    action = ["http", label, without_login(_answers(url)), f"body={token}", "clear=true"]
    action += [f"headers.{name}={value}" for name, value in authorization(url).items()]
    return {
        "Title": _encoded(title),
        "Priority": "5",
        "Tags": "rotating_light",
        "Actions": _encoded(", ".join(action)),
    }


def poll_url(url: str) -> str:
    return _answers(url, "/json", "poll=1")


def messages(reply: bytes) -> list[dict[str, Any]]:
    """Those in the reply to a poll, or the one in the reply to its own POST."""
    found = []
    for line in reply.splitlines():
        with suppress(ValueError, RecursionError):
            event = json.loads(line)
            if isinstance(event, dict) and event.get("event") == "message":
                found.append(event)
    return found


def _answers(url: str, suffix: str = "", *query: str) -> str:
    parts = urlsplit(url)
    topic = topic_of(url)[: 64 - len(_ANSWERS)] + _ANSWERS
    login = [each for each in parts.query.split("&") if each.startswith("auth=")]
    return parts._replace(path=f"/{topic}{suffix}", query="&".join([*query, *login])).geturl()


def _encoded(header: str) -> str:
    """By RFC 2047, where it must be."""
    if header.isascii() and header.isprintable():
        return header
    return f"=?UTF-8?B?{base64.b64encode(header.encode()).decode()}?="
