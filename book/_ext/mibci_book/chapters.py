"""An executed chapter as a web page: folded solutions, captioned figures, and download links."""

import json
import re
from copy import deepcopy

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output

from mibci_book.pictures import Picture, page_figure, with_pictures
from mibci_helpers import paths
from mibci_helpers.errors import MibciError
from mibci_helpers.notebooks.citations import references
from mibci_helpers.notebooks.plain import exported
from mibci_helpers.notebooks.source import EXERCISES, tags

GET_THE_NOTEBOOK = (
    '<p class="on-screen">The buttons at <a href="#">the top</a> give the notebook.</p>'
)


def github_name(repository: str) -> str:
    """Return ``owner/name`` from a GitHub address."""
    match = re.fullmatch(r"https://github\.com/([\w.-]+/[\w.-]+?)(?:\.git)?/?", repository)
    if not match:
        raise MibciError(
            f"The repository {repository!r} is not of the form https://github.com/OWNER/NAME, "
            "which Colab and Binder links need."
        )
    return match[1]


def _buttons(name: str, has_solutions: bool, repository: str | None, slides: str) -> str:
    links = [f'<a download="{name}.ipynb" href="../notebooks/{name}.ipynb">Download notebook</a>']
    if has_solutions:
        saved_as, address = f"{name}-student.ipynb", f"../notebooks/student/{name}.ipynb"
        links.append(f'<a download="{saved_as}" href="{address}">Without solutions</a>')
    if slides:
        links.append(f'<a href="../{slides}">Slides</a>')
    if repository:
        home, file = github_name(repository), f"notebooks/{name}.ipynb"
        colab = f"https://colab.research.google.com/github/{home}/blob/gh-pages/{file}"
        binder = f"https://mybinder.org/v2/gh/{home}/HEAD?urlpath=lab/tree/{file}"
        links += [f'<a href="{colab}">Open in Colab</a>', f'<a href="{binder}">Open in Binder</a>']
    return f'<p class="launch">{" ".join(links)}</p>'


def _with_figures(outputs: list[NotebookNode], files: dict[str, bytes]) -> list[NotebookNode]:
    """Put each picture and its caption in one figure, and move the picture to a file."""
    joined = []
    for output in with_pictures(outputs):
        if isinstance(output, Picture):
            files |= output.files
            output = new_output("display_data", {"text/html": page_figure(output, "../")})
        joined.append(output)
    return joined


def _readers_cells(cells: list[NotebookNode], is_chapter: bool) -> list[NotebookNode]:
    """Leave out what only a running notebook has use for, and put a solution in one fold."""
    kept: list[NotebookNode] = []
    for cell in cells:
        marks = set(tags(cell))
        if {"solution", "hide-input"} <= marks:
            kept[-1].outputs += cell.outputs
            continue
        shows_nothing = "hide-input" in marks and (
            "run" in marks or is_chapter and not cell.outputs
        )
        if not shows_nothing and "check" not in marks:
            kept.append(cell)
    return kept


def web_page(
    name: str, chapter: NotebookNode, repository: str | None, slides: str = ""
) -> tuple[NotebookNode, dict[str, bytes]]:
    """Return the notebook for Sphinx to render, and the picture files that it refers to.

    ``slides`` is the address of the chapter's lecture, from the site's root.
    """
    page = deepcopy(chapter)
    files: dict[str, bytes] = {}
    page.cells = _readers_cells(page.cells, name in paths.chapters())
    for cell in page.cells:
        is_solution = "solution" in tags(cell)
        if cell.cell_type == "markdown":
            if is_solution:
                fold = "{dropdown} Discussion\n:class-container: discussion\n"
                cell.source = f"````{fold}\n{cell.source}\n````"
            cell.source = cell.source.replace(
                f"{EXERCISES}\n", f"{EXERCISES}\n\n{GET_THE_NOTEBOOK}\n"
            )
            continue
        if any(output.get("metadata", {}).get("quiz") for output in cell.outputs):
            cell.metadata.tags = ["remove-input"]
        cell.outputs = _with_figures(cell.outputs, files)
        if is_solution:
            cell.metadata.tags.append("hide-cell")
        what = "solution" if is_solution else "code"
        cell.metadata.mystnb = {
            "code_prompt_show": f"Show {what}",
            "code_prompt_hide": f"Hide {what}",
        }
    title, _, opening = page.cells[0].source.partition("\n")
    has_solutions = any("solution" in tags(cell) for cell in page.cells)
    buttons = _buttons(name, has_solutions, repository, slides)
    page.cells[0].source = f"{title}\n\n{buttons}\n{opening}"
    if section := references(page):
        page.cells.append(new_markdown_cell(section, id="references"))
    return page, files


def downloads(name: str, repository: str | None) -> dict[str, bytes]:
    """Return the notebooks behind a page's buttons, by their addresses on the site.

    Each comes as a script too, since that is all that a page may read when it is opened as a file.
    """
    copies = {f"notebooks/{name}.ipynb": exported(name, repository=repository)}
    if name in paths.chapters():
        copies[f"notebooks/student/{name}.ipynb"] = exported(name, True, repository)
    files = {}
    for address, copy in copies.items():
        text = nbformat.writes(copy)
        files[address] = text.encode()
        files[f"{address}.js"] = f"saveNotebook({json.dumps(text)});".encode()
    return files
