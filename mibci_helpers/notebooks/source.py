"""Reading a chapter's source, its parameters and its tagged cells."""

import ast
from collections.abc import Mapping
from typing import Any

import jupytext
from nbformat import NotebookNode

from mibci_helpers.errors import unknown
from mibci_helpers.paths import chapter_path

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
#: The headings of a chapter's stored results and of its exercises.
STORED, EXERCISES = "## All ", "## Exercises"


def read_chapter(name: str) -> NotebookNode:
    """Return a chapter as a notebook without outputs."""
    notebook = jupytext.reads(chapter_path(name).read_text(encoding="utf-8"), fmt="py:percent")
    notebook.metadata = NotebookNode(
        kernelspec=NotebookNode(KERNEL), language_info=NotebookNode(name="python")
    )
    for number, cell in enumerate(notebook.cells):
        cell.id = f"cell-{number}"
        cell.metadata = NotebookNode(tags=tags(cell))
    return notebook


def chapter_title(name: str) -> str:
    """Return a chapter's first heading."""
    return read_chapter(name).cells[0].source.partition("\n")[0].lstrip("# ")


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return list(cell.metadata.get("tags", []))


def _assignments(notebook: NotebookNode) -> dict[str, tuple[NotebookNode, ast.expr]]:
    return {
        node.targets[0].id: (cell, node.value)
        for cell in notebook.cells
        if "parameters" in tags(cell)
        for node in ast.parse(cell.source).body
        if isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name)
    }


def parameters(notebook: NotebookNode) -> dict[str, Any]:
    """Return a chapter's parameters and their defaults."""
    return {name: ast.literal_eval(value) for name, (_, value) in _assignments(notebook).items()}


def check_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Refuse a parameter that the chapter does not have."""
    known = parameters(notebook)
    for name in values:
        if name not in known:
            raise unknown("parameter", name, known)


def set_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Rewrite defaults in the parameters cell, keeping its comments."""
    check_parameters(notebook, values)
    for name, value in values.items():
        cell, old = _assignments(notebook)[name]
        lines = cell.source.encode().split(b"\n")  # the parser counts columns in bytes
        first, last = old.lineno - 1, (old.end_lineno or old.lineno) - 1
        before, after = lines[first][: old.col_offset], lines[last][old.end_col_offset :]
        lines[first : last + 1] = [before + repr(value).encode() + after]
        cell.source = b"\n".join(lines).decode()


def cut_at(notebook: NotebookNode, heading: str) -> None:
    """Drop the cell that starts with a heading, and all after it."""
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown" and cell.source.startswith(heading):
            del notebook.cells[number:]
            return
