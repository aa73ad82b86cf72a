"""Holding a student's notebook against its lesson. What was saved is read, and nothing is run."""

import json
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from nbformat import NotebookNode
from nbformat.v4 import to_notebook

from mibci_helpers import paths
from mibci_helpers.classroom import saved
from mibci_helpers.classroom.handed_in import HandedIn
from mibci_helpers.classroom.saved import Exercise
from mibci_helpers.classroom.write_up import WriteUp, read_write_up
from mibci_helpers.notebooks.plain import exported
from mibci_helpers.notebooks.source import tags

#: A lesson names itself in its code, in every edition.
NAMES_ITSELF = re.compile(r"""\b(?:hand_off|Lesson|Study)\(\s*["']([\w-]+)["']""")
#: What can become of an exercise, in the order of the page's columns.
STATUSES = ["passed", "not yet", "untouched", "not run", "no check"]


@dataclass(frozen=True)
class Mark:
    """What became of an exercise: one of `STATUSES`, and the check's message or our remark."""

    exercise: int
    title: str
    status: str
    note: str = ""


@dataclass
class Work:
    """A file as the lecturer sees it. One with no marks has a ``status``: broken, or wrong."""

    file: str
    status: str = ""
    remarks: list[str] = field(default_factory=list)
    lesson: str = ""
    student: str = ""
    id: str = ""
    #: The subject that was handed out, and the data on which the saved outputs say that they ran.
    subject: str = ""
    data: str = ""
    marks: list[Mark] = field(default_factory=list)
    write_up: WriteUp = field(default_factory=WriteUp)


def mark_all(files: Iterable[HandedIn], lesson: str | None = None) -> list[Work]:
    """Read each file. With no ``lesson``, each is held to its own, and a rare one is named."""
    works = [_read(file, lesson) for file in files]
    counts = Counter(work.lesson for work in works if work.marks)
    owners = Counter((work.lesson, work.student, work.id) for work in works if work.student)
    for work in works:
        if (n_files := owners[work.lesson, work.student, work.id]) > 1:
            work.remarks.append(f"{n_files} files are copies for {work.student}.")
        if work.marks and counts[work.lesson] < max(counts.values()):
            usual = counts.most_common(1)[0][0]
            work.remarks.append(f"The wrong lesson? This is {work.lesson}, and most are {usual}.")
    return works


def _read(file: HandedIn, lesson: str | None) -> Work:
    if file.fault:
        return Work(file.name, "broken", [file.fault])
    try:
        # nbformat's own reader would validate it, which is slow, and stricter than Jupyter.
        return _marked(Work(file.name), to_notebook(json.loads(file.content)), lesson)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        fault = f"It is not a whole notebook ({type(error).__name__}: {error}). Ask for it again."
        return Work(file.name, "broken", [fault])


def _marked(work: Work, notebook: NotebookNode, wanted: str | None) -> Work:
    label = notebook.metadata.get("mibci", {})
    work.student, work.id = str(label.get("student", "")), str(label.get("id", ""))
    work.subject = str(label.get("subject", ""))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    named = NAMES_ITSELF.search("\n".join(cell.source for cell in code))
    work.lesson = named[1] if named else ""
    if fault := _why_wrong(work.lesson, wanted):
        work.status, work.remarks = "wrong", [fault]
        return work

    handed_out = _as_handed_out(work.lesson)
    ours, theirs = _with_checks(handed_out), saved.exercises(notebook.cells)
    checks = {number: _copies_of(ours[number].tagged("check"), code) for number in ours}
    if not any(checks.values()):
        ours = _with_checks(notebook.cells)
        checks = {number: ours[number].tagged("check") for number in ours}
        work.remarks.append("It is of another edition, and is marked by its own headings.")
    if not ours:
        work.status, work.remarks = "wrong", [f"It has no exercise of {work.lesson}."]
        return work

    for number, exercise in ours.items():
        answers = theirs.get(number, Exercise()).tagged("exercise")
        work.marks.append(Mark(number, exercise.title, *_outcome(answers, checks[number])))
    work.data = saved.data_used(code)
    work.remarks += _remarks(code)
    if work.subject and work.data and f"subject {work.subject} (" not in work.data:
        work.remarks.append(f"It was given subject {work.subject}, but ran on {work.data}.")

    # The last exercise begins at its heading. If that is gone, it begins at the check before.
    last = max(ours)
    opening = theirs[last].cells if last in theirs else checks.get(last - 1, [])
    start = next((at for at, c in enumerate(notebook.cells) if opening and c is opening[0]), 0)
    work.write_up = read_write_up(handed_out, notebook.cells, start)
    return work


def _why_wrong(lesson: str, wanted: str | None) -> str:
    if lesson not in paths.chapters():
        return "It is not a lesson of this book, or has lost the cells that name its lesson."
    if wanted and lesson != wanted:
        return f"It is the lesson {lesson}, and not {wanted}."
    return ""


@cache
def _as_handed_out(lesson: str) -> list[NotebookNode]:
    return exported(lesson, student=True).cells


def _with_checks(cells: Sequence[NotebookNode]) -> dict[int, Exercise]:
    found = saved.exercises(cells)
    return {number: exercise for number, exercise in found.items() if exercise.tagged("check")}


def _remarks(code: Sequence[NotebookNode]) -> list[str]:
    remarks, shown = [], saved.outputs(code)
    if not shown:
        remarks.append("It was not run, or was saved without its outputs.")
    if errors := [output for output in shown if output.output_type == "error"]:
        remarks.append(f"A cell failed with {errors[0].ename}: {errors[0].evalue}"[:300])
    if any("solution" in tags(cell) for cell in code):
        remarks.append("It holds the book's solutions, so its checks may have tested those.")
    return remarks


def _copies_of(ours: Sequence[NotebookNode], cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """Return the cells with the same code, whatever their comments, spaces and place."""

    def bare(cell: NotebookNode) -> str:
        return "".join(re.sub("#.*", "", cell.source).split())

    wanted = set(map(bare, ours))
    return [cell for cell in cells if bare(cell) in wanted]


def _outcome(answers: list[NotebookNode], checks: list[NotebookNode]) -> tuple[str, str]:
    """Return an exercise's status and its note, from the copy of its check that ran last."""
    if not checks:
        return "no check", "Its check was deleted or changed."
    check = max(reversed(checks), key=_run_order)
    # What the student's own code prints is a stream, and comes before the verdict.
    said = [saved.text(output) for output in saved.outputs([check]) if "data" in output]
    if not said or not said[-1].startswith(("✓", "✗")):
        return "not run", "Its check has no saved verdict."
    is_stale = any(_run_order(cell) > _run_order(check) for cell in answers)
    stale = " The answer's cell was run again after its check." if is_stale else ""
    if said[-1].startswith("✓"):
        return "passed", stale.strip()
    advice = said[-1].removeprefix("✗ Not yet. ")
    return "untouched" if advice.startswith("Replace the ...") else "not yet", advice + stale


def _run_order(cell: NotebookNode) -> int:
    return cell.get("execution_count") or 0
