"""Working out how a table of numbers is written: its encoding, separator, header and decimals."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from mibci_helpers.data.storage.text import encoding_of
from mibci_helpers.errors import DataError

MISSING = ("", "NaN", "nan", "NAN", "NA", "N/A", "n/a", "#N/A", "#NV", "null", "NULL", "-")
#: The characters at the start of a file from which its layout is worked out.
_SAMPLE_SIZE = 1 << 18
_NUMBER = re.compile(r"'?[-+−]?[\d.,]*\d[.,]?([eE][-+]?\d+)?")
#: In 1,234 and 1.234, the mark may part the thousands or begin the decimals.
AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_UNIT = re.compile(r"[(\[]?\s*([mnuµμ]?[vs]|(micro|milli)?volts?|sec\w*|hz|g|%|)\s*[)\]]?", re.I)


@dataclass(frozen=True)
class Layout:
    """How a table is written.

    Attributes
    ----------
    encoding, delimiter, decimal : str
        A delimiter of ``", "`` is a comma and a space, among numbers that have decimal commas.
    n_skipped : int
        The lines before the first row of data.
    preamble : str
        The text above the header.
    header : list of str
        Empty if there is none. A row of units below it is joined to it: ``C3 (uV)``.
    is_numeric : list of bool
        Whether each column begins with numbers.
    n_rows : int
        Roughly how many rows there are.
    is_padded : bool
        Whether spaces follow the delimiter. Looking out for them makes pandas slower by half.
    """

    encoding: str
    delimiter: str
    decimal: str
    n_skipped: int
    preamble: str
    header: list[str]
    is_numeric: list[bool]
    n_rows: int
    is_padded: bool


def split_last_word(name: str) -> tuple[str, str]:
    """Part ``Time (s)`` or ``C3_uV`` into the name and what may be its unit."""
    found = re.fullmatch(r"(.*\S)\s*[\s_/(\[]\s*([a-zµμ]+)\s*[)\]]?", name, re.IGNORECASE)
    return (found[1], found[2]) if found else (name, "")


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == ", ":
        return [cell.strip() for cell in line.split(", ")]
    line = line.strip() if delimiter == " " else line
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def is_number(cell: str) -> bool:
    """Tell whether a cell looks like a number, whichever marks it uses."""
    return bool(_NUMBER.fullmatch(cell))


def _choose_delimiter(lines: list[str]) -> str:
    """Return the first mark that every line has and that leaves numbers; else, the best of them."""

    def count_numbers(delimiter: str) -> float:
        return float(np.median([sum(map(is_number, _cells(line, delimiter))) for line in lines]))

    common = [mark for mark in "\t;|, " if 2 * sum(mark in line for line in lines) > len(lines)]
    for mark in common:
        if mark in "\t;|" and count_numbers(mark):
            return mark
    if "," in common and all(", " in line and re.search(r"\d,\d+, ", line) for line in lines):
        return ", "
    return max(common, key=count_numbers, default=",")


def sniff(path: Path) -> Layout:
    """Work out a table's layout from its start."""
    with path.open("rb") as file:
        start = file.read(_SAMPLE_SIZE)
    encoding = encoding_of(start)
    text = start.decode(encoding, errors="replace")
    lines = [line.rstrip("\n") for line in io.StringIO(text, newline=None)]
    if len(start) == _SAMPLE_SIZE and len(lines) > 1:
        lines.pop()  # It is not whole.
    with_digits = [line for line in lines if re.search(r"\d", line)]
    typical = with_digits[len(with_digits) // 2 :][:40]
    delimiter = _choose_delimiter(typical) if typical else ","
    body = [_cells(line, delimiter) for line in typical]
    numeric = pd.DataFrame([list(map(is_number, row)) for row in body]).eq(True).mean() > 0.5
    if not numeric.any():
        raise DataError(
            f"{path.name} is not a table of numbers. Give a recording, with a row for each sample "
            "and a column for each channel."
        )

    above: list[str] = []
    header: list[str] = []
    n_skipped = 0
    for number, line in enumerate(lines):
        cells = _cells(line.lstrip("#% "), delimiter)
        is_comment = line.lstrip('" ').startswith(("#", "%"))
        figures = [cell for cell in cells if is_number(cell)]
        is_numbering = not header and len(figures) > 2 and _counts_up(figures)
        if len(figures) > numeric.sum() / 2 and not is_numbering and not is_comment:
            n_skipped = n_skipped or number
            break
        words = [cell for cell in cells if cell not in MISSING and not is_number(cell)]
        if header and words and all(_UNIT.fullmatch(cell) for cell in cells):
            units = [cell.strip("()[] ") for cell in cells] + [""] * len(header)
            header = [f"{a} ({b})" if b else a for a, b in zip(header, units, strict=False)]
            n_skipped = number + 1
        elif is_numbering or _is_header(cells, len(words), int(numeric.sum()), is_comment):
            above, header, n_skipped = lines[:number], cells, number + 1
    preamble = "\n".join(above if header else lines[:n_skipped])
    n_rows = round(len(lines) * path.stat().st_size / len(start)) - n_skipped
    decimal = decimal_mark([cell for row in body for cell in row if is_number(cell)], delimiter)
    is_padded = f"{delimiter[0]} " in "".join(lines[n_skipped:])
    columns = (header, list(numeric), n_rows, is_padded)
    return Layout(encoding, delimiter, decimal, n_skipped, preamble, *columns)


def _counts_up(cells: list[str]) -> bool:
    """Tell a header that only numbers its columns, as pandas' and some devices' do."""
    return cells in ([str(k + first) for k in range(len(cells))] for first in (0, 1))


def _is_header(cells: list[str], n_words: int, n_numeric: int, is_comment: bool) -> bool:
    if is_comment and (len(cells) < max(2, n_numeric) or any("=" in cell for cell in cells)):
        return False
    return n_words > n_numeric / 2


def decimal_mark(numbers: list[str], delimiter: str) -> str:
    """Go by the numbers whose last mark can only be decimal; without any, by the delimiter."""
    marks = [re.sub(r"[^.,]", "", number)[-1:] for number in numbers]
    telling = [m for m, n in zip(marks, numbers, strict=True) if not re.fullmatch(AMBIGUOUS, n)]
    for found in (telling, marks):
        if any(found):
            return "," if found.count(",") > found.count(".") else "."
    return "," if delimiter == ";" else "."
