"""An entry of the glossary points only to pages that use its term."""

import re

import jupytext
import pytest

from mibci_helpers import paths

FOLDER = paths.BOOK / "reference"
ENTRIES = re.findall(
    r"^(\S.*)\n((?:  .*\n)+)", (FOLDER / "glossary.md").read_text("utf-8"), re.MULTILINE
)
POINTERS = [
    (term, link)
    for term, text in ENTRIES
    for link in re.findall(r"\]\(([\w./-]+\.(?:py|md))", text)
]


def words(text):
    return " " + " ".join(re.findall(r"[^\W_]+", text.lower()))


def what_a_reader_sees(path):
    """A lesson's prose and captions, without its code, or the targets of its glossary links."""
    if path.suffix == ".md":
        return path.read_text("utf-8")
    parts = []
    for cell in jupytext.read(path, fmt="py:percent").cells:
        is_prose = cell.cell_type == "markdown"
        parts += [cell.source] if is_prose else re.findall(r'"([^"\n]* [^"\n]*)"', cell.source)
    return re.sub(r"<[^>`]+>`|\]\([^)]+\)|\{cite:\w\}`[^`]+`|\{term\}", "", " ".join(parts))


@pytest.mark.parametrize(("term", "link"), POINTERS)
def test_an_entry_points_to_a_page_that_uses_its_term(term, link):
    assert words(term) in words(what_a_reader_sees(FOLDER / link))


def test_the_whole_glossary_was_read():
    assert len(POINTERS) > 60 and ("Atom", "../papers/fddl-elm.py") in POINTERS
