"""A stand-in for Hugging Face on loopback, which redirects to its files as that does."""

import hashlib
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


def pinned(content):
    return len(content), hashlib.sha256(content).hexdigest()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        hub, name = self.server, self.path.removeprefix("/cdn").lstrip("/")
        if name not in hub.files:
            self.send_error(404)
        elif self.path.startswith("/cdn"):
            hub.asked.append((name, self.headers["Range"]))
            self._send(hub.files[name], self.headers["Range"] if hub.takes_ranges else None)
        else:
            self.send_response(302)
            self.send_header("Location", f"/cdn/{name}")
            self.end_headers()

    def _send(self, content, wanted):
        rest = content[int(wanted.removeprefix("bytes=").rstrip("-")) :] if wanted else content
        self.send_response(206 if wanted else 200)
        self.send_header("Content-Length", str(len(rest)))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(rest[: len(rest) // 2])
            self.server.goes_on.wait()
            if not self.server.breaks_off:
                self.wfile.write(rest[len(rest) // 2 :])

    def log_message(self, *_):
        pass


@contextmanager
def serve_hub(monkeypatch):
    """It sends half of a file, and the rest once it ``goes_on``, unless it ``breaks_off``."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as hub:
        hub.files, hub.asked, hub.takes_ranges, hub.breaks_off = {}, [], True, False
        hub.goes_on = threading.Event()
        hub.goes_on.set()
        monkeypatch.setenv("HF_ENDPOINT", f"http://127.0.0.1:{hub.server_port}")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        threading.Thread(target=hub.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield hub
        finally:
            hub.goes_on.set()
            hub.shutdown()
