"""Reading a student's notebook beside its lesson. Only what was saved is read, and nothing is run."""

import json
import re
from base64 import b64decode, b64encode
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from nbformat import NotebookNode
from nbformat.v4 import to_notebook

from mibci_helpers import paths
from mibci_helpers.classroom.handed_in import HandedIn
from mibci_helpers.notebooks.plain import PARAGRAPH, exported
from mibci_helpers.notebooks.source import tags

#: A lesson names itself in its code, in every edition.
NAMES_ITSELF = re.compile(r"""\b(?:hand_off|Lesson|Study)\(\s*["']([\w-]+)["']""")
HEADING = re.compile(r"^#{2,3} (?:(\d+)\. )?(.+)", re.MULTILINE)
DATA_LINE = "**Data on this page:** "
#: What can become of an exercise, in the order of the page's columns.
STATUSES = ["passed", "not yet", "untouched", "not run", "no check"]


@dataclass
class Exercise:
    """The cells from one numbered heading to the next."""

    title: str
    cells: list[NotebookNode] = field(default_factory=list)

    def tagged(self, tag: str) -> list[NotebookNode]:
        """Return its cells that have a tag."""
        return [cell for cell in self.cells if tag in tags(cell)]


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
    #: Of the last exercise. Figures are data addresses; ``own_figures`` is false for the lesson's.
    paragraph: str = ""
    code: str = ""
    printed: str = ""
    figures: list[str] = field(default_factory=list)
    own_figures: bool = True


def mark_all(files: Iterable[HandedIn], lesson: str | None = None) -> list[Work]:
    """Read each file. Without a ``lesson`` each is held to its own, and an odd one is remarked on."""
    works = [_read(file, lesson) for file in files]
    counts = Counter(work.lesson for work in works if work.marks)
    for work in works:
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
    work.student, work.id, work.subject = (str(label.get(k, "")) for k in ("student", "id", "subject"))
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    named = NAMES_ITSELF.search("\n".join(cell.source for cell in code))
    work.lesson = named[1] if named else ""
    if fault := _why_wrong(work.lesson, wanted):
        work.status, work.remarks = "wrong", [fault]
        return work

    ours, theirs = _lessons_exercises(work.lesson), _exercises(notebook.cells)
    checks = {n: _copies_of(exercise.tagged("check"), code) for n, exercise in ours.items()}
    if not any(checks.values()):
        checks = {n: theirs.get(n, Exercise("")).tagged("check") for n in ours}
        if not any(checks.values()):
            work.status, work.remarks = "wrong", [f"It has none of the exercises of {work.lesson}."]
            return work
        work.remarks.append("Its checks are not this edition's, so they are taken by their headings.")
    work.marks = [_mark(n, ours[n], theirs.get(n, Exercise("")), checks[n]) for n in ours]

    outputs = [output for cell in code for output in cell.get("outputs", [])]
    if not outputs:
        work.remarks.append("It was not run, or was saved without its outputs.")
    if errors := [output for output in outputs if output.output_type == "error"]:
        work.remarks.append(f"A cell failed with {errors[0].ename}: {errors[0].evalue}"[:300])
    if any("solution" in tags(cell) for cell in code):
        work.remarks.append("It holds the book's solutions, so its checks may have tested those.")
    said = [text for text in map(_text, outputs) if text.startswith(DATA_LINE)]
    work.data = said[-1].removeprefix(DATA_LINE).partition("). ")[0].rstrip(").") + ")" if said else ""
    _add_write_up(work, ours[max(ours)], theirs.get(max(ours), Exercise("")), notebook.cells)
    return work


def _why_wrong(lesson: str, wanted: str | None) -> str:
    if lesson not in paths.chapters():
        return "It is not a lesson of this book."
    if wanted and lesson != wanted:
        return f"It is the lesson {lesson}, and not {wanted}."
    return "" if _lessons_exercises(lesson) else f"The lesson {lesson} has no exercises."


@cache
def _lessons_exercises(lesson: str) -> dict[int, Exercise]:
    found = _exercises(exported(lesson, student=True).cells)
    return {number: exercise for number, exercise in found.items() if exercise.tagged("check")}


