"""The lessons on paper. All are laid out as one page, and two of them are printed."""

import io
import re

import pytest
from pypdf import PdfReader

from mibci_book.on_paper import parsed
from mibci_book.printing import one_page, printed_book
from mibci_helpers import paths
from mibci_helpers.chapter.quizzes import read_quiz
from mibci_helpers.notebooks.contents import listed_pages
from mibci_helpers.notebooks.source import chapter_title

pytestmark = [pytest.mark.xdist_group("build"), pytest.mark.slow]
LESSONS = [name for name in listed_pages() if name in paths.chapters() and name != "template"]


def squeezed(text):
    return re.sub(r"\s", "", text).replace("ﬁ", "fi").replace("ﬂ", "fl")


def test_every_lesson_is_there_in_order_with_nothing_to_click_and_no_answer_in_sight(site):
    book = parsed(one_page(site / "html", "Title", "Author", [*LESSONS, "template"]))
    *lessons, solutions, keys, _ = book.select("article")
    titles = [f"Lesson {n} {chapter_title(name)}" for n, name in enumerate(LESSONS, 1)]
    assert [lesson.h1.text for lesson in lessons] == titles
    assert not book.select("details, input, [hidden]")
    places = [element["id"] for element in book.select("[id]")]
    assert len(places) == len(set(places))
    links = {link["href"] for link in book.select("a[href]")}
    assert {link[1:] for link in links if not link.startswith("https://")} <= set(places)
    for lesson in lessons:
        assert not re.search("Show solution|Discussion|✓ Right", lesson.text)
        assert lesson.text.count("A solution is on page") == len(lesson.select(".tag_exercise"))
    for box in book.select(".explore"):
        assert 2 <= len({image["src"] for image in box.select(".frame img")}) <= 4
    assert len(solutions.select("h3")) == len(book.select(".tag_exercise")) > 60
    assert len(keys.select("ol > li")) == sum(len(read_quiz(name)) for name in LESSONS)


def test_the_pdf_has_true_page_numbers_typeset_formulas_and_no_path_of_this_computer(
    site, chromium
):
    pdf = printed_book(site / "html", "A <book>", "Its authors", ["csp", "fddl-elm"])
    texts = [page.extract_text() for page in PdfReader(io.BytesIO(pdf)).pages]
    pages = list(map(squeezed, texts))

    def page_after(words, on):
        return pages[int(re.search(rf"{words}\s*(\d+)", texts[on])[1]) - 1]

    assert "A<book>" in pages[0]
    for heading in ["The geometry, in two channels", "Say it in few words", "Quiz keys"]:
        assert squeezed(heading) in page_after(heading, on=1)
    assert all(str(number) in page for number, page in enumerate(pages[1:], 2))
    exercise = next(at for at, page in enumerate(pages) if "Twoplainloops" in page)  # a hint
    solution = page_after("A solution is on page", on=exercise)
    assert "w@covariance@w" in solution and "".join(pages).count("w@covariance@w") == 1
    assert not re.search(r"\\(frac|top|\(|\[)", "".join(pages)) and b"MathJax" in pdf
    assert b"file:" not in pdf and not list((site / "html").glob("tmp*"))
