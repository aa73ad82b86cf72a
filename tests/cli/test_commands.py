import json
import re
import subprocess
import sys

import nbformat
import pytest

from mibci_helpers import paths
from mibci_helpers.cli import main
from mibci_helpers.evaluation.results import result_files


@pytest.mark.parametrize(
    ("arguments", "listed"),
    [
        ("nope", "active-elm"),
        ("active-elm --dataset nope", "physionet"),
        ("active-elm --dataset simulated --subjects 10", "1-9"),
        ("active-elm -p nope 1", "seed"),
        ("active-elm -p budget nope", "quick"),
        ("active-elm --dataset simulated --classes hands,feet", "left_hand"),
        ("active-elm --classes a=1,b", "left_hand=769"),
        ("bss-cwt-cnn --dataset iris", "physionet"),
        ("bss-cwt-cnn --dataset bci-iv-2a-covariances", "needs the signals"),
        ("spatial-frequency-cnn --dataset bci-iv-2a-covariances", "needs the signals"),
        ("active-elm --dataset physionet --subjects 7", "MIBCI_OFFLINE"),
    ],
)
def test_a_mistake_is_refused_with_the_valid_choices(arguments, listed, tmp_path, capsys):
    assert main(["run", *arguments.split(), "--out", str(tmp_path / "out")]) == 2
    assert listed in capsys.readouterr().err
    assert not (tmp_path / "out" / "results.json").exists()


def test_the_help_imports_nothing_but_the_standard_library():
    code = (
        "import sys; before = set(sys.modules); from mibci_helpers.cli import make_parsers; "
        "make_parsers(); print(*{name.split('.')[0] for name in set(sys.modules) - before})"
    )
    imported = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert set(imported) - sys.stdlib_module_names == {"mibci_helpers"}


def test_a_recording_without_classes_lists_its_events(real_file, tmp_path, capsys):
    arguments = ["--dataset", str(real_file("sample.gdf")), "--out", str(tmp_path)]
    assert main(["run", "active-elm", *arguments]) == 2
    assert "769" in capsys.readouterr().err


def test_fetch_does_not_call_a_damaged_file_ready(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MIBCI_DATA", str(tmp_path))
    (tmp_path / "pima.dat").write_text("1,2,3\n")
    assert main(["fetch", "diabetes"]) == 2
    assert "pima.dat" in capsys.readouterr().err


@pytest.mark.slow
def test_reproduce_prints_verdicts_and_leaves_results_for_the_book(capsys):
    assert main(["reproduce", "active-elm", "--dataset", "iris,bci-iv-2a"]) == 0
    printed = capsys.readouterr().out
    assert (
        "Expected time" in printed and "mibci reproduce active-elm --dataset bci-iv-2a" in printed
    )
    assert re.search(r"iris +D-AL-ELM +96\.\d +\d\d\.\d .* replicated", printed)
    assert re.search(r"bci-iv-2a mean +D-AL-ELM +71\.4 +\d\d\.\d", printed)  # the book's own rows
    assert "10-30 Hz by others" in printed and "the paper's claims" in printed
    assert [path.name for path in result_files("active-elm")[1]] == ["iris.csv"]


def test_notebooks_are_not_overwritten_without_the_flag(tmp_path):
    (tmp_path / "csp.ipynb").write_text("my work")
    assert main(["notebooks", str(tmp_path)]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["my work"]
    assert main(["notebooks", str(tmp_path), "--overwrite"]) == 0
    assert json.loads((tmp_path / "csp.ipynb").read_bytes())["cells"]


def test_notebooks_that_were_cut_short_are_finished(tmp_path):
    assert main(["notebooks", str(tmp_path), "--chapter", "csp"]) == 0
    assert [path.name for path in tmp_path.iterdir()] == ["csp.ipynb"]
    assert main(["notebooks", str(tmp_path)]) == 0
    assert {path.stem for path in tmp_path.iterdir()} == set(paths.chapters())


@pytest.mark.parametrize("student", [[], ["--student"]])
def test_notebooks_are_plain(student, tmp_path):
    assert main(["notebooks", str(tmp_path), *student]) == 0
    for name in paths.chapters():
        notebook = nbformat.read(tmp_path / f"{name}.ipynb", 4)
        nbformat.validate(notebook)
        prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        assert not re.findall(r"```\{|:::|\{[\w:]+\}`|\.(?:py|md)[)#]", prose), name
        assert all((tmp_path / link).exists() for link in re.findall(r"\(([\w-]+\.ipynb)\)", prose))
        assert "top of the page" not in prose and "Download notebook" not in prose
        solutions = [cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]
        assert bool(solutions) == (not student and name != "bci")  # which has no exercises
