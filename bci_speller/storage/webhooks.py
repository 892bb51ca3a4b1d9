"""Keeping the URLs of webhooks, which are passwords, out of messages and files that travel."""

import re
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

SECRET_KEYS = ("webhook", "phrases")  # of the table ``call``

_URL = re.compile(r"""\bhttps?://[^\s"']+""", re.IGNORECASE)


def hide_urls(text: str) -> str:
    return _URL.sub("…", text)


def without_webhooks(text: str) -> str:
    """A file of settings that sends nothing anywhere. It is unchanged if it did not."""
    try:
        document = tomlkit.parse(text)
    except TOMLKitError:  # it may be mended later
        return hide_urls(text)
    return tomlkit.dumps(document) if _remove_webhooks(document) else text


def _remove_webhooks(table: Any) -> bool:
    """Return whether there were any. Each paradigm can have a table ``call`` of its own."""
    has_found = False
    for name in list(table):
        if not isinstance(inner := table[name], dict):
            continue
        for key in SECRET_KEYS:
            if name == "call" and inner.get(key):
                del inner[key]
                has_found = True
        has_found |= _remove_webhooks(inner)
    return has_found
