"""What was released still runs: students' notebooks, borrowed names, parameters and flags."""

import ast
import inspect
import subprocess

import jupytext
import nbformat
import pytest
from nbformat.v4 import new_code_cell

from mibci_helpers import paths
from mibci_helpers.chapter import borrow, hand_off, sharing
from mibci_helpers.cli import main
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.results import read_results
from mibci_helpers.notebooks import source
from mibci_helpers.notebooks.execute import execute

RELEASED = "cb6ca85"
PAPERS = ["active-elm", "bss-cwt-cnn", "comparison", "fddl-elm", "spatial-frequency-cnn"]
PRIMER = ["eeg", "csp", "evaluation", "own-recording"]


def released(chapter):
    """Return a chapter as it was released."""
    path = paths.chapter_path(chapter).relative_to(paths.SOURCE).as_posix()
    command = ["git", "show", f"{RELEASED}:{path}"]
    shown = subprocess.run(command, cwd=paths.SOURCE, capture_output=True, encoding="utf-8")
    if shown.returncode:
        pytest.skip(f"needs commit {RELEASED} in the git history")
    notebook = jupytext.reads(shown.stdout, fmt="py:percent")
    notebook.metadata = source.read_chapter(chapter).metadata
    return notebook


@pytest.mark.parametrize("chapter", [*PAPERS, "template"])
def test_a_released_notebook_still_runs_on_todays_results(chapter, run_chapter):
    assert len(run_chapter(chapter, page=released(chapter)))


@pytest.mark.parametrize("chapter", PRIMER)
def test_a_released_primer_notebook_still_runs_and_passes_its_checks(chapter):
    done, error = execute(released(chapter), {"budget": "smoke"})
    assert error is None, error
    assert "✓ Correct" in str(done) and "✗ Not yet" not in str(done)


@pytest.mark.parametrize("chapter", ["spatial-frequency-cnn", "bss-cwt-cnn", "template"])
def test_every_name_that_could_be_borrowed_survives_with_its_arguments(chapter):
    then = {}
    for cell in released(chapter).cells:
        if "shared" in source.tags(cell):
            exec(cell.source, then)
    del then["__builtins__"]
    now = vars(borrow(chapter))
    assert then and set(then) <= set(now)
    for name, old in then.items():
        if callable(old):
            assert inspect.signature(now[name]) == inspect.signature(old), name
        else:
            assert now[name] == old, name


@pytest.mark.parametrize("chapter", [*PAPERS, *PRIMER, "template"])
def test_every_released_parameter_is_accepted(chapter):
    old, notebook = source.parameters(released(chapter)), source.read_chapter(chapter)
    source.set_parameters(notebook, old)
    assert source.parameters(notebook).items() >= old.items()
    with pytest.raises(MibciError, match="seed"):
        source.set_parameters(notebook, {"sede": 1})


@pytest.mark.parametrize("chapter", [*PAPERS, "template"])
def test_each_parameter_that_a_lesson_lacks_reaches_its_replication(chapter, monkeypatch):
    calls = []

    def replicate(chapter, **given):
        calls.append(given)
        return type("Page", (), {"study": None})

    monkeypatch.setattr(sharing, "replicate", replicate)
    own = source.parameters(source.read_chapter(chapter))
    hand_off(chapter, dict(own))
    assert calls == []
    for name, value in source.parameters(released(chapter)).items():
        if name not in own:
            hand_off(chapter, own | {name: value})
            assert calls.pop() == own | {name: value}


@pytest.mark.parametrize("chapter", [*PAPERS, "drift", "template"])
def test_running_a_lesson_twice_does_not_start_its_replication(chapter):
    """It would, if one of the lesson's own variables had the name of a parameter there."""
    lesson, page = source.read_chapter(chapter), source.read_experiment(chapter)
    assigned = set()
    for cell in [cell for cell in lesson.cells if cell.cell_type == "code"]:
        for statement in ast.parse(cell.source).body:
            if isinstance(statement, ast.FunctionDef):
                assigned.add(statement.name)
                continue
            names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
            assigned |= {node.id for node in names if isinstance(node.ctx, ast.Store)}
    assert assigned & set(source.parameters(page)) == set(source.parameters(lesson))


def test_papermill_gets_a_tables_result_from_a_lesson(tmp_path):
    notebook = source.read_chapter("active-elm")
    notebook.cells.append(new_code_cell("print(sorted(set(study.results['dataset'])))"))
    given = {"dataset": "iris", "budget": "smoke", "repeats": 3, "clean_repeats": 2}
    done, error = execute(notebook, given, {"MIBCI_RESULTS_FILE": str(tmp_path / "rows.csv")})
    assert error is None, error
    rows = read_results(tmp_path / "rows.csv")
    assert rows.groupby("protocol")["repeat"].nunique().to_dict() == {"clean": 2, "paper": 3}
    assert done.cells[-1].outputs[0].text == "['iris']\n"
    assert "EEG in the table's place" in str(done) and "Data on this page:** Simulated" in str(done)


def test_a_results_file_is_filled_without_any_other_parameter(tmp_path, monkeypatch):
    monkeypatch.setenv("MIBCI_RESULTS_FILE", str(tmp_path / "rows.csv"))
    hand_off("template", source.parameters(source.read_chapter("template")))
    assert set(read_results(tmp_path / "rows.csv")["protocol"]) == {"paper", "clean"}


def test_a_budget_sets_a_primer_chapters_counts():
    scope = {"seed": 0, "n_draws": 7}
    hand_off("csp", scope, n_draws=(1, 10, 50))
    assert scope["n_draws"] == 7
    hand_off("csp", scope := scope | {"budget": "full"}, n_draws=(1, 10, 50))
    assert scope["n_draws"] == 50
    with pytest.raises(MibciError, match="quick"):
        hand_off("csp", scope | {"budget": "ful"})


def test_notebooks_take_a_budget(tmp_path):
    assert main(["notebooks", str(tmp_path), "--budget", "smoke"]) == 0
    for name in paths.chapters():
        notebook = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        assert source.parameters(notebook)["budget"] == "smoke"
    done, error = execute(nbformat.read(tmp_path / "template.ipynb", 4))
    assert error is None, error
    assert "Budget `smoke`" in str(done)
