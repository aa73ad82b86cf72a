"""The whole book, built once and opened in Chromium."""

import re
from urllib.parse import urlsplit

import pytest

from mibci_book.decks import deck_paths
from mibci_helpers import paths

pytestmark = [pytest.mark.xdist_group("build"), pytest.mark.slow]
PAGES = sorted(
    path.relative_to(paths.BOOK).with_suffix(".html").as_posix()
    for path in [*paths.BOOK.rglob("*.md"), *paths.pages().values()]
    if path not in deck_paths()
)
LEFTOVERS = re.compile(
    r"\w*Warning:|Traceback|WARNING|\{(?:cite|term)[^}]*\}|```|\$\$|\\\(|\\frac|\bnan\b"
    r"|<!--|\*\*\w+ |/(?:tmp|home|root|work|Users)/|site-packages|Run the notebook to move"
)
INSPECT = """() => {
  const article = document.querySelector("article"), prose = article.cloneNode(true);
  const code = ".cell_input, .highlight-python, mjx-container, dt.sig, .field-list strong";
  prose.querySelectorAll(code).forEach(node => node.remove());
  const all = selector => [...article.querySelectorAll(selector)];
  return {
    text: prose.textContent,
    images: all("img").filter(i => !i.naturalWidth || i.alt.length < 15).map(i => i.src),
    uncaptioned: all("img").filter(i => !i.closest("figure")?.querySelector("figcaption")).length,
    formulas: all(".math").filter(m => !m.querySelector("mjx-container")).map(m => m.textContent),
    errors: all("mjx-merror, [style*='color: red']").map(m => m.textContent),
    cut: all("div.math mjx-container, .pst-scrollable-table-container:has(.math)")
      .filter(box => box.scrollWidth > box.clientWidth + 1).map(box => box.textContent),
    overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
  };
}"""


@pytest.mark.parametrize("name", [name for name in paths.chapters() if name != "bci"])
def test_a_page_shows_what_an_exercise_should_give_but_not_its_check(name, site):
    address = paths.chapter_path(name).relative_to(paths.BOOK).with_suffix(".html")
    page = (site / "html" / address).read_text("utf-8")
    assert "highlight-pycon" in page and "Show solution" in page
    assert ">checks</span>" not in page and "✓ Correct" not in page


@pytest.mark.parametrize("name", paths.chapters())
def test_a_chapter_opens_with_a_picture_and_has_two_tables_at_most(name, site):
    address = paths.chapter_path(name).relative_to(paths.BOOK).with_suffix(".html")
    page = (site / "html" / address).read_text("utf-8").partition("<article")[2]
    assert "<figure" in page.partition("<h2")[0]
    page = page.replace("<em>not run</em>", "")  # where the primer defines the verdict
    assert page.count("<table") <= 2 and "not run<" not in page


@pytest.mark.parametrize("path", PAGES)
def test_a_page_is_whole_and_light_on_desktop_and_phone(path, site, visit, broken_links):
    with visit(path) as page:
        for width in (1400, 375):
            page.set_viewport_size({"width": width, "height": 900})
            found = page.evaluate(INSPECT)
            assert found["overflow"] <= 0, f"scrolls sideways at {width} px"
            assert found["cut"] == [], f"a formula is cut at {width} px"
        assert broken_links(page) == []
    assert found["images"] + found["formulas"] + found["errors"] == []
    assert found["uncaptioned"] == 0
    assert LEFTOVERS.findall(found["text"]) == []
    loaded = {site / "html" / urlsplit(url).path for url in page.requested}
    assert sum(file.stat().st_size for file in loaded) < 3e6  # uncompressed, with theme and fonts


def test_search_finds_a_chapter(browse):
    browser, home = browse
    with browser.new_page() as page:
        page.goto(home + "search.html?q=scalogram")
        assert page.wait_for_selector("#search-results a[href*='bss-cwt-cnn']").inner_text()


def test_the_scoreboard_answers_every_papers_claims_and_none_without_data(site):
    page = (site / "html" / "replications" / "index.html").read_text("utf-8")
    board = page.partition('id="how-we-judge-a-paper"')[0]
    assert board.count('class="scoreboard') == 4
    assert re.search(r"ten-fold cross-validation</td><td[^>]*>not run</td><td>94\.7%", board)
    assert board.count("filtered 10-30 Hz by others") == 2 and "on other EEG</small>" in board


def test_the_front_page_shows_real_eeg_and_then_four_questions(visit):
    with visit("index.html") as page:
        picture, cards = page.locator("article figure").first, page.locator(".question-card")
        assert "(real EEG)" in picture.inner_text() and "ODC-By" in picture.inner_text()
        assert picture.bounding_box()["y"] < 450 and not page.locator(".scoreboard").count()
        assert cards.count() == cards.locator("img").count() == 4
        assert cards.filter(has_text="filtered 10-30 Hz by others").count() == 2
        assert cards.filter(has_text="on other people's EEG").count() == 2
        assert cards.filter(has_text="on IV 2b, give or take").count() == 2
        assert page.locator("#the-scoreboard").count() == 1  # a released address


@pytest.mark.parametrize("chapter", paths.chapters())
def test_with_no_data_a_chapter_says_that_its_eeg_is_simulated(chapter, site):
    address = paths.chapter_path(chapter).relative_to(paths.BOOK).with_suffix(".html")
    assert "simulated, not recorded" in (site / "html" / address).read_text("utf-8")


@pytest.mark.parametrize("chapter", ["bci", "eeg", "csp", "imagery"])
def test_with_no_data_a_stored_figure_follows_its_simulated_twin(chapter, site):
    page = (site / "html" / "primer" / f"{chapter}.html").read_text("utf-8")
    captions = re.findall(r"<figcaption>(.*?)</figcaption>", page, re.DOTALL)
    twins = [pair for pair in zip(captions, captions[1:], strict=False) if "ODC-By" in pair[1]]
    assert len(twins) == len(list((paths.BOOK / "figures" / chapter).glob("*.png"))) > 0
    for simulated, real in twins:
        assert "simulated, not recorded" in simulated and "subject 7 (real EEG" in real


def test_a_headline_has_no_verdict_without_data_and_its_stand_in_says_what_we_guessed(site):
    page = (site / "html" / "replications" / "index.html").read_text("utf-8")
    assert re.search(r"III IVa</td><td>94\.7</td><td>–</td><td[^>]*>not run", page)
    assert "does not say whether a trial" in page
    stand_ins = re.findall(r"<b>([^<]*)</b> under", page)
    assert stand_ins and all(" to " in score or "the mean of" in score for score in stand_ins)
    assert "100.0 to 100.0" not in page and "(0.0 to 100.0)" not in page
