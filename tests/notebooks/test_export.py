"""An exported notebook stands alone, and its hidden cells are folded wherever it is opened."""

import pytest
from nbformat.v4 import new_code_cell, new_notebook

from mibci_helpers import MibciError, paths
from mibci_helpers.chapter import book_module
from mibci_helpers.notebooks.embedding import MODULE, embed
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.plain import exported
from mibci_helpers.notebooks.source import tags

MODULES = [path for folder in ("drawings", "checks") for path in paths.BOOK.glob(f"{folder}/*.py")]


@pytest.mark.parametrize("name", paths.pages())
def test_a_notebook_reads_no_module_and_folds_what_the_site_hides(name):
    for cell in [cell for cell in exported(name).cells if cell.cell_type == "code"]:
        assert "book_module(" not in cell.source
        is_hidden = bool({"hide-input", "check"} & set(tags(cell)))
        assert is_hidden == (cell.metadata.get("cellView") == "form")
        assert is_hidden == ("jupyter" in cell.metadata)
        assert is_hidden or "SimpleNamespace(**locals())" not in cell.source


@pytest.mark.parametrize("path", MODULES, ids=lambda path: f"{path.parent.name}/{path.name}")
def test_an_embedded_module_has_the_same_names_and_leaves_no_other(path):
    file = path.relative_to(paths.BOOK).as_posix()
    pages = "\n".join(page.read_text("utf-8") for page in paths.pages().values())
    assert file in [used for _, used in MODULE.findall(pages)]
    notebook, scope = new_notebook(cells=[new_code_cell(f'ours = book_module("{file}")')]), {}
    embed(notebook)
    exec(notebook.cells[0].source, scope)
    assert set(scope) == {"__builtins__", "_ours", "ours"}
    names = {name for name in vars(book_module(file)) if not name.startswith("__")}
    assert set(vars(scope["ours"])) == names | {"SimpleNamespace"}


@pytest.mark.slow
def test_a_notebook_runs_where_the_book_has_none_of_its_files(tmp_path):
    """As when a lecturer's own chapter meets a student's copy of the package."""
    done, error = execute(exported("template"), environment={"MIBCI_BOOK": str(tmp_path)})
    assert error is None, error
    outputs = str([cell.get("outputs") for cell in done.cells])
    assert outputs.count("'text/plain': '✓ Correct.'") == 2 and "<fieldset" in outputs


def test_a_missing_module_is_named():
    with pytest.raises(MibciError, match="no file book/drawings/cps.py"):
        book_module("drawings/cps.py")
