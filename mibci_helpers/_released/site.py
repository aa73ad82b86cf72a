"""What ``site.cache``, ``chapters``, ``pages`` and ``scoreboard`` held in release 0.1.0."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from mibci_helpers.errors import unknown
from mibci_helpers.notebooks.plain import CHAPTER_LINK
from mibci_helpers.site import extension

_cache, _chapters, _scoreboard = map(extension, ["cache", "chapters", "scoreboard"])
shared_key, complaint = _cache.shared_key, _cache.complaint
github_name, web_page = _chapters.github_name, _chapters.web_page
HEADER = _scoreboard.HEADER
MARKER = re.compile(r"^<!-- mibci: ([\w-]+) -->$", re.MULTILINE)


def executed(
    name: str, notebook: NotebookNode, folder: Path, shared: str
) -> tuple[float, bool, str | None]:
    """Fill in a chapter's outputs. Returns the seconds, whether they were cached, and any error."""
    return _cache.fill_in(name, notebook, folder, _cache.page_key(name, notebook, shared))


def scoreboard(chapters: dict[str, str]) -> str:
    """Return the scoreboard, given each chapter's path in the book."""
    return _scoreboard.scoreboard({name: f"../{link}" for name, link in chapters.items()})


def link_chapters(text: str) -> str:
    """Point links to chapters' sources at their notebooks."""
    return CHAPTER_LINK.sub(r"](\1\2.ipynb\3)", text)


def generators(
    order: list[str], seconds: Mapping[str, float], parameters: Mapping[str, Any], commands: str
) -> dict[str, Callable[[], str]]:
    """Return what fills each marker."""
    directives = extension("directives")
    edition = directives.Edition(dict.fromkeys(order), [], parameters, seconds=seconds)
    page = directives.Page(edition, "../")
    parts: dict[str, Any] = {name: partial(part, page) for name, part in directives.PARTS.items()}
    return parts | {"parameters": parts["chapter-parameters"], "commands": lambda: commands}


def fill(text: str, parts: Mapping[str, Callable[[], str]]) -> str:
    """Return a Markdown page with its markers filled."""

    def replace(match: re.Match[str]) -> str:
        if match[1] not in parts:
            raise unknown("marker", match[1], parts)
        return parts[match[1]]()

    return link_chapters(MARKER.sub(replace, text))
