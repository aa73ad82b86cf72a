"""Reading a chapter's source, its parameters and its tagged cells."""

import ast
import re
from collections.abc import Mapping
from copy import deepcopy
from functools import lru_cache
from typing import Any

import jupytext
from nbformat import NotebookNode

from mibci_helpers.errors import unknown
from mibci_helpers.paths import REPLICATION, chapter_path, replications

KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
#: The headings of a chapter's own stored results, if it has any, and of its exercises.
STORED, EXERCISES = "## All ", "## Exercises"


def read_chapter(name: str) -> NotebookNode:
    """Return a chapter as a notebook without outputs."""
    return deepcopy(_parsed(chapter_path(name).read_text(encoding="utf-8-sig")))


@lru_cache(maxsize=64)  # a build reads each page several times
def _parsed(text: str) -> NotebookNode:
    notebook = jupytext.reads(text, fmt="py:percent")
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


def _handed_on(notebook: NotebookNode) -> list[str]:
    """Return the parameters that a chapter accepts through its ``hand_off`` line."""
    for cell in notebook.cells:
        if call := re.search(r'^hand_off\(\s*"([\w-]+)"', cell.source, re.MULTILINE):
            page = call[1] + REPLICATION
            return list(parameters(read_chapter(page))) if page in replications() else ["budget"]
    return []


def check_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Refuse a parameter that the chapter neither has nor hands on."""
    known = dict.fromkeys([*parameters(notebook), *_handed_on(notebook)])
    for name in values:
        if name not in known:
            raise unknown("parameter", name, known)


def set_parameters(notebook: NotebookNode, values: Mapping[str, Any]) -> None:
    """Rewrite defaults in the parameters cell, keeping its comments; add those handed on."""
    check_parameters(notebook, values)
    for name, value in values.items():
        if name not in _assignments(notebook):
            cell = next(cell for cell in notebook.cells if "parameters" in tags(cell))
            cell.source += f"\n{name} = {value!r}"
            continue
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


def without(notebook: NotebookNode, tag: str) -> NotebookNode:
    """Return a notebook that shares the other's cells, except those with a tag."""
    cells = [cell for cell in notebook.cells if tag not in tags(cell)]
    return NotebookNode({**notebook, "cells": cells})


def read_experiment(chapter: str, heading: str = EXERCISES) -> NotebookNode:
    """Return what computes a chapter's results: its replication page, less the stored ones.

    A chapter without such a page is its own experiment, as far as ``heading``.
    """
    if chapter + REPLICATION in replications():
        return without(read_chapter(chapter + REPLICATION), "stored")
    notebook = read_chapter(chapter)
    cut_at(notebook, heading)
    return notebook


def shared_code(chapter: str) -> list[str]:
    """Return the source of a chapter's cells tagged ``shared``."""
    return [cell.source for cell in read_chapter(chapter).cells if "shared" in tags(cell)]


def code_behind(notebook: NotebookNode) -> list[str]:
    """Return the source of a notebook's code cells, and of the cells that those borrow."""
    own = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
    borrowed: dict[str, list[str]] = {}
    unread = list(own)
    while unread:
        for lender in re.findall(r'borrow\(\s*"([\w-]+)"', unread.pop()):
            if lender not in borrowed:
                borrowed[lender] = shared_code(lender)
                unread += borrowed[lender]
    return own + [source for lender in sorted(borrowed) for source in borrowed[lender]]
