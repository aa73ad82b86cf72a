"""Reading a class list, as a spreadsheet or a course's website saves it."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path

from mibci_helpers.data.storage.text import read_text
from mibci_helpers.errors import MibciError

#: The headings that each column may have, with only their letters, and the best first.
HEADINGS = {
    "first name": ["firstname", "givenname", "givennames", "forename", "forenames", "first"],
    "last name": ["lastname", "surname", "familyname", "last"],
    "name": ["name", "fullname", "studentname", "student", "names", "students"],
    "id": ["studentid", "studentnumber", "idnumber", "id", "username", "email", "emailaddress"],
    "subject": ["subject"],
}
REMEDY = "Save it as CSV, under a row of headings: `name`, and if you like `id` and `subject`."


@dataclass(frozen=True)
class Student:
    """A row of the list. The id and the subject are empty if it gives none."""

    name: str
    id: str = ""
    subject: str = ""


def read_class_list(path: Path) -> list[Student]:
    """Return the students, in the order of the list. Names alone need no heading."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".numbers"):
        raise MibciError(f"{path} is a workbook. {REMEDY}")
    text = read_text(path).rstrip("\x1a")
    # The right delimiter is the one that shows most headings.
    tables = [_rows(text, delimiter, path) for delimiter in ",;\t|"]
    rows = max(tables, key=lambda rows: len(_headings(rows)[1]))
    heading_line, columns = _headings(rows)
    if not columns:
        if any(any(row[1:]) for table in tables for row in table.values()):
            raise MibciError(f"{path} has several columns, and none is headed as a name. {REMEDY}")
        columns = {"name": [0]}

    students = []
    for line, row in rows.items():
        if line <= heading_line:
            continue
        if any(row[len(rows.get(heading_line, row)) :]):
            raise MibciError(
                f"Line {line} of {path} has more cells than there are headings. Put a name that "
                "has a comma between quotation marks, or give each column a heading."
            )
        cells = {}
        for kind, places in columns.items():  # A website may leave its best column of ids empty.
            cells[kind] = next((row[at] for at in places if at < len(row) and row[at].strip()), "")
        students.append(_student(cells, f"Line {line} of {path}"))
    if not students:
        raise MibciError(f"{path} lists no student. {REMEDY}")
    return students


def _rows(text: str, delimiter: str, path: Path) -> dict[int, list[str]]:
    """Return the rows that are not empty, by line number."""
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise MibciError(f"{path} cannot be read ({error}). {REMEDY}") from error
    return {line: row for line, row in rows if "".join(row).strip()}


def _headings(rows: dict[int, list[str]]) -> tuple[int, dict[str, list[int]]]:
    """Return the line that has most headings, and each kind's columns; 0 and none without any."""
    best: dict[str, list[int]] = {}
    best_line = 0
    for line, row in rows.items():
        words = ["".join(filter(str.isalnum, cell.lower())) for cell in row]
        columns = {}
        for kind, headings in HEADINGS.items():
            if found := [words.index(heading) for heading in headings if heading in words]:
                columns[kind] = found
        if set(columns) - {"subject"} and len(columns) > len(best):
            best_line, best = line, columns
    return best_line, best


def _student(cells: dict[str, str], place: str) -> Student:
    if any("\n" in cell.strip() for cell in cells.values()):
        raise MibciError(
            f"{place} ends a cell of several lines. Look above it for a quotation mark that is "
            "not closed, or a line break within a name."
        )
    cells = {kind: " ".join(cell.split()) for kind, cell in cells.items()}
    given, family, whole = (cells.get(kind, "") for kind in ("first name", "last name", "name"))
    if whole and not (given and family):  # Beside one part of a name, "Name" may be the other.
        given, family = ("" if part in whole else part for part in (given, family))
    else:
        whole = ""
    name = " ".join(filter(None, [given, whole, family]))
    if not name and not cells.get("id"):
        raise MibciError(f"{place} has no name. Add one, or delete that row.")
    return Student(name or cells["id"], cells.get("id", ""), cells.get("subject", ""))
