"""The bibliography as plain text, for notebooks and for each chapter's list of references."""

import re
from functools import cache
from typing import Any

from nbformat import NotebookNode
from pybtex.backends.plaintext import Backend
from pybtex.database import parse_string
from pybtex.richtext import Text

from mibci_helpers import paths
from mibci_helpers.errors import unknown

CITATION = re.compile(r"\{cite:([tp])\}`([^`]+)`")


@cache
def _parsed(bibliography: str) -> Any:
    return parse_string(bibliography, "bibtex").entries


def _entry(key: str) -> Any:
    entries = _parsed((paths.BOOK / "references.bib").read_text(encoding="utf-8"))
    if key.strip() not in entries:
        raise unknown("citation key", key, entries)
    return entries[key.strip()]


def _plain(latex: str) -> str:
    return Text.from_latex(latex).render(Backend())  # by name, each call would scan every package


def _authors_and_year(key: str) -> tuple[str, str]:
    entry = _entry(key)
    names = [_plain(" ".join(p.prelast_names + p.last_names)) for p in entry.persons["author"]]
    many = len(names) > 2 or "others" in names
    return f"{names[0]} et al." if many else " and ".join(names), entry.fields["year"]


def spell_out(text: str) -> str:
    """Replace citation roles by authors and years."""

    def replace(match: re.Match[str]) -> str:
        cited = [_authors_and_year(key) for key in match[2].split(",")]
        if match[1] == "t":
            return ", ".join(f"{who} ({year})" for who, year in cited)
        return "(" + "; ".join(f"{who}, {year}" for who, year in cited) + ")"

    return CITATION.sub(replace, text)


def references(notebook: NotebookNode) -> str:
    """Return a Markdown section that lists what a chapter cites; empty if it cites nothing."""
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    lines = set()
    for key in (key for _, keys in CITATION.findall(prose) for key in keys.split(",")):
        fields = _entry(key).fields
        kinds = ("journal", "booktitle", "institution", "publisher")
        venue = "".join([f" *{_plain(fields[kind])}*." for kind in kinds if kind in fields][:1])
        doi = (
            f" [doi:{fields['doi']}](<https://doi.org/{fields['doi']}>)" if "doi" in fields else ""
        )
        who, year = _authors_and_year(key)
        title = _plain(fields["title"])
        title += "" if title.endswith((".", "?")) else "."
        lines.add(f"- {who} ({year}). {title}{venue}{doi}")
    return "## References\n\n" + "\n".join(sorted(lines)) if lines else ""
