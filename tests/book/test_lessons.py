"""The shape of a chapter, and that a lesson runs on whatever EEG it is given."""

import builtins
import re
import subprocess
import symtable
import sys

import nbformat
import pytest

from mibci_helpers import paths
from mibci_helpers.chapter import borrow
from mibci_helpers.cli import main
from mibci_helpers.models.network import load_keras
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.source import parameters, read_chapter, tags
from mibci_helpers.sweeps.plans import planned_chapters

LESSONS = [*planned_chapters(), "template"]
MACHINERY = re.compile(
    r"budget|\.record\(|smoke|is_table|has_signals|\.count\(\"|cache|\.dataset\b"
)


def visible_cells(name):
    cells = [cell for cell in read_chapter(name).cells if cell.cell_type == "code"]
    return [cell for cell in cells if not {"hide-input", "check"} & set(tags(cell))]


@pytest.mark.parametrize("name", paths.chapters())
def test_visible_code_fits_the_page_and_has_no_machinery(name):
    lines = [line for cell in visible_cells(name) for line in cell.source.splitlines()]
    assert [line for line in lines if len(line) > 80 or MACHINERY.search(line)] == []


def globals_read(scope):
    used = {s.get_name() for s in scope.get_symbols() if s.is_global() and s.is_referenced()}
    return used.union(*map(globals_read, scope.get_children()))


def reads_and_defines(cell):
    scope = symtable.symtable(cell.source, "cell", "exec")
    defined = {s.get_name() for s in scope.get_symbols() if s.is_assigned() or s.is_imported()}
    return globals_read(scope) - defined - set(dir(builtins)), defined


def is_hidden(cell):
    return bool({"hide-input", "check"} & set(tags(cell)))


@pytest.mark.parametrize("name", paths.chapters())
def test_visible_code_and_exercises_use_only_what_visible_code_defined(name):
    known = set()
    for cell in visible_cells(name):
        reads, defines = reads_and_defines(cell)
        assert reads - known == set(), cell.source
        known |= defines


@pytest.mark.parametrize("name", paths.chapters())
def test_any_hidden_cell_after_the_set_up_can_be_cut(name):
    first, *cells = [cell for cell in read_chapter(name).cells if cell.cell_type == "code"]
    _, known = reads_and_defines(first)
    for cell in cells:
        reads, defines = reads_and_defines(cell)
        sets_up = "parameters" in tags(cell) or cell.source.startswith("hand_off(")
        if is_hidden(cell) and not sets_up:
            assert (reads - known, defines & known - {"_"}) == (set(), set()), cell.source
            assert not re.search(r"\bplt\.|\bax\.|@verify", cell.source)
        else:
            known |= defines


def test_hidden_cells_are_a_small_part_of_the_lessons():
    text = "".join(path.read_text("utf-8") for path in paths.chapters().values())
    cells = [cell.splitlines() for cell in text.split("# %%")[1:]]
    hidden = [cell for cell in cells if re.search('"hide-input"|"check"', cell[0])]
    assert sum(map(len, hidden)) <= 0.3 * sum(map(len, cells))


@pytest.mark.parametrize("name", paths.chapters())
def test_the_line_that_hands_off_follows_the_parameters(name):
    cells = read_chapter(name).cells
    (place,) = [k for k, cell in enumerate(cells) if "parameters" in tags(cell)]
    assert re.search(rf'^hand_off\(\s*"{name}",\s+globals\(\)', cells[place + 1].source, re.M)
    assert "hide-input" in tags(cells[place + 1])


@pytest.mark.parametrize("name", LESSONS)
def test_a_lesson_has_four_parameters_and_points_to_its_replication(name):
    lesson = read_chapter(name)
    assert list(parameters(lesson)) == ["dataset", "subject", "classes", "seed"]
    assert f"](../replications/{name}.py)" in str(lesson)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["active-elm", "fddl-elm", "comparison"])
def test_a_lesson_runs_on_covariances(name, real_data):
    done, error = execute(read_chapter(name), {"dataset": "bci-iv-2a-covariances", "subject": 2})
    assert error is None, error
    assert_runs_cleanly(done)


@pytest.mark.slow
def test_a_lesson_that_needs_signals_says_so():
    _, error = execute(read_chapter("template"), {"dataset": "bci-iv-2a-covariances"})
    assert "needs the signals" in error


@pytest.mark.slow
def test_table_1s_network_has_the_papers_shapes_and_weights():
    lesson = borrow("bss-cwt-cnn", keras=load_keras())
    model = lesson.cnn(lesson.SIZES["table-1"], 2, lesson.UNITS["table-1"])
    shapes = list(dict.fromkeys(layer.output.shape[1:] for layer in model.layers))
    maps = [(128, 256, 1), (63, 256, 250), (15, 64, 250), (15, 63, 150), (5, 21, 150)]
    assert shapes == [*maps, (15750,), (2048,), (2,)]
    assert model.count_params() == 32_338_296


@pytest.mark.slow
def test_the_readmes_papermill_command(real_data, tmp_path):
    readme = (paths.SOURCE / "README.md").read_text(encoding="utf-8")
    (command,) = re.findall(r"`(papermill [^`]+)`", readme)
    assert main(["notebooks", str(tmp_path / "labs"), "--student"]) == 0
    words = [sys.executable, "-m", *command.split()]
    finished = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "subject 5" in str(nbformat.read(tmp_path / command.split()[2], 4))


@pytest.mark.slow
def test_the_readmes_own_decoder_is_scored_and_audited(real_data, capsys):
    readme = (paths.SOURCE / "README.md").read_text(encoding="utf-8")
    (code,) = re.findall(r"```python\n(.*?)```", readme, re.DOTALL)
    exec(code, {})
    assert re.search(r"Mine +0\.\d+\nTS\+LR +[01]\..* eyes ", capsys.readouterr().out, re.DOTALL)


def assert_runs_cleanly(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    checks = [cell.outputs[-1] for cell in notebook.cells if "check" in tags(cell)]
    assert [c.data["text/plain"] for c in checks if not c.metadata["passed"]] == []
