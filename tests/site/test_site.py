"""The whole book, built once and opened in Chromium."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import sync_playwright

from mibci_helpers import paths
from mibci_helpers.cli import main

pytestmark = pytest.mark.xdist_group("build")
PAGES = sorted(
    path.relative_to(paths.BOOK).with_suffix(".html").as_posix()
    for path in [*paths.BOOK.rglob("*.md"), *paths.pages().values()]
)
LEFTOVERS = re.compile(
    r"\w*Warning:|Traceback|WARNING|\{(?:cite|term)[^}]*\}|```|\$\$|\\\(|\\frac|\bnan\b"
    r"|<!--|\*\*\w+ |/(?:tmp|home|root|work|Users)/|site-packages"
)
INSPECT = """() => {
  const article = document.querySelector("article"), prose = article.cloneNode(true);
  const code = ".cell_input, mjx-container, dt.sig, .field-list strong";
  prose.querySelectorAll(code).forEach(node => node.remove());
  const all = selector => [...article.querySelectorAll(selector)];
  return {
    text: prose.textContent,
    links: [...document.querySelectorAll("a[href]")].map(a => a.href),
    images: all("img").filter(i => !i.naturalWidth || i.alt.length < 15).map(i => i.src),
    uncaptioned: all("img").filter(i => !i.closest("figure")?.querySelector("figcaption")).length,
    formulas: all(".math").filter(m => !m.querySelector("mjx-container")).map(m => m.textContent),
    errors: all("mjx-merror, [style*='color: red']").map(m => m.textContent),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  };
}"""


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def site(tmp_path_factory, build_cache):
    """Built on the simulator, as in a fresh clone. nbval runs the same cells on real EEG."""
    root = tmp_path_factory.mktemp("site")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MIBCI_DATA", str(root))
        patch.setenv("MIBCI_RESULTS", str(root / "results"))
        patch.setenv("MIBCI_OFFLINE", "1")
        options = ["--jobs", "1", "--cache", str(build_cache)]
        assert main(["build", *options, "--out", str(root / "html")]) == 0
    return root


@pytest.fixture(scope="module")
def browse(chromium, site):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site / "html")) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=chromium)
            yield browser, f"http://127.0.0.1:{server.server_port}/"
            browser.close()
        server.shutdown()


@pytest.mark.parametrize("name", paths.chapters())
def test_a_page_shows_what_an_exercise_should_give_but_not_its_check(name, site):
    address = paths.chapter_path(name).relative_to(paths.BOOK).with_suffix(".html")
    page = (site / "html" / address).read_text()
    assert "highlight-pycon" in page and "Show solution" in page
    assert "@verify" not in page and "✓ Correct" not in page


@pytest.mark.parametrize("name", paths.chapters())
def test_a_chapter_opens_with_a_picture_and_has_two_tables_at_most(name, site):
    address = paths.chapter_path(name).relative_to(paths.BOOK).with_suffix(".html")
    page = (site / "html" / address).read_text().partition("<article")[2]
    assert "<figure" in page.partition("<h2")[0]
    page = page.replace("<em>not run</em>", "")  # where the primer defines the verdict
    assert page.count("<table") <= 2 and "not run<" not in page


@pytest.mark.parametrize("path", PAGES)
def test_a_page_is_whole_on_desktop_and_phone(path, site, browse):
    browser, home = browse
    failed = []
    with browser.new_page(viewport={"width": 1400, "height": 900}) as page:
        page.route(lambda url: not url.startswith(home), lambda route: route.abort())
        page.on("requestfailed", lambda request: failed.append(request.url))
        page.on("response", lambda response: response.ok or failed.append(response.url))
        page.goto(home + path)
        page.evaluate("async () => { await window.MathJax?.startup?.promise; }")
        for width in (1400, 375):
            page.set_viewport_size({"width": width, "height": 900})
            found = page.evaluate(INSPECT)
            assert found["overflow"] <= 0, f"scrolls sideways at {width} px"
    assert failed + found["images"] + found["formulas"] + found["errors"] == []
    assert found["uncaptioned"] == 0
    assert LEFTOVERS.findall(found["text"]) == []
    for link in {urlsplit(link) for link in found["links"] if link.startswith(home)}:
        target = site / "html" / unquote(link.path).lstrip("/")
        assert target.is_file(), link
        assert not link.fragment or f'id="{unquote(link.fragment)}"' in target.read_text(), link


def test_search_finds_a_chapter(browse):
    browser, home = browse
    with browser.new_page() as page:
        page.goto(home + "search.html?q=scalogram")
        assert page.wait_for_selector("#search-results a[href*='bss-cwt-cnn']").inner_text()


def test_the_scoreboard_answers_every_papers_claims_and_none_without_data(site):
    front = (site / "html" / "index.html").read_text()
    assert front.count('class="scoreboard') == 4
    assert re.search(r"ten-fold cross-validation</td><td[^>]*>not run</td><td>94\.7%", front)
    assert front.count("filtered 10-30 Hz by others") == 2 and "on other EEG</small>" in front


def test_a_headline_has_no_verdict_without_data_and_its_stand_in_says_what_we_guessed(site):
    page = (site / "html" / "replications" / "index.html").read_text()
    assert re.search(r"III IVa</td><td>94\.7</td><td>–</td><td[^>]*>not run", page)
    assert "does not say whether a trial" in page
    stand_ins = re.findall(r"<b>([^<]*)</b> under", page)
    assert stand_ins and all(" to " in score for score in stand_ins)
