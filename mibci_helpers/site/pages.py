"""The generated parts of Markdown pages, each of which replaces a ``<!-- mibci: NAME -->`` line."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from mibci_helpers import paths
from mibci_helpers.errors import unknown
from mibci_helpers.notebooks.source import chapter_title, read_experiment, tags
from mibci_helpers.site import course, front
from mibci_helpers.site.chapters import link_chapters
from mibci_helpers.site.decks import Deck
from mibci_helpers.site.scoreboard import headlines, scoreboard
from mibci_helpers.sweeps.plans import planned_chapters

MARKER = re.compile(r"^<!-- mibci: ([\w-]+) -->$", re.MULTILINE)
DECK_LINK = re.compile(r"\[([^\]]+)\]\(((?:[\w./-]+/)?slides/[\w-]+)\.md\)")


def _lab_times(links: Mapping[str, str], seconds: Mapping[str, float], budget: str) -> str:
    rows = [
        f"| [{chapter_title(name)}](../{link}) | {seconds[name]:.0f} s |"
        for name, link in links.items()
        if name != "template"
    ]
    note = (
        "Measured when this site was built: the whole notebook with its solutions, on one thread "
        "and on the data that its page names. Allow a few seconds more for importing the libraries."
    )
    if budget:
        note += f" Each lesson also ran its replication, at budget `{budget}`."
    return "\n".join([note, "", "| Notebook | Run time |", "|---|--:|", *rows])


def _parameters(links: Mapping[str, str]) -> str:
    return "\n\n".join(
        f"### `{name}`\n\n```python\n{cell.source}\n```"
        for name in links
        if name in planned_chapters()
        for cell in read_experiment(name).cells
        if "parameters" in tags(cell)
    )


def generators(
    order: list[str],
    seconds: Mapping[str, float],
    parameters: Mapping[str, Any],
    commands: str,
    decks: Sequence[Deck] = (),
    files: dict[str, bytes] | None = None,
) -> dict[str, Callable[[], str]]:
    """Return what fills each marker. ``order`` lists the chapters as the contents do.

    A part that shows pictures adds them to ``files``.
    """
    links = {name: paths.chapter_path(name).relative_to(paths.BOOK).as_posix() for name in order}
    pictures = {} if files is None else files
    return {
        "picture": lambda: front.picture(pictures),
        "questions": lambda: front.questions(links, pictures),
        "lectures": lambda: course.lectures(decks),
        "quiz-keys": lambda: course.quiz_keys(links),
        "scoreboard": lambda: scoreboard(links),
        "headlines": lambda: headlines(list(links)),
        "lab-times": lambda: _lab_times(links, seconds, parameters.get("budget", "")),
        "parameters": lambda: _parameters(links),
        "commands": lambda: commands,
    }


def fill(text: str, parts: Mapping[str, Callable[[], str]]) -> str:
    """Return a Markdown page ready for Sphinx."""

    def replace(match: re.Match[str]) -> str:
        if match[1] not in parts:
            raise unknown("marker", match[1], parts)
        return parts[match[1]]()

    # Sphinx does not read the decks, so it would take a link to one for a broken one.
    text = DECK_LINK.sub(r'<a href="\2.html">\1</a>', MARKER.sub(replace, text))
    return link_chapters(text)
