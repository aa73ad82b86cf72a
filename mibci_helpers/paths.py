"""Where the book's sources are, and safe ways to write and fingerprint files."""

import hashlib
import os
import uuid
from collections.abc import Iterable
from pathlib import Path

from mibci_helpers.errors import unknown

PACKAGE = Path(__file__).resolve().parent
#: True in a clone of the repository; an installed wheel carries its own copy of the book.
IN_CHECKOUT = not (PACKAGE / "_source").is_dir()
SOURCE = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_source"
BOOK = SOURCE / "book"
REPLICATION = "-replication"


def chapters() -> dict[str, Path]:
    """Return the book's chapters, by name."""
    found = sorted(BOOK.glob("*/*.py"))
    return {path.stem: path for path in found if path.parent.name != "replications"}


def replications() -> dict[str, Path]:
    """Return the replication pages. Each is named after its chapter: ``NAME-replication``."""
    return {path.stem + REPLICATION: path for path in sorted(BOOK.glob("replications/*.py"))}


def pages() -> dict[str, Path]:
    """Return every executable page of the book, by name."""
    return chapters() | replications()


def chapter_path(name: str) -> Path:
    """Return the source file of a chapter or a replication page."""
    if name not in pages():
        raise unknown("chapter", name, pages())
    return pages()[name]


def user_results() -> Path:
    """Return the folder where ``mibci reproduce`` leaves results for the book to show."""
    return Path(os.environ.get("MIBCI_RESULTS") or "mibci-results").expanduser().resolve()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that it is never seen, or left, half written."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def sha256(path: Path) -> str:
    """Return a file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(files: Iterable[Path], *texts: str) -> str:
    """Return a short hash of files' names and contents, wherever they lie, and of some texts."""
    parts = sorted(f"{path.parent.name}/{path.name}:{sha256(path)}" for path in files)
    return hashlib.sha256("\0".join([*parts, *texts]).encode()).hexdigest()[:16]


def package_code(*folders: str) -> list[Path]:
    """Return the package's modules, or those of some of its subpackages."""
    roots = [PACKAGE / folder for folder in folders] or [PACKAGE]
    found = (path for root in roots for path in root.rglob("*.py"))
    return [path for path in found if not path.is_relative_to(PACKAGE / "_source")]
