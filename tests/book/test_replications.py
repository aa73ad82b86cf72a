"""The replication pages: what the site runs of them, and how they meet their chapters."""

import ast
import subprocess
import symtable

import jupytext
import pytest
from nbformat.v4 import new_code_cell

from mibci_helpers import paths
from mibci_helpers.evaluation.results import select
from mibci_helpers.notebooks import source
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.sweeps.plans import planned_chapters

COVARIANCES = "bci-iv-2a-covariances"
RELEASED = "cb6ca85"
NO_TRAINING = """
import sys

import pyriemann  # importing it makes an estimator
import sklearn.base

def refuse(*_, **__):
    raise AssertionError("this page makes an estimator")

sklearn.base.BaseEstimator.__new__ = refuse
sys.modules["keras"] = None
"""


@pytest.mark.parametrize("chapter", planned_chapters())
def test_a_chapter_hands_every_parameter_to_its_replication(chapter):
    lesson, page = source.read_chapter(chapter), source.read_experiment(chapter)
    assert source.parameters(lesson) == source.parameters(page)
    (cell,) = [cell for cell in lesson.cells if "= replicate(" in cell.source]
    used = {node.id for node in ast.walk(ast.parse(cell.source)) if isinstance(node, ast.Name)}
    through_study = {"dataset", "subject", "classes", "budget", "seed"}
    assert set(source.parameters(lesson)) - through_study <= used


@pytest.mark.parametrize("chapter", planned_chapters())
def test_a_change_to_a_chapters_method_counts_as_a_change_to_its_experiment(chapter):
    shared = source.shared_code(chapter)
    assert shared and set(shared) <= set(source.code_behind(source.read_experiment(chapter)))


@pytest.mark.parametrize("name", paths.replications())
def test_the_site_draws_a_page_with_no_data_and_no_training(name):
    page = source.without(source.read_chapter(name), "run")
    page.cells.insert(0, new_code_cell(NO_TRAINING))
    drawn, error = execute(page)
    assert error is None, error
    assert "Data on this page" not in str(drawn) and "image/png" in str(drawn)


@pytest.mark.parametrize("name", paths.replications())
def test_drawing_stored_results_overwrites_nothing_that_an_experiment_reads(name):
    """In the downloaded notebook both kinds of cell run, in one namespace."""

    def globals_read(scope):
        names = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_global()}
        return names.union(*map(globals_read, scope.get_children()))

    page, drawn, needed = source.read_chapter(name), set(), set()
    for cell in [cell for cell in page.cells if cell.cell_type == "code"]:
        scope = symtable.symtable(cell.source, name, "exec")
        assigned = {symbol.get_name() for symbol in scope.get_symbols() if symbol.is_assigned()}
        if "stored" in source.tags(cell):
            drawn |= assigned
        else:
            needed |= globals_read(scope) - assigned
    assert drawn and needed and not drawn & needed


@pytest.mark.parametrize("chapter", ["active-elm", "fddl-elm", "comparison"])
def test_a_chapter_runs_to_its_end_on_covariances(chapter, real_data, run_chapter):
    rows = run_chapter(chapter, page=source.read_chapter(chapter), dataset=COVARIANCES, subject=3)
    assert set(rows["dataset"] + " " + rows["subject"]) == {f"{COVARIANCES} 3"}
    assert select(rows, metric="accuracy", protocol="clean")["value"].mean() > 0.5  # of four


def test_a_parameter_given_to_a_chapter_reaches_the_results(run_chapter):
    lesson = source.read_chapter("active-elm")
    source.cut_at(lesson, "## The answer")
    rows = run_chapter("active-elm", page=lesson, dataset="iris", repeats=3, clean_repeats=2)
    assert rows.groupby("protocol")["repeat"].nunique().to_dict() == {"clean": 2, "paper": 3}


@pytest.mark.parametrize("chapter", planned_chapters())
def test_a_released_notebook_still_runs_on_todays_results(chapter, run_chapter):
    command = ["git", "show", f"{RELEASED}:book/papers/{chapter}.py"]
    shown = subprocess.run(command, cwd=paths.SOURCE, capture_output=True, encoding="utf-8")
    if shown.returncode:
        pytest.skip(f"needs commit {RELEASED} in the git history")
    notebook = jupytext.reads(shown.stdout, fmt="py:percent")
    notebook.metadata = source.read_chapter(chapter).metadata
    assert len(run_chapter(chapter, page=notebook))
