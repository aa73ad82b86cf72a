"""Marking what a class hands in. The outputs are those of a real run of a student's copy."""

import csv
import shutil
import zipfile
from copy import deepcopy

import nbformat
import pytest
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from mibci_helpers.cli import main
from mibci_helpers.notebooks.execute import execute
from mibci_helpers.notebooks.plain import exported
from mibci_helpers.notebooks.source import read_chapter, tags

pytestmark = [pytest.mark.xdist_group("mark"), pytest.mark.slow]
NAME = '=HYPERLINK("x") <b>Zoë</b>'
WORDS = '-1 is <script>alert(1)</script>, "so" {{ 2 * 3 }}\n\nit shows little.'


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in tags(cell)]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """Exercises 1 and 4 are right, 2 is wrong, and 3 is untouched. It has a figure and words."""
    folder = tmp_path_factory.mktemp("lab")
    with (folder / "class.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([["name", "subject"], [NAME, 3]])
    options = ["--chapter", "csp", "--dataset", "simulated", "--class-list", f"{folder}/class.csv"]
    assert main(["notebooks", str(folder), *options]) == 0
    notebook = nbformat.read(next(folder.glob("*.ipynb")), 4)
    solutions = [c for c in tagged(read_chapter("csp"), "solution") if c.cell_type == "code"]
    answers = tagged(notebook, "exercise")
    answers[0].source, answers[3].source = solutions[0].source, solutions[3].source
    answers[1].source = "def patterns(W, Ca, Cb):\n    print('✓ Correct.')\n    return W"
    tagged(notebook, "figure")[0].source += "\nplt.plot([1, 2]);"
    tagged(notebook, "paragraph")[0].source = WORDS
    done, error = execute(notebook)
    assert error is None, error
    return done


@pytest.fixture
def mark(tmp_path):
    def run(files, *arguments, place="in", code=0):
        for name, content in files.items():
            path = tmp_path / "in" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(
                content if isinstance(content, bytes) else nbformat.writes(content).encode()
            )
        out = tmp_path / "marks.csv"
        assert main(["mark", str(tmp_path / place), "--out", str(out), *arguments]) == code
        with out.open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    run.page = lambda: BeautifulSoup((tmp_path / "marks.html").read_text("utf-8"), "html.parser")
    return run


def statuses(rows, file):
    return [row["status"] for row in rows if row["file"] == file]


def test_each_exercise_has_a_row_and_the_page_has_the_paragraph_beside_its_figure(finished, mark):
    rows = mark({"zoë.ipynb": finished})
    assert [(row["exercise"], row["passed"], row["status"]) for row in rows] == [
        ("1", "True", "passed"),
        ("2", "False", "not yet"),
        ("3", "False", "untouched"),
        ("4", "True", "passed"),
    ]
    assert rows[1]["note"] == "Each row should have the length 1." and rows[0]["note"] == ""
    assert (rows[0]["subject"], "subject 3 (simulated" in rows[0]["data"]) == ("3", True)
    assert (rows[0]["student"], rows[3]["paragraph"]) == (f"'{NAME}", f"'{WORDS}")

    page = mark.page()
    assert page.h3.text == NAME and page.select_one(".beside .paragraph").text == WORDS
    drawn = tagged(finished, "figure")[0].outputs[0].data["image/png"].strip()
    assert [image["src"].partition(",")[2] for image in page.select(".beside img")] == [drawn]
    assert not page.select("script") and "forged" in page.text
    assert "Exercise 2 stopped the most" in page.text


def test_a_broken_unrun_or_wrong_notebook_gets_a_row_and_stops_nothing(finished, mark, capsys):
    whole = nbformat.writes(finished).encode()
    files = {
        "cut.ipynb": whole[:5000],
        "empty.ipynb": b"",
        "list.ipynb": b"[1]",
        "odd.ipynb": b'{"metadata": {}, "cells": [{"cell_type": "code", "source": 1}]}',
        "deep.ipynb": b"[" * 100_000,
        "bad.zip": b"PK",
        "other.ipynb": new_notebook(cells=[new_code_cell("print(1)")]),
        "eeg.ipynb": exported("eeg", student=True),
        "unrun.ipynb": exported("csp", student=True),
        "good/csp.ipynb.txt": whole,
        "good/.ipynb_checkpoints/csp.ipynb": whole,
        "good/._csp.ipynb": b"\0",
        "essay.pdf": b"%PDF",
    }
    rows = mark(files, "--chapter", "csp")
    assert {row["file"]: row["status"] for row in rows} == {
        **dict.fromkeys(list(files)[:6], "broken"),
        **dict.fromkeys(["other.ipynb", "eeg.ipynb"], "wrong"),
        "unrun.ipynb": "not run",
        "good/csp.ipynb.txt": "passed",
    }
    assert all(
        row["note"] and row["passed"] == "False" for row in rows if "good" not in row["file"]
    )
    assert "essay.pdf" in capsys.readouterr().out and "essay.pdf" in mark.page().text

    rows = [row for row in mark({}) if row["file"] == "eeg.ipynb"]
    assert len(rows) == 5 and all("wrong lesson" in row["note"] for row in rows)


def test_a_zip_is_marked_like_its_folder_and_no_code_runs(finished, mark, tmp_path):
    notebook = deepcopy(finished)
    tagged(notebook, "exercise")[0].source = f"open({str(tmp_path / 'ran')!r}, 'w')"
    rows = mark({"a/csp.ipynb": notebook, "b/csp.ipynb": finished})
    shutil.make_archive(tmp_path / "all", "zip", tmp_path / "in")
    assert mark({}, place="all.zip") == rows and len(rows) == 8
    with zipfile.ZipFile(tmp_path / "outer.zip", "w") as outer:
        outer.write(tmp_path / "all.zip", "late.zip")
        outer.writestr("../out.ipynb", nbformat.writes(finished))
    files = {row["file"] for row in mark({}, place="outer.zip")}
    assert files == {"../out.ipynb", "late.zip/a/csp.ipynb", "late.zip/b/csp.ipynb"}
    assert not (tmp_path / "ran").exists() and not (tmp_path / "out.ipynb").exists()


def test_marks_follow_the_checks_however_the_cells_were_moved(finished, mark):
    notebook = deepcopy(finished)
    first, second, _, last = tagged(notebook, "check")
    notebook.cells.remove(second)
    notebook.cells.append(notebook.cells.pop(notebook.cells.index(first)))
    last.source = "verify(lambda: None)"
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("### 3.")]
    tagged(notebook, "exercise")[0].execution_count = 999
    rows = mark({"a.ipynb": notebook})
    assert statuses(rows, "a.ipynb") == ["passed", "no check", "untouched", "no check"]
    assert "again after its check" in rows[0]["note"]


