"""The page of cues and feedback, served to this computer alone."""

import json
import sys
import threading
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from pathlib import Path
from socketserver import ThreadingTCPServer
from typing import Any, Self
from urllib.parse import urlsplit

from mibci_helpers.errors import MibciError

LOOPBACK = "127.0.0.1"
_FILES = {
    "/": ("page.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}


class Page:
    """A web server that sends a session's state to the browser whenever that changes.

    Attributes
    ----------
    url : str
    started, stopped : threading.Event
        Set by the page's buttons.
    key : str
        The arrow key that is held down in the page, such as ``ArrowLeft``; empty if none is.
    """

    def __init__(self, port: int = 0) -> None:
        self.started, self.stopped, self.key = threading.Event(), threading.Event(), ""
        self._state: dict[str, Any] = {}
        self._changed, self._n_watchers = threading.Condition(), 0
        try:
            self._server = _Server((LOOPBACK, port), _Handler)
        except (OSError, OverflowError) as error:
            raise MibciError(
                f"Port {port} cannot be used ({error}). Choose another, or leave out --port."
            ) from error
        self._server.page = self
        self.url = f"http://{LOOPBACK}:{self._server.server_address[1]}/"

    def __enter__(self) -> Self:
        threading.Thread(target=self._server.serve_forever, args=(0.05,), daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self.show(phase="done")
        with self._changed:  # let open pages get the last word
            self._changed.wait_for(lambda: not self._n_watchers, timeout=1)
        self._server.shutdown()
        self._server.server_close()

    def show(self, **changes: Any) -> None:
        """Change part of the state. A slow browser skips states, and never holds up the caller."""
        with self._changed:
            if (state := self._state | changes) != self._state:
                self._state = state
                self._changed.notify_all()

    def send_states(self, file: Any) -> None:
        """Write each new state as a server-sent event, until the session is done."""
        sent: dict[str, Any] = {}
        with self._changed:
            self._n_watchers += 1
        try:
            while sent.get("phase") != "done":
                with self._changed:
                    if self._state == sent:
                        self._changed.wait(timeout=5)
                    sent = self._state
                file.write(f"data: {json.dumps(sent)}\n\n".encode())
        except OSError:
            self.key = ""  # the tab was closed, perhaps with a key down
        finally:
            with self._changed:
                self._n_watchers -= 1
                self._changed.notify_all()


class _Server(ThreadingTCPServer):  # HTTPServer would look up this computer's name, which is slow
    page: Page
    daemon_threads = True

    def server_bind(self) -> None:
        # Elsewhere this frees the port of a session that has ended; on Windows it shares any port.
        self.allow_reuse_address = sys.platform != "win32"
        super().server_bind()

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # a browser may hang up at any time
            super().handle_error(request, client_address)


class _Handler(BaseHTTPRequestHandler):
    server: _Server
    disable_nagle_algorithm = True

    def do_GET(self) -> None:
        if not self._is_ours():
            return
        path = urlsplit(self.path).path
        if path == "/events":
            self._begin(HTTPStatus.OK, "text/event-stream")
            self.server.page.send_states(self.wfile)
        elif path in _FILES:
            name, kind = _FILES[path]
            self._begin(HTTPStatus.OK, kind)
            self.wfile.write((Path(__file__).parent / "static" / name).read_bytes())
        else:
            self.send_error(HTTPStatus.NOT_FOUND)

    def do_POST(self) -> None:
        if not self._is_ours():
            return
        page = self.server.page
        if self.path in ("/start", "/stop"):
            (page.started if self.path == "/start" else page.stopped).set()
        elif self.path.startswith("/key/"):
            page.key = self.path.removeprefix("/key/")
        else:
            self.send_error(HTTPStatus.NOT_FOUND)
            return
        self._begin(HTTPStatus.NO_CONTENT, "text/plain")

    def _is_ours(self) -> bool:
        """Refuse what another website has made the browser send: this is someone's brain signal."""
        host = self.headers.get("Host", "")
        is_local = host.partition(":")[0] in (LOOPBACK, "localhost")
        if is_local and self.headers.get("Origin") in (None, f"http://{host}"):
            return True
        self.send_error(HTTPStatus.FORBIDDEN)
        return False

    def _begin(self, status: HTTPStatus, kind: str) -> None:
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Cache-Control", "no-store")
        policy = "default-src 'self'; img-src data:; frame-ancestors 'none'"
        self.send_header("Content-Security-Policy", policy)
        self.end_headers()

    def log_message(self, *_: Any) -> None:
        """Keep the terminal for the session's own messages."""
