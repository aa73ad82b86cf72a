"""The whole book, built once and served on this computer."""

import os
import shutil
import subprocess
import sysconfig
import threading
from contextlib import contextmanager
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from mibci_helpers import paths
from mibci_helpers.site.serve import server_for


@pytest.fixture(scope="session")
def site(tmp_path_factory, build_cache):
    """Built by the stock command, on the simulator, as in a fresh clone.

    nbval runs the same cells on real EEG.
    """
    empty = tmp_path_factory.mktemp("empty")
    variables = {"MIBCI_DATA": str(empty), "MIBCI_RESULTS": str(empty), "MIBCI_OFFLINE": "1"}
    program = shutil.which("jupyter-book", path=sysconfig.get_path("scripts"))
    command = [program, "build", ".", "-W", "--path-output", build_cache.parents[1]]
    subprocess.run(command, cwd=paths.SOURCE, env=os.environ | variables, check=True)
    return build_cache.parent


@pytest.fixture(scope="module")
def browse(chromium, site):
    with server_for(site / "html", 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            yield browser, f"http://127.0.0.1:{server.server_port}/"
            browser.close()
        server.shutdown()


@pytest.fixture
def visit(browse, site):
    """Open a page with every outside request blocked. None may fail, and no script may raise.

    With `from_disk`, it is opened as a file, as from a memory stick.
    """
    browser, server = browse

    @contextmanager
    def opened(path, from_disk=False, width=1400, height=900, **options):
        home, faults = (site / "html").as_uri() + "/" if from_disk else server, []
        with browser.new_context(viewport={"width": width, "height": height}, **options) as context:
            context.route(lambda url: not url.startswith(home), lambda route: route.abort())
            page = context.new_page()
            page.requested = []
            page.on(
                "request", lambda request: page.requested.append(request.url.removeprefix(home))
            )
            page.on("requestfailed", lambda request: faults.append(request.url))
            page.on("response", lambda response: response.ok or faults.append(response.url))
            page.on("pageerror", lambda error: faults.append(error.message))
            page.on("console", lambda line: line.type == "error" and faults.append(line.text))
            page.goto(home + path)
            page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
            yield page
        assert faults == []

    return opened


@pytest.fixture
def broken_links(browse, site):
    """Return those of an open page's links into the site that lead nowhere."""

    def broken(page):
        found = []
        for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
            parts = urlsplit(link)
            if not link.startswith(browse[1]) or parts.fragment.startswith("/"):  # a slide's number
                continue
            target, anchor = site / "html" / unquote(parts.path)[1:], unquote(parts.fragment)
            if not target.is_file() or anchor and f'id="{anchor}"' not in target.read_text("utf-8"):
                found.append(link)
        return found

    return broken
