"""Putting a page's drawings, checks and quiz into its notebook, so that it stands alone."""

import re
import textwrap

from nbformat import NotebookNode

from mibci_helpers.paths import book_file

MODULE = re.compile(r"""^(\w+) = book_module\(["'](.+?)["']\).*$""", re.MULTILINE)
QUIZ = re.compile(r"""^quiz\(["']([\w-]+)["']\)$""", re.MULTILINE)
# A function's names stay apart from the student's, and its code stays code.
AS_FUNCTION = """

def _{name}():  # book/{file}
{code}

    from types import SimpleNamespace

    return SimpleNamespace(**locals())


{name} = _{name}()"""


def embed(notebook: NotebookNode) -> None:
    """Replace each line that reads a module or a quiz from the book by what it would read."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.source = MODULE.sub(_module, QUIZ.sub(_quiz, cell.source))


def _module(line: re.Match[str]) -> str:
    name, file = line.groups()
    code = book_file(file).read_text(encoding="utf-8-sig").rstrip()
    return AS_FUNCTION.format(name=name, file=file, code=textwrap.indent(code, "    "))


def _quiz(line: re.Match[str]) -> str:
    """The questions go on the second line, since a folded cell shows its first."""
    text = book_file(f"quizzes/{line[1]}.toml").read_text(encoding="utf-8")
    return f'quiz(\n    "{line[1]}",\n    {text!r},\n)'
