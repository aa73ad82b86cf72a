"""Each released chapter keeps its name and takes its parameters, or hands them on."""

import ast
import json

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from mibci_helpers import paths
from mibci_helpers.chapter import hand_off, sharing
from mibci_helpers.cli import main
from mibci_helpers.errors import MibciError
from mibci_helpers.evaluation.results import read_results
from mibci_helpers.notebooks import source
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.sweeps.plans import planned_chapters
from released import RELEASES, REPLICATION, SECOND, each

STUDIES = each(lambda release: [*release.studies, "template"])
#: Notes the budget that each `hand_off` acts on, and runs nothing.
SPY = """
from types import SimpleNamespace
from mibci_helpers.chapter import hand_off, sharing

calls = []
sharing.say = lambda text: None
sharing.check_settings = lambda budget, seed: calls.append(budget)
sharing.replicate = lambda _, **given: calls.append(given["budget"]) or SimpleNamespace(study=None)
"""


def as_json(values):
    """The fixtures have lists for tuples."""
    return json.loads(json.dumps(values))


def experiment_parameters(release, chapter):
    return release.interface["chapters"][release.experiment_page(chapter)]


@pytest.mark.parametrize(("release", "chapter"), each(lambda one: one.interface["chapters"]))
def test_every_released_parameter_is_accepted(release, chapter):
    old, notebook = release.interface["chapters"][chapter], source.read_chapter(chapter)
    source.set_parameters(notebook, old)
    assert source.parameters(notebook).items() >= old.items()
    with pytest.raises(MibciError, match="seed"):
        source.set_parameters(notebook, {"sede": 1})


@pytest.mark.parametrize("page", SECOND.interface["chapters"])
def test_a_page_keeps_the_defaults_that_it_had_once_lessons_and_replications_parted(page):
    now = as_json(source.parameters(source.read_chapter(page)))
    assert now.items() >= SECOND.interface["chapters"][page].items()


@pytest.mark.parametrize(("release", "chapter"), STUDIES)
def test_mibci_run_takes_each_chapter_with_its_released_defaults(release, chapter):
    assert chapter in [*planned_chapters(), "template"]
    now = source.parameters(source.read_experiment(chapter))
    then = experiment_parameters(release, chapter)
    assert {name: now[name] for name in then} == then


@pytest.mark.parametrize(("release", "chapter"), STUDIES)
def test_each_parameter_that_a_lesson_lacks_reaches_its_replication(release, chapter, monkeypatch):
    calls = []

    def replicate(chapter, **given):
        calls.append(given)
        return type("Page", (), {"study": None})

    monkeypatch.setattr(sharing, "replicate", replicate)
    own = source.parameters(source.read_chapter(chapter))
    hand_off(chapter, dict(own))
    assert calls == []
    for name, value in experiment_parameters(release, chapter).items():
        if name not in own:
            hand_off(chapter, own | {name: value})
            assert calls.pop() == own | {name: value}


@pytest.mark.slow
def test_only_the_parameters_cell_and_papermill_give_parameters(handed_out_lessons):
    """A student's cell stands anywhere, and Run All is pressed again. Then papermill has a turn."""
    runs = []
    for lesson in handed_out_lessons:
        (place,) = [k for k, cell in enumerate(lesson.cells) if "parameters" in source.tags(cell)]
        given, hands_off = (cell.source for cell in lesson.cells[place : place + 2])
        own = "budget = 40\nrepeats = 3"
        runs += [own, given, hands_off, given, own, hands_off]
        runs += [given, "# Parameters\nbudget = 'smoke'\n", hands_off]
        runs += [f"{given}\nbudget = 'full'", hands_off, given, hands_off]
    cells = map(new_code_cell, [SPY, *runs, "print(calls)"])
    done, error = execute(new_notebook(cells=list(cells), metadata={"kernelspec": source.KERNEL}))
    assert error is None, error
    assert ast.literal_eval(done.cells[-1].outputs[0].text) == ["smoke", "full"] * 4


@pytest.fixture
def handed_out_lessons():
    """A lesson with a replication and one without: today's, and the second release's."""
    names, then = ["active-elm", "csp"], SECOND.archived("notebooks.tar.xz")
    released = [nbformat.reads(then[f"site/{name}.ipynb"].decode(), 4) for name in names]
    return [*map(source.read_chapter, names), *released]


@pytest.mark.slow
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


@pytest.mark.slow
def test_notebooks_take_a_budget(tmp_path):
    assert main(["notebooks", str(tmp_path), "--budget", "smoke"]) == 0
    pages = {page for release in RELEASES for page in release.interface["chapters"]}
    for name in {*(page.removesuffix(REPLICATION) for page in pages), *paths.chapters()}:
        notebook = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        assert source.parameters(notebook)["budget"] == "smoke"
    done, error = execute(nbformat.read(tmp_path / "template.ipynb", 4))
    assert error is None, error
    assert "Budget `smoke`" in str(done)