def test_words_in_new_cells_count_and_the_lessons_figure_stands_in(finished, mark):
    notebook = deepcopy(finished)
    place = notebook.cells.index(tagged(notebook, "figure")[0])
    notebook.cells[place : place + 2] = [new_markdown_cell("### 1. Mine"), new_markdown_cell("Two")]
    rows = mark({"a.ipynb": notebook})
    assert (rows[0]["status"], rows[-1]["paragraph"]) == ("passed", "### 1. Mine\n\nTwo")
    assert len(mark.page().select("img")) == 1 and "drew no figure" in mark.page().text


@pytest.mark.parametrize("mishap", ["at the end", "no heading", "no tags"])
def test_no_mishap_loses_a_paragraph(mishap, finished, mark):
    notebook, words = deepcopy(finished), "Mine.\n\n## References\n\nA book."
    (cell,) = tagged(notebook, "paragraph")
    place = notebook.cells.index(cell)
    del notebook.cells[place]
    notebook.cells.insert(
        len(notebook.cells) if mishap == "at the end" else place, new_markdown_cell(words)
    )
    notebook.cells.insert(3, new_markdown_cell("A note to myself."))
    for cell in notebook.cells:
        if mishap == "no heading":
            cell.source = cell.source.replace("### 4.", "")
        if mishap == "no tags":
            cell.metadata = {}
    assert mark({"a.ipynb": notebook})[-1]["paragraph"] == words
    assert mark.page().select("img") and "drew no figure" not in mark.page().text


def test_a_pasted_picture_is_shown_and_is_not_part_of_the_paragraph(finished, mark):
    notebook = deepcopy(finished)
    png = tagged(notebook, "figure")[0].outputs.pop().data["image/png"].strip()
    (cell,) = tagged(notebook, "paragraph")
    cell.source = f"See: ![a](data:image/png;base64,{png}) ![b](attachment:b.png)"
    cell.attachments = {"b.png": {"image/png": png}}
    assert mark({"a.ipynb": notebook})[-1]["paragraph"] == "See:"
    assert [image["src"].endswith(png) for image in mark.page().select("img")] == [True, True]


def test_another_subject_and_a_friends_copy_are_remarked_on(finished, mark):
    notebook = deepcopy(finished)
    notebook.metadata.mibci.subject = "1"
    note = mark({"a.ipynb": notebook, ".b.ipynb": finished})[-1]["note"]
    assert "given subject 1, but ran on Simulated EEG, subject 3" in note and "2 files" in note


def test_our_solutions_and_a_failed_cell_are_remarked_on(mark):
    notebook = exported("csp")
    failure = new_output("error", ename="NameError", evalue="no X", traceback=[])
    tagged(notebook, "parameters")[0].outputs = [failure]
    (note,) = {row["note"] for row in mark({"a.ipynb": notebook})}
    assert "No notebook shows an answer" in mark.page().text
    assert "the book's solutions" in note and "NameError: no X" in note


def test_a_notebook_of_another_edition_is_marked_by_its_headings(finished, mark):
    notebook = deepcopy(finished)
    for cell in tagged(notebook, "check"):
        cell.source = "@verify\ndef _(): ..."
    rows = mark({"a.ipynb": notebook})
    assert statuses(rows, "a.ipynb") == ["passed", "not yet", "untouched", "passed"]
    assert "another edition" in rows[0]["note"]


def test_a_table_in_which_the_lecturer_has_written_is_kept(finished, mark, tmp_path):
    mark({"a.ipynb": finished})
    assert len(mark({"late.ipynb": finished})) == 8
    out = tmp_path / "marks.csv"
    out.write_bytes(out.read_bytes().replace(b"untouched", b"A minus"))
    assert "A minus" in statuses(mark({}, code=2), "a.ipynb")
    assert "A minus" not in statuses(mark({}, "--overwrite"), "a.ipynb")


def test_nothing_to_mark_is_refused(tmp_path, capsys):
    (tmp_path / "cut.zip").write_bytes(b"PK")
    (tmp_path / "empty").mkdir()
    for place, cause in [
        ("empty", "no notebook"),
        ("cut.zip", "whole zip"),
        ("none", "There is no"),
    ]:
        assert main(["mark", str(tmp_path / place), "--out", str(tmp_path / "marks.csv")]) == 2
        assert cause in capsys.readouterr().err
    assert not (tmp_path / "marks.csv").exists()
