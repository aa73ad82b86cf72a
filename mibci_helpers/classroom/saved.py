"""What a saved notebook holds: its exercises, and the words and pictures among its outputs."""

import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from nbformat import NotebookNode

from mibci_helpers.notebooks.source import tags

HEADING = re.compile(r"^### (\d+)\. (.+)|^## Exercises$", re.MULTILINE)
PICTURES = ("image/png", "image/jpeg", "image/svg+xml")
DATA_LINE = re.compile(r"\*\*Data on this page:\*\* (.+?\))\.(?: |$)")


@dataclass
class Exercise:
    """The cells from one numbered heading to the next."""

    title: str = ""
    cells: list[NotebookNode] = field(default_factory=list)

    def tagged(self, tag: str) -> list[NotebookNode]:
        """Return its cells that have a tag."""
        return [cell for cell in self.cells if tag in tags(cell)]


def exercises(cells: Sequence[NotebookNode]) -> dict[int, Exercise]:
    """Return a lesson's exercises by number. A student's own headings part nothing."""
    found: dict[int, Exercise] = {}
    current = Exercise()
    for cell in cells:
        is_prose = cell.cell_type == "markdown" and "paragraph" not in tags(cell)
        for number, title in HEADING.findall(cell.source) if is_prose else []:
            if not number:  # What was numbered before this heading was no exercise.
                found, current = {}, Exercise()
            elif int(number) not in found:
                current = found[int(number)] = Exercise(title)
        current.cells.append(cell)
    return found


def outputs(cells: Iterable[NotebookNode]) -> list[NotebookNode]:
    """Return all that some cells showed."""
    return [output for cell in cells for output in cell.get("outputs", [])]


def text(output: NotebookNode) -> str:
    """Return an output in plain words."""
    return str(output.get("text") or output.get("data", {}).get("text/plain", ""))


def pictures(shown: Iterable[NotebookNode]) -> list[str]:
    """Return the pictures among outputs, as data addresses.

    Each is encoded afresh, so that an address can hold nothing but a picture's bytes.
    """
    found = []
    for output in shown:
        content = output.get("data", {})
        if kind := next((kind for kind in PICTURES if kind in content), None):
            picture = content[kind].encode() if "svg" in kind else b64decode(content[kind])
            found.append(f"data:{kind};base64,{b64encode(picture).decode()}")
    return found


def data_used(cells: Iterable[NotebookNode]) -> str:
    """Return the data on which a lesson says that it ran; nothing if it has not run."""
    lines = filter(None, (DATA_LINE.match(text(output)) for output in outputs(cells)))
    return next((line[1] for line in lines), "")
