"""The notebooks that the release handed out run on today's package and today's stored results."""

import inspect
import re
import tomllib

import pytest

from mibci_helpers import paths, read_results
from mibci_helpers.chapter import borrow
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import set_parameters, tags
from released import PAPERS, REPOSITORY, released_interface
from released.contents import table_contents

CHAPTERS = list(released_interface()["chapters"])
#: Methods whose scores are not compared. A network's depend on the processor, and FBCSP now selects
#: its features by another estimate of mutual information.
VARYING = "CNN|EEGNet|BSS|FastICA|SOBI|^FBCSP"


def code(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def sources(cells):
    return [cell.source for cell in cells]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_download_is_the_exported_notebook_with_a_cell_for_colab(chapter, handed_out):
    """So running the downloads runs every copy."""
    for download, exported in {"site": "full", "site/student": "student"}.items():
        colab, *rest = code(handed_out(chapter, download))
        assert colab.id == "colab"
        assert sources(rest) == sources(code(handed_out(chapter, exported)))


def test_what_the_cell_for_colab_installs_still_exists(handed_out):
    cell = code(handed_out("eeg", "site"))[0].source
    name, extra = re.search(rf'"([\w-]+)\[(\w+)\] @ git\+{REPOSITORY}"', cell).groups()
    project = tomllib.loads((paths.SOURCE / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["name"] == name and extra in project["optional-dependencies"]


@pytest.mark.slow
@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_notebook_runs_without_its_solutions_and_with_them(chapter, handed_out, saved, tmp_path):
    """One kernel runs the student's copy, then the full copy from where the two part."""
    notebook, full = handed_out(chapter, "site/student"), code(handed_out(chapter, "site"))
    n_common = next(number for number, cell in enumerate(full) if "solution" in tags(cell))
    assert sources(code(notebook)[:n_common]) == sources(full[:n_common])
    n_student = len(code(notebook))
    for cell in full[n_common:]:
        cell.id += "-solved"
        notebook.cells.append(cell)
    set_parameters(notebook, {"budget": "smoke"})

    done, error = execute(notebook, environment={"MIBCI_RESULTS_FILE": str(tmp_path / "rows.csv")})
    assert error is None, error
    unsolved, solved = (
        str([cell.outputs for cell in cells if "check" in tags(cell)])
        for cells in (code(done)[:n_student], code(done)[n_student:])
    )
    assert "✗ Not yet" in unsolved and "✓ Correct" not in unsolved
    assert "✓ Correct" in solved and "✗ Not yet" not in solved
    if chapter in PAPERS:
        assert_same_experiment(
            read_results(tmp_path / "rows.csv"), read_results(saved / "runs" / chapter)
        )


def assert_same_experiment(now, then):
    """The rows are those that the release gave, and each method scores as it did."""
    labels = ["method", "protocol", "repeat", "fold", "metric", "n_test", "task", "experiment"]
    assert list(now) == list(then) and table_contents(now[labels]) == table_contents(then[labels])
    varies = then["metric"].str.endswith("seconds") | then["method"].str.contains(VARYING)
    changes = (now["value"] - then["value"])[~varies].abs().groupby(then["method"]).mean()
    assert now["value"].isna().equals(then["value"].isna())
    assert changes.max() < 0.01, changes  # another processor's rounding may turn a trial


@pytest.mark.parametrize("chapter", ["spatial-frequency-cnn", "bss-cwt-cnn", "template"])
def test_every_name_that_could_be_borrowed_survives_with_its_arguments(chapter, handed_out):
    then = {}
    for cell in handed_out(chapter).cells:
        if "shared" in tags(cell):
            exec(cell.source, then)
    del then["__builtins__"]
    now = vars(borrow(chapter))
    assert then and set(then) <= set(now)
    for name, old in then.items():
        if callable(old):
            assert inspect.signature(now[name]) == inspect.signature(old), name
        else:
            assert now[name] == old, name
