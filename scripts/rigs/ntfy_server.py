"""A server on loopback that follows ntfy's documented API, for tests. It plays the phone too.

Any path that is no topic is taken as Home Assistant takes a webhook, with an empty reply.
"""

import json
import re
import threading
import time
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from email.header import decode_header, make_header
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import Any
from urllib.parse import parse_qs, urlsplit


class NtfyServer(ThreadingHTTPServer):
    """
    Attributes
    ----------
    status : int
        Of every reply. With any but 200, nothing is published.
    is_down : bool
        Hang up on every request.
    may_reply : threading.Event
        While it is clear, messages are published but their senders wait.
    """

    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.address = f"http://127.0.0.1:{self.server_port}"
        self.status = 200
        self.is_down = False
        self.may_reply = threading.Event()
        self.may_reply.set()
        self.requests: list[tuple[str, str, dict[str, str], bytes]] = []
        self.messages: list[dict[str, Any]] = []

    @property
    def calls(self) -> list[dict[str, Any]]:
        return [each for each in self.messages if each["actions"]]

    def press_button(self, message: dict[str, Any]) -> None:
        """As the app does for an ``http`` action."""
        [action] = message["actions"]
        asking = urllib.request.Request(action["url"], action.get("body", "").encode())
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(asking).close()


class _Handler(BaseHTTPRequestHandler):
    server: NtfyServer

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if not self._admit(body):
            return
        if not (topic := re.fullmatch(r"/([-\w]{1,64})", urlsplit(self.path).path)):
            self._reply(200)
            return
        message = {
            "id": f"{len(self.server.messages):012}",
            "time": int(time.time()),
            "event": "message",
            "topic": topic[1],
            "title": self._header("Title"),
            "message": body.decode(),
            "priority": int(self._header("Priority") or 3),
            "actions": [_action(each) for each in self._header("Actions").split(";") if each],
        }
        self.server.messages.append(message)
        if message["actions"]:
            self.server.may_reply.wait()
        self._reply(200, message)

    def do_GET(self) -> None:
        parts = urlsplit(self.path)
        if not self._admit(b""):
            return
        if parts.path.endswith("/json") and parse_qs(parts.query).get("poll") == ["1"]:
            topic = parts.path.split("/")[1]
            self._reply(200, *(each for each in self.server.messages if each["topic"] == topic))
        else:
            self._reply(404)

    def log_message(self, format: str, *args: object) -> None:
        pass

    def _admit(self, body: bytes) -> bool:
        server = self.server
        server.requests.append((self.command, self.path, dict(self.headers), body))
        if server.status != 200:
            self._reply(server.status, {"http": server.status, "error": "refused"})
        return server.status == 200 and not server.is_down

    def _header(self, name: str) -> str:
        return str(make_header(decode_header(self.headers.get(name, ""))))

    def _reply(self, status: int, *events: dict[str, Any]) -> None:
        with suppress(OSError):  # the sender has given up
            self.send_response(status)
            if 300 <= status < 400:
                self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write("".join(json.dumps(each) + "\n" for each in events).encode())


def _action(short: str) -> dict[str, str]:
    kind, label, url, *options = (part.strip() for part in short.split(","))
    return {"action": kind, "label": label, "url": url} | dict(
        each.split("=", 1) for each in options
    )


@contextmanager
def ntfy_server() -> Iterator[NtfyServer]:
    with NtfyServer() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.may_reply.set()
            server.shutdown()
