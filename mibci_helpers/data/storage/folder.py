"""Where the data folder is, and how any folder is walked."""

import os
from collections.abc import Iterator
from pathlib import Path


def data_root() -> Path:
    """Return the data folder: ``MIBCI_DATA`` or, when that is unset, MNE's."""
    folder = os.environ.get("MIBCI_DATA")
    if not folder:
        import mne

        folder = mne.get_config("MNE_DATA") or "~/mne_data"
    return Path(folder).expanduser().absolute()


def walk(root: Path) -> Iterator[Path]:
    """List files in a fixed order, following links once.

    Hidden files and folders are passed over, such as the ``._NAME`` that macOS puts beside a file.
    """
    seen = set()
    for folder, folders, names in os.walk(root, followlinks=True):
        real = os.path.realpath(folder)
        if real in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        files = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        yield from (path for path in files if os.path.isfile(path))


def same_file(one: Path, other: Path) -> bool:
    """Ask the disk: to macOS, names that differ in case or in how an accent is coded are one."""
    try:
        return one.samefile(other)
    except OSError:
        return one == other
