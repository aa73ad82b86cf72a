"""Each exercise's check rejects the starter and plausible mistakes, and accepts the solution.

The mistakes are in `wrong_answers/CHAPTER.toml`, each with words that its message must contain.
"""

import re
import tomllib
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell

from mibci_helpers import paths
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.plain import plain_notebook
from mibci_helpers.notebooks.source import read_chapter, tags

PAPERS = ["active-elm", "fddl-elm", "spatial-frequency-cnn", "bss-cwt-cnn"]
WITH_EXERCISES = [name for name in paths.chapters() if name != "bci"]  # it has no code to write
EXAMPLE = re.compile(r"```pycon\n(.*?)```", re.DOTALL)
DOCTEST = """
import doctest as _doctest
_test = _doctest.DocTestParser().get_doctest({text!r}, dict(globals()), "example", None, 0)
_report = []
_runner = _doctest.DocTestRunner(optionflags=_doctest.NORMALIZE_WHITESPACE)
assert _test.examples and not _runner.run(_test, out=_report.append).failed, "".join(_report)
"""


def exercises(chapter):
    """Return each exercise's text, the code of its solution, and that of its check."""
    found = []
    for before, cell in zip(chapter.cells, chapter.cells[1:], strict=False):
        if "exercise" in tags(cell):
            found.append({"text": before.source, "solution": []})
        elif cell.cell_type == "code" and "solution" in tags(cell):
            found[-1]["solution"].append(cell.source)
        elif "check" in tags(cell):
            found[-1]["check"] = cell.source
    return found


def wrong_answers(name, number):
    path = Path(__file__).parent / "wrong_answers" / f"{name}.toml"
    answers = tomllib.loads(path.read_text(encoding="utf-8"))["wrong"]
    return [answer for answer in answers if answer["exercise"] == number]


@pytest.mark.parametrize("name", WITH_EXERCISES)
def test_every_exercise_has_a_hint_an_example_and_two_wrong_answers(name):
    found = exercises(read_chapter(name))
    assert len(found) >= (2 if name == "template" else 4)
    for number, exercise in enumerate(found, 1):
        assert "{dropdown} Hint" in exercise["text"] and EXAMPLE.search(exercise["text"])
        assert len(wrong_answers(name, number)) >= 2
    assert "Your turn:" in found[-1]["text"]  # the one with no single answer
    cells = plain_notebook(read_chapter(name), student=True).cells
    marks = [tag for cell in cells for tag in tags(cell) if tag != "hide-input"]
    assert marks[-4:] == ["check", "write-up", "figure", "paragraph"]


@pytest.fixture
def eeg(request):
    """A lesson's parameters for three real channels given by path, its hardest case.

    Without real data there are none, so the lesson runs on the simulator.
    """
    try:
        path = request.getfixturevalue("real_file")("sample.gdf")
    except pytest.skip.Exception:
        return {}
    return {"dataset": str(path), "classes": {"left_hand": "769", "right_hand": "770"}, "seed": 1}


@pytest.mark.slow
@pytest.mark.parametrize("name", paths.chapters())
def test_a_lesson_runs_cleanly_and_each_check_accepts_the_solution_alone(name, eeg):
    """The student's copy runs to its end. Then each exercise gets its mistakes and its solution."""
    chapter = read_chapter(name)
    notebook = plain_notebook(chapter, student=True)
    expected = ["✗ Not yet. Replace the ..."] * len(exercises(chapter))
    for number, exercise in enumerate(exercises(chapter), 1):
        attempts = [([wrong["code"]], wrong["says"]) for wrong in wrong_answers(name, number)]
        for cells, message in [*attempts, (exercise["solution"], "✓ Correct.")]:
            metadata = {"tags": [] if message == "✓ Correct." else ["mistake"]}
            notebook.cells += [new_code_cell(cell, metadata=metadata) for cell in cells]
            notebook.cells.append(new_code_cell(exercise["check"], metadata={"tags": ["check"]}))
            expected.append(message)
        example = EXAMPLE.search(exercise["text"])[1]
        notebook.cells.append(new_code_cell(DOCTEST.format(text=example)))

    done, error = execute(notebook, eeg, environment={"MIBCI_STATIC": ""})
    assert error is None, error
    said = [cell.outputs[-1].data["text/plain"] for cell in done.cells if "check" in tags(cell)]
    assert [pair for pair in zip(expected, said, strict=True) if pair[0] not in pair[1]] == []
    ours = [cell for cell in done.cells if "mistake" not in tags(cell)]
    outputs = [output for cell in ours for output in cell.get("outputs", [])]
    assert [output.text for output in outputs if output.get("name") == "stderr"] == []
    assert ("sample.gdf" if eeg else "simulated, not recorded") in str(outputs)
    if name in PAPERS:
        assert any("application/vnd.jupyter.widget-view+json" in o.get("data", {}) for o in outputs)
