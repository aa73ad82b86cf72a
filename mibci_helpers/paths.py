"""Where the book's sources are, and safe ways to write and fingerprint files."""

import hashlib
import os
import re
import sys
import time
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from mibci_helpers.errors import unknown

PACKAGE = Path(__file__).resolve().parent
#: True in a clone of the repository; an installed wheel carries its own copy of the book.
IN_CHECKOUT = not (PACKAGE / "_source").is_dir()
SOURCE = PACKAGE.parent if IN_CHECKOUT else PACKAGE / "_source"
BOOK = SOURCE / "book"
REPLICATION = "-replication"
#: Seconds between tries to replace a file that another program has open.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)
_RESERVED = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE)


def visible(folder: Path, pattern: str) -> list[Path]:
    """Return what matches, in order, less hidden files such as the ``._NAME`` that macOS leaves."""
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith("."))


def chapters() -> dict[str, Path]:
    """Return the book's chapters, by name."""
    found = visible(BOOK, "*/*.py")
    return {path.stem: path for path in found if path.parent.name != "replications"}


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


def user_results() -> Path:
    """Return the folder where ``mibci reproduce`` leaves results for the book to show."""
    return Path(os.environ.get("MIBCI_RESULTS") or "mibci-results").expanduser().resolve()


def is_reserved(name: str) -> bool:
    """Whether this is Windows, and takes the name for something other than a plain file's."""
    return sys.platform == "win32" and bool(_RESERVED.search(name))


def replace_patiently(new: Path, path: Path) -> None:
    """Put a file in another's place, waiting a moment if that is refused.

    Windows refuses while any program has either file open, and a virus scanner opens each new one.
    """
    for pause in _PAUSES:
        try:
            new.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    try:
        new.replace(path)
    except PermissionError as error:  # name only the file that the user knows
        raise PermissionError(error.errno, error.strerror, str(path)) from error


@contextmanager
def partial_file(folder: Path, suffix: str = "") -> Iterator[Path]:
    """Name a hidden file, which no search for data finds, and remove it afterwards."""
    folder.mkdir(parents=True, exist_ok=True)
    partial = folder / f".{uuid.uuid4().hex}.part{suffix}"
    try:
        yield partial
    finally:
        with suppress(OSError):
            partial.unlink()


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write a file so that it is never seen, or left, half written."""
    with partial_file(path.parent) as partial:
        with partial.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        replace_patiently(partial, path)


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
    found = (path for root in roots for path in visible(root, "**/*.py"))
    return [path for path in found if not path.is_relative_to(PACKAGE / "_source")]