def _exercises(cells: Sequence[NotebookNode]) -> dict[int, Exercise]:
    """Return the numbered sections, by number. A student's own headings part nothing."""
    found: dict[int, Exercise] = {}
    current = Exercise("")
    for cell in cells:
        if cell.cell_type == "markdown" and "paragraph" not in tags(cell):
            for number, title in HEADING.findall(cell.source):
                if number:
                    current = found[int(number)] = Exercise(title)
                elif title in ("Test yourself", "References"):
                    current = Exercise("")
        current.cells.append(cell)
    return found


def _copies_of(ours: Sequence[NotebookNode], cells: Sequence[NotebookNode]) -> list[NotebookNode]:
    """Return the cells with the same code, whatever their comments, spaces and place."""

    def bare(cell: NotebookNode) -> str:
        return re.sub(r"#.*|\s", "", cell.source)

    wanted = set(map(bare, ours))
    return [cell for cell in cells if "verify" in cell.source and bare(cell) in wanted]


def _mark(number: int, ours: Exercise, theirs: Exercise, checks: list[NotebookNode]) -> Mark:
    if not checks:
        return Mark(number, ours.title, "no check", "Its check was deleted or changed.")
    check = max(checks, key=_run_order)
    said = [text for text in map(_text, check.get("outputs", [])) if text.startswith(("✓", "✗"))]
    if not said:
        return Mark(number, ours.title, "not run", "Its check has no saved verdict.")
    answers = theirs.tagged("exercise")
    is_stale = any(_run_order(cell) > _run_order(check) for cell in answers)
    stale = " The answer's cell was run again after its check." if is_stale else ""
    if said[-1].startswith("✓"):
        return Mark(number, ours.title, "passed", stale.strip())
    starters = [cell.source.split() for cell in ours.tagged("exercise")]
    status = "untouched" if [cell.source.split() for cell in answers] == starters else "not yet"
    return Mark(number, ours.title, status, said[-1].removeprefix("✗ Not yet. ") + stale)


def _run_order(cell: NotebookNode) -> int:
    return cell.get("execution_count") or 0


def _text(output: NotebookNode) -> str:
    return str(output.get("text") or output.get("data", {}).get("text/plain", ""))


def _add_write_up(work: Work, ours: Exercise, theirs: Exercise, cells: list[NotebookNode]) -> None:
    """Take what the student added to the last exercise: words, code, and what the code showed."""
    own = [cell for cell in theirs.cells if not {"solution", "check"} & set(tags(cell))]
    own = own or [cell for cell in cells if {"figure", "paragraph"} & set(tags(cell))]
    words, code, printed = [], [], []
    for cell in own:
        if cell.cell_type == "code" and "paragraph" not in tags(cell):
            if cell.source not in [given.source for given in ours.cells]:
                code.append(cell.source)
            printed += [_text(out) for out in cell.get("outputs", []) if not _figures([out])]
        elif not cell.source.startswith(f"### {max(m.exercise for m in work.marks)}. "):
            added = cell.source.replace(PARAGRAPH, "")
            for given in ours.cells:
                added = added.replace(given.source, "")
            words.append(added.strip())
        pasted = [NotebookNode(data=data) for data in cell.get("attachments", {}).values()]
        work.figures += _figures([*cell.get("outputs", []), *pasted])
    work.paragraph = "\n\n".join(filter(None, words))
    work.code, work.printed = "\n\n".join(code), "".join(printed).strip()
    if not work.figures and work.data:
        on_their_data = [cell.outputs for cell in cells if _shows_data(cell, work.data)]
        work.figures, work.own_figures = _figures(sum(on_their_data, []))[-1:], False


def _shows_data(cell: NotebookNode, data: str) -> bool:
    return any(f"Data: {data}" in _text(output) for output in cell.get("outputs", []))


def _figures(outputs: Sequence[NotebookNode]) -> list[str]:
    """Return the pictures as data addresses. Each is encoded afresh, so it can hold nothing else."""
    found = []
    for output in outputs:
        shown = output.get("data", {})
        if kind := next((kind for kind in ("image/png", "image/jpeg") if kind in shown), None):
            found.append(f"data:{kind};base64,{b64encode(b64decode(shown[kind])).decode()}")
    return found
