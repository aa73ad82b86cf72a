"""Which copy of the book is in use, and where its pages are."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from mibci_helpers._released import moved_names
from mibci_helpers.errors import MibciError, unknown

PACKAGE = Path(__file__).resolve().parent
#: An installed wheel carries its own copy of the book here.
WHEELS_COPY = PACKAGE / "_source"
REPLICATION = "-replication"
#: The folders of the book whose Python files are not lessons.
NOT_LESSONS = ("_ext", "checks", "drawings", "replications")


def is_clone(folder: Path) -> bool:
    """Whether a folder holds the sources of this book, and not of some other Jupyter Book."""
    return os.path.isdir(folder / "book" / "_ext" / "mibci_book")  # False where we may not look


def find_source() -> Path:
    """Return the clone that ``MIBCI_BOOK`` names or that we are in; else the package's own book."""
    if named := os.environ.get("MIBCI_BOOK"):
        return Path(named).expanduser().resolve()
    for folder in [Path.cwd(), *Path.cwd().parents]:
        if is_clone(folder):
            return folder
    return WHEELS_COPY if WHEELS_COPY.is_dir() else PACKAGE.parent


SOURCE = find_source()
BOOK = SOURCE / "book"
#: Whether the book is a clone's, in which results and figures may be stored.
IN_CHECKOUT = SOURCE != WHEELS_COPY


def use_book(source: Path) -> None:
    """From now on, read the book whose ``_toc.yml`` is in this folder."""
    global SOURCE, BOOK, IN_CHECKOUT
    SOURCE, BOOK, IN_CHECKOUT = source, source / "book", source != WHEELS_COPY


def visible(folder: Path, pattern: str) -> list[Path]:
    """Return what matches, in order, less hidden files such as the ``._NAME`` that macOS leaves."""
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith("."))


def chapters() -> dict[str, Path]:
    """Return the book's chapters, by name."""
    found = visible(BOOK, "*/*.py")
    return {path.stem: path for path in found if path.parent.name not in NOT_LESSONS}


def replications() -> dict[str, Path]:
    """Return the replication pages. Each is named after its chapter: ``NAME-replication``."""
    return {path.stem + REPLICATION: path for path in visible(BOOK, "replications/*.py")}


def pages() -> dict[str, Path]:
    """Return every executable page of the book, by name."""
    return chapters() | replications()


def chapter_path(name: str) -> Path:
    """Return the source file of a chapter or a replication page."""
    if name not in pages():
        raise unknown("chapter", name, pages())
    return pages()[name]


def book_file(file: str) -> Path:
    """Return the path of a file that a page needs, such as ``drawings/csp.py``."""
    if not (BOOK / file).is_file():
        raise MibciError(
            f"The book in {SOURCE} has no file book/{file}. Check the name, and that you are "
            "working inside your clone."
        )
    return BOOK / file


def user_results() -> Path:
    """Return the folder where ``mibci reproduce`` leaves results for the book to show."""
    return Path(os.environ.get("MIBCI_RESULTS") or "mibci-results").expanduser().resolve()


if not TYPE_CHECKING:
    __getattr__ = moved_names(__name__)
