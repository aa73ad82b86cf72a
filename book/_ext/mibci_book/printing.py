"""The lessons as one PDF: contents, the lessons, and at the back solutions, keys and glossary."""

import io
import tempfile
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template

from bs4 import Tag
from PIL import Image
from pypdf import PdfReader

from mibci_book.browser import REMEDY, print_page
from mibci_book.course import explained
from mibci_book.on_paper import article, parsed
from mibci_helpers import paths
from mibci_helpers.chapter.quizzes import read_quiz
from mibci_helpers.errors import MibciError

PDF = "book.pdf"
SOLUTION = ":is(.tag_solution, .discussion)"
GLOSSARY = "reference/glossary.html"


def printed_book(site: Path, title: str, author: str, chapters: Sequence[str]) -> bytes:
    """Print the lessons of a built site.

    Chromium cannot put a link's page number into the text. So the book is printed twice, and the
    first copy tells the pages. Each number has a box of fixed width, so that nothing moves.
    """
    book = parsed(one_page(site, title, author, chapters))
    with tempfile.TemporaryDirectory(dir=site) as folder:
        page = Path(folder, "book.html")
        for image in book.select("img[src$='.webp']"):  # A PDF keeps a JPEG small, and not a WebP.
            webp = page.parent / image["src"]
            image["src"] = f"{webp.stem}.jpg"
            Image.open(webp).save(page.parent / image["src"], quality=80)
        page.write_text(str(book), encoding="utf-8")
        numbers = _page_numbers(print_page(page), title)
        for slot in book.select("a.page"):
            slot.string = str(numbers[slot["href"].removeprefix("#")])
        page.write_text(str(book), encoding="utf-8")
        pdf = print_page(page)
    if _page_numbers(pdf, title) != numbers:
        raise MibciError(f"The browser broke the pages differently the second time. {REMEDY}")
    return pdf


def _page_numbers(pdf: bytes, title: str) -> Mapping[str, int]:
    """Return the page of each place to which a link leads."""
    reader = PdfReader(io.BytesIO(pdf))
    if reader.metadata.title != " ".join(title.split()):  # which the page takes after its formulas
        raise MibciError(f"The browser printed before the formulas were typeset. {REMEDY}")
    return {
        name.removeprefix("/"): reader.get_destination_page_number(place) + 1
        for name, place in reader.named_destinations.items()
    }


def one_page(site: Path, title: str, author: str, chapters: Sequence[str]) -> str:
    """Return the whole book as one page, which belongs in a folder in the site's root."""
    addresses = {
        name: paths.chapter_path(name).relative_to(paths.BOOK).with_suffix(".html").as_posix()
        for name in chapters
        if name != "template"
    }
    glossary = [GLOSSARY] if (site / GLOSSARY).exists() else []
    printed = [*addresses.values(), *glossary]
    lessons, solutions, keys = [], [], []
    for number, (name, address) in enumerate(addresses.items(), 1):
        lesson = article(site, address, printed)
        heading = f"Lesson {number}: {escape(lesson.h1.text)}"
        lesson.h1.insert(0, parsed(f"<small>Lesson {number} </small>"))
        lesson["style"] = f"page: lesson-{number}"
        if taken := _take_solutions(lesson, name):
            solutions.append(f"<h2>{heading}</h2>{taken}")
        if quiz := lesson.select_one(".quiz"):
            quiz.insert(0, _pointer("The key is on page", f"key-{name}"))
            keys.append(f'<h2 id="key-{name}">{heading}</h2>{explained(read_quiz(name))}')
        lessons.append(lesson)

    back = [
        parsed(f'<article id="{name}"><h1>{heading}</h1>{"".join(sections)}</article>').article
        for name, heading, sections in [
            ("solutions", "Solutions", solutions),
            ("keys", "Quiz keys", keys),
        ]
        if sections
    ]
    back += [article(site, address, printed) for address in glossary]
    running_heads = [
        f'@page lesson-{number} {{ @top-right {{ content: "Lesson {number}"; }} }}'
        for number in range(1, len(lessons) + 1)
    ]
    frame = Template(Path(__file__).with_name("print.html").read_text(encoding="utf-8"))
    return frame.substitute(
        title=escape(title),
        author=escape(author),
        style=Path(__file__).with_name("print.css").read_text("utf-8") + "\n".join(running_heads),
        contents="".join(_entry(part, with_sections=part in lessons) for part in lessons + back),
        articles="".join(map(str, lessons + back)),
    )


def _take_solutions(lesson: Tag, name: str) -> str:
    """Move the solutions out of a lesson, and leave each exercise the page of its own."""
    taken = []
    for number, section in enumerate(lesson.select(f"section:has(> {SOLUTION})"), 1):
        parts, place = section.select(f":scope > {SOLUTION}"), f"solution-{name}-{number}"
        parts[0].insert_before(_pointer("A solution is on page", place))
        heading = escape(section.select("h2, h3, h4")[0].text)
        moved = "".join(str(part.extract()) for part in parts)
        taken.append(f'<h3 id="{place}">{heading}</h3>{moved}')
    return "".join(taken)


def _slot(place: str) -> str:
    return f'<a class="page" href="#{place}">0</a>'


def _pointer(words: str, place: str) -> Tag:
    return parsed(f'<p class="pointer">{words} {_slot(place)}</p>').p


def _entry(part: Tag, with_sections: bool) -> str:
    """Return a part's lines in the contents."""
    places = [("part", part["id"], part.h1.text)]
    for heading in part.select("section > h2") if with_sections else []:
        if heading.text != "References":
            places.append(("section", heading.parent["id"], heading.text))
    lines = [
        f'<p class="{kind}"><a href="#{place}">{escape(words)}</a>{_slot(place)}</p>'
        for kind, place, words in places
    ]
    return f"<div>{''.join(lines)}</div>"
