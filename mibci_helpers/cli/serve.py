"""Serve the built site to this computer alone."""

import argparse
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

from mibci_helpers.cli import options
from mibci_helpers.errors import MibciError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    add = parser.add_argument
    add(
        "site",
        type=options.path,
        nargs="?",
        default=Path("_build/html"),
        metavar="DIR",
        help="default _build/html",
    )
    add("--port", type=options.whole, default=8000, help="default 8000; 0 takes any free one")
    add("--no-browser", action="store_true", help="only print the site's address")


def main(args: argparse.Namespace) -> int:
    """Serve until Ctrl-C."""
    from mibci_helpers.site.serve import server_for

    if not (args.site / "index.html").is_file():
        raise MibciError(
            f"{args.site} holds no site. Run `mibci build` first, or name the folder that it wrote."
        )
    with server_for(args.site, args.port) as server, suppress(KeyboardInterrupt):
        address = f"http://127.0.0.1:{server.server_port}/"
        print(f"The book is at {address} until you press Ctrl-C.", flush=True)
        if not args.no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        server.serve_forever()
    return 0
