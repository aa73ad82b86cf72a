"""The marks as a table for a spreadsheet, and as one page to read."""

import csv
import hashlib
import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from jinja2 import Template

from mibci_helpers import writing
from mibci_helpers.classroom.marking import STATUSES, Work
from mibci_helpers.notebooks.source import chapter_title

COLUMNS = ["file", "exercise", "passed", "status", "note", "title"]
COLUMNS += ["student", "id", "lesson", "subject", "data", "paragraph"]
FORGERY = (
    "No student's code was run. These marks come from the outputs saved in each notebook, which "
    "can be forged: before a mark counts, run that notebook yourself, where it can do no harm."
)


@dataclass
class Tally:
    """How a class did on one exercise. ``stopped`` counts those whose first miss it was."""

    exercise: int
    title: str
    statuses: Counter[str] = field(default_factory=Counter)
    stopped: int = 0
    advice: Counter[str] = field(default_factory=Counter)


def tallies(works: Sequence[Work]) -> dict[str, list[Tally]]:
    """Count the outcomes of each exercise, by lesson."""
    found: dict[str, dict[tuple[int, str], Tally]] = defaultdict(dict)
    for work in works:
        # No exercise is to blame for a notebook in which none was tried.
        has_tried = any(mark.status in ("passed", "not yet") for mark in work.marks)
        misses = [mark for mark in work.marks if mark.status in ("not yet", "untouched")]
        for mark in work.marks:
            key = mark.exercise, mark.title
            tally = found[work.lesson].setdefault(key, Tally(*key))
            tally.statuses[mark.status] += 1
            if has_tried and misses and mark is misses[0]:
                tally.stopped += 1
            if mark.status == "not yet":
                tally.advice[mark.note] += 1
    return {lesson: [each[key] for key in sorted(each)] for lesson, each in found.items()}


def hardest(tally: Sequence[Tally]) -> str:
    """Say which exercise stopped the class."""
    worst = max(tally, key=lambda one: one.stopped)
    if worst.stopped:
        return (
            f"Exercise {worst.exercise} stopped the most: it was the first miss for "
            f"{worst.stopped} of {worst.statuses.total()}."
        )
    if any(one.statuses["passed"] for one in tally):
        return "No exercise stopped anyone who tried it."
    return "No notebook shows an answer that was checked."


def table(works: Sequence[Work]) -> bytes:
    """Return the CSV file. Its byte-order mark makes Excel read the names as UTF-8."""
    text = io.StringIO()
    writer = csv.DictWriter(text, COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for work in works:
        about = vars(work) | {"passed": False, "note": " ".join(work.remarks), "paragraph": ""}
        rows = [
            about
            | vars(mark)
            | {"passed": mark.status == "passed", "note": f"{about['note']} {mark.note}".strip()}
            for mark in work.marks
        ] or [about]
        rows[-1]["paragraph"] = work.write_up.paragraph
        for row in rows:
            writer.writerow(
                {name: writing.FORMULA.sub("'", str(row.get(name, ""))) for name in COLUMNS}
            )
    return text.getvalue().encode("utf-8-sig", errors="replace")


def page(works: Sequence[Work], others: Sequence[str], marks: bytes) -> bytes:
    """Return the page, which needs no other file. ``others`` name what was not a notebook."""
    source = Path(__file__).with_name("marks.html").read_text(encoding="utf-8")
    html = Template(source, autoescape=True, trim_blocks=True).render(
        works=works,
        others=others,
        tallies=tallies(works),
        statuses=STATUSES,
        title=chapter_title,
        hardest=hardest,
        forgery=FORGERY,
        digest=hashlib.sha256(marks).hexdigest(),
    )
    return html.encode(errors="replace")


def is_untouched(marks: Path, its_page: Path) -> bool:
    """Whether these are our own files, and nobody has since written in the table."""
    written = its_page.read_bytes() if its_page.exists() else None
    if marks.exists():
        return hashlib.sha256(marks.read_bytes()).hexdigest().encode() in (written or b"")
    return written is None or b'name="mibci-marks"' in written
