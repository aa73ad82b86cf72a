"""A chapter as a notebook that reads well in plain JupyterLab, with or without its solutions."""

import re
from copy import deepcopy

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from mibci_helpers.notebooks.citations import references, spell_out
from mibci_helpers.notebooks.contents import unlink_dropped
from mibci_helpers.notebooks.embedding import MODULE, embed
from mibci_helpers.notebooks.source import read_chapter, tags
from mibci_helpers.paths import chapter_path

DIRECTIVE = re.compile(r"^```\{(\w+)\} *([^\n]*)\n(.*?)\n```$", re.MULTILINE | re.DOTALL)
TERM = re.compile(r"\{term\}`([^`<]+?)\s*(?:<[^`>]+>)?`")
CHAPTER_LINK = re.compile(r"\]\(((?:\.\./)?(?:[\w-]+/)?)([\w-]+)\.py(#[\w-]+)?\)")
PAGE_LINK = re.compile(
    r"\[([^\]]+)\]\((?!https?:)(?:[\w./-]+\.md|\.\./replications/[\w-]+\.py)(?:#[\w-]+)?\)"
)
#: A folded cell shows its first line in JupyterLab, and its title on Colab.
SET_UP = "# @title Run this cell: it sets up the figures and the checks."
#: What follows a lesson's ``write-up`` cell. `mibci mark` reads what the student puts in them.
FIGURE = "import matplotlib.pyplot as plt\n\n# Draw your figure here."
PARAGRAPH = "YOUR ANSWER HERE: double-click, and replace this line with your paragraph."
COLAB = """\
# On Colab, install the book's package and fetch 16 MB of real EEG.
import sys

if "google.colab" in sys.modules:
    %pip install -q "mibci-helpers[colab] @ git+{repository}"
    !mibci fetch physionet --subjects 7"""


def _directive(match: re.Match[str]) -> str:
    kind, title, body = match.groups()
    if kind == "dropdown":
        title = re.sub(r"`([^`]+)`", r"<code>\1</code>", title)
        return f"<details>\n<summary>{title}</summary>\n\n{body}\n\n</details>"
    lines = [f"**{title or kind.title()}**", "", *body.splitlines()]
    return "\n".join(f"> {line}".rstrip() for line in lines)


def plain_markdown(text: str) -> str:
    """Turn the MyST that chapters may use into Markdown, with links between sibling notebooks."""
    text = TERM.sub(r"\1", spell_out(text))
    text = PAGE_LINK.sub(r"\1 (on the book's website)", text)
    text = CHAPTER_LINK.sub(r"](\2.ipynb)", text)
    return DIRECTIVE.sub(_directive, text)


def plain_notebook(
    chapter: NotebookNode, student: bool = False, repository: str | None = None
) -> NotebookNode:
    """Return a copy of a chapter for people to run.

    Parameters
    ----------
    chapter : NotebookNode
    student : bool
        Leave the solutions out.
    repository : str, optional
        The book's git address. Adds a cell that, on Colab, installs the package and fetches EEG.
    """
    notebook = deepcopy(chapter)
    cells, notebook.cells = notebook.cells, []
    for cell in cells:
        if not (student and "solution" in tags(cell)):
            notebook.cells.append(cell)
        if "write-up" in tags(cell):
            notebook.cells += [
                new_code_cell(FIGURE, id=f"{cell.id}-figure", metadata={"tags": ["figure"]}),
                new_markdown_cell(
                    PARAGRAPH, id=f"{cell.id}-paragraph", metadata={"tags": ["paragraph"]}
                ),
            ]
    if section := references(notebook):
        notebook.cells.append(new_markdown_cell(section, id="references"))
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = plain_markdown(cell.source)
        elif "solution" in tags(cell):
            cell.source = f"# Solution\n{cell.source}"
        elif "check" in tags(cell):
            cell.source = f"# @title Run this cell to check your answer.\n{cell.source}"
        if {"hide-input", "check"} & set(tags(cell)):
            cell.metadata.update(jupyter={"source_hidden": True}, cellView="form")  # and on Colab
            if MODULE.search(cell.source):
                cell.source = f"{SET_UP}\n{cell.source}"
    embed(notebook)
    if repository:
        source = COLAB.format(repository=repository)
        notebook.cells.insert(1, new_code_cell(source, id="colab"))
    return notebook


def exported(name: str, student: bool = False, repository: str | None = None) -> NotebookNode:
    """Return `plain_notebook` of a page, with no link to a page that the contents leave out."""
    chapter = read_chapter(name)
    for cell in chapter.cells:
        if cell.cell_type == "markdown":
            cell.source = unlink_dropped(cell.source, chapter_path(name).parent)
    return plain_notebook(chapter, student, repository)
