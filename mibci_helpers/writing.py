"""Writing a file so that no reader, and no crash, finds it half written."""

import os
import re
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

#: A spreadsheet would run text that starts like a formula, so it is stored behind an apostrophe.
FORMULA = re.compile(r"^(?=[=+\-@\t\r'])")
#: Seconds between tries to replace a file that another program has open.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8)
_RESERVED = re.compile(r'[<>:"|?*]|^(con|prn|aux|nul|com[1-9]|lpt[1-9])(\.|$)', re.IGNORECASE)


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
