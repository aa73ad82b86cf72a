"""A web server for the built site, on the loopback address."""

from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

from mibci_helpers.errors import MibciError


class _Handler(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # or a browser would hide a new build
        super().end_headers()

    def log_message(self, *_: Any) -> None:
        """Say nothing of each request."""


def server_for(site: Path, port: int) -> ThreadingHTTPServer:
    """Return a server that is listening. Port 0 is any free one."""
    try:
        return ThreadingHTTPServer(("127.0.0.1", port), partial(_Handler, directory=str(site)))
    except (OSError, OverflowError) as error:
        raise MibciError(
            f"Port {port} cannot be used ({error}). Choose another, or any free one with --port 0."
        ) from error
