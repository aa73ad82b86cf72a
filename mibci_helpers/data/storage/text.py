"""Reading small text files as editors and spreadsheets save them."""

import codecs
import csv
import gzip
import io
import re
from pathlib import Path

from mibci_helpers.data.storage.limits import check_size, size_limit

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def read_text(path: Path) -> str:
    """Decode a file, gzipped or not, by its byte-order mark, else as UTF-8, else as Windows'."""
    if path.suffix.lower() == ".gz":
        content = bytearray()
        with gzip.open(path) as stream:
            while len(content) <= size_limit() and (block := stream.read(1 << 24)):
                content += block
        check_size(path.name, len(content))
    else:
        content = bytearray(path.read_bytes())
    return content.decode(encoding_of(content), errors="replace")


def encoding_of(content: bytes | bytearray) -> str:
    """Return the encoding of some text, whose last character may be cut off."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if 0 in content[:2]:  # UTF-16 without a mark: every other byte of plain text is zero.
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(content)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def read_rows(path: Path, comments: str = "") -> dict[int, list[str]]:
    """Read a table parted by tabs, semicolons, commas, bars or spaces: each row by line number.

    Cells are trimmed. Empty rows and columns, and lines that start with one of the characters
    of ``comments``, are left out.
    """
    lines = [
        "" if line.lstrip().startswith((*comments, "sep=")) else line
        for line in io.StringIO(read_text(path).rstrip("\x1a").replace("\0", ""), newline=None)
    ]
    sample = [line for line in lines if line.strip()][-20:]
    common = (mark for mark in "\t;|," if 2 * sum(mark in line for line in sample) > len(sample))
    delimiter = next(common, " ")
    if delimiter == " ":
        lines = [line.strip() + "\n" for line in lines]
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    trimmed = ((reader.line_num, [cell.strip() for cell in row]) for row in reader)
    rows = {line: row for line, row in trimmed if any(row)}
    for line, row in rows.items():
        if any(delimiter in cell and "\n" in cell for cell in row):
            raise ValueError(f"a quotation mark before line {line} runs over several rows")
    filled = {at for row in rows.values() for at, cell in enumerate(row) if cell}
    return {line: [c for at, c in enumerate(row) if at in filled] for line, row in rows.items()}


def to_number(cell: str) -> float:
    """Read a number written with a decimal point or a decimal comma; NaN if it is not one."""
    text = cell.replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text) if _NUMBER.fullmatch(text) else float("nan")
