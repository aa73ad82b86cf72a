"""The marks as a table for a spreadsheet, and as one page to read."""

import csv
import hashlib
import io
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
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


@dataclass(frozen=True)
class Tally:
    """How a class did on one exercise. ``stopped`` counts those whose first miss it was."""

    exercise: int
    title: str
    statuses: Counter[str]
    stopped: int
    advice: list[tuple[str, int]]


def tallies(works: Sequence[Work]) -> dict[str, list[Tally]]:
    """Count the outcomes of each exercise, by lesson."""
    classes = defaultdict(list)
    for work in works:
        if work.marks:
            classes[work.lesson].append(work)
    found: dict[str, list[Tally]] = {}
    for lesson, group in classes.items():
        # A notebook in which no check ran tells nothing of the exercises.
        tried = [w for w in group if any(mark.status != "not run" for mark in w.marks)]
        first_misses = [
            next((m.exercise for m in w.marks if m.status != "passed"), 0) for w in tried
        ]
        found[lesson] = []
        for marks in zip(*(work.marks for work in group), strict=True):
            number, title = marks[0].exercise, marks[0].title
            statuses = Counter(mark.status for mark in marks)
            advice = Counter(mark.note for mark in marks if mark.status == "not yet").most_common(2)
            found[lesson].append(Tally(number, title, statuses, first_misses.count(number), advice))
    return found


def hardest(tally: Sequence[Tally]) -> str:
    """Say which exercise stopped the class."""
    worst = max(tally, key=lambda one: one.stopped)
    if not worst.stopped:
        return "No exercise stopped anyone."
    return (
        f"Exercise {worst.exercise} stopped the most: it was the first miss for {worst.stopped} "
        f"of {worst.statuses.total()}."
    )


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
