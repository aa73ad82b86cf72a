"""A copy of one lesson for each subject or student. A file that exists is never replaced."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from mibci_helpers.classroom.class_list import Student
from mibci_helpers.notebooks.source import set_parameters

SIBLING_LINK = re.compile(r"\[([^\]]+)\]\([\w-]+\.ipynb\)")
#: Letters in a name or an id that go into a file's name, which may have 255 bytes.
LONGEST = 24


@dataclass(frozen=True)
class Copy:
    """Where a copy goes, the subject that it runs on, and whom it is for."""

    path: Path
    subject: str
    student: Student | None = None


def for_subjects(folder: Path, lesson: str, subjects: Sequence[str], student: bool) -> list[Copy]:
    """Return a copy for each subject. The name of one that has the solutions says so."""
    ending = "" if student else "-solutions"
    return [Copy(folder / f"{lesson}-subject-{one}{ending}.ipynb", one) for one in subjects]


def for_students(
    folder: Path, lesson: str, subjects: Sequence[str], students: Sequence[Student]
) -> list[Copy]:
    """Return a copy for each student.

    One who has a copy keeps its subject. One whom the list gives none gets the first of those that
    are least in use, so a latecomer moves nobody.
    """
    files: dict[Path, Student] = {}
    for student in students:
        parts = [student.name] if student.id in ("", student.name) else [student.name, student.id]
        stem = "-".join([lesson, *map(_for_a_file_name, parts)])
        path, namesakes = folder / f"{stem}.ipynb", 1
        while path in files:
            namesakes += 1
            path = folder / f"{stem}-{namesakes}.ipynb"
        files[path] = student

    given = {path: _subject_in(path) or student.subject for path, student in files.items()}
    uses = Counter(given.values())
    for path in [path for path, subject in given.items() if not subject]:
        given[path] = min(subjects, key=lambda subject: uses[subject])
        uses[given[path]] += 1
    return [Copy(path, given[path], student) for path, student in files.items()]


def _for_a_file_name(text: str) -> str:
    """Keep the letters and digits of any script. Lower case, since some disks ignore case."""
    text = unicodedata.normalize("NFC", text.lower())
    kept = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in text)
    return "-".join(kept.split())[:LONGEST] or "student"


def _subject_in(path: Path) -> str:
    """Return the subject with which a file was handed out; nothing if that cannot be read."""
    try:
        return str(json.loads(path.read_bytes())["metadata"]["mibci"]["subject"])
    except (OSError, ValueError, LookupError, TypeError):
        return ""


def personal(lesson: NotebookNode, copy: Copy) -> NotebookNode:
    """Return an exported lesson with the copy's subject and student, and no link to another."""
    notebook = deepcopy(lesson)
    set_parameters(
        notebook, {"subject": int(copy.subject) if copy.subject.isdecimal() else copy.subject}
    )
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = SIBLING_LINK.sub(r"\1 (on the book's website)", cell.source)
    notebook.metadata.mibci = {"subject": copy.subject}
    if copy.student:
        notebook.metadata.mibci |= {"student": copy.student.name, "id": copy.student.id}
        fence = "`" * (copy.student.name.count("`") + 1)  # as code, a name is no link or formula
        greeting = (
            f"**This copy is for** {fence} {copy.student.name} {fence}, and runs on subject "
            f"{copy.subject}. Before you hand it in, restart the kernel, run all cells, and save."
        )
        notebook.cells.insert(1, new_markdown_cell(greeting, id="student"))
    return notebook
