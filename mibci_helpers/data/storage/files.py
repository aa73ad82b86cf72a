"""Finding a data set's files by name below the data folder, and saying which must be fetched."""

import re
import zipfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from mibci_helpers._released import moved_names
from mibci_helpers.data.storage.folder import data_root, walk
from mibci_helpers.data.storage.found import Found
from mibci_helpers.errors import DataError


class FileIndex:
    """Every file below the data folder, by name. Case is ignored; plain files precede zipped."""

    def __init__(self) -> None:
        self._files: dict[str, list[Found]] = defaultdict(list)
        self._broken: list[Found] = []
        files = list(walk(data_root()))
        for path in files:
            self._files[path.name.lower()].append(Found(path))
        for path in files:
            if path.suffix.lower() == ".zip":
                self._add_archive(path)

    def _add_archive(self, path: Path) -> None:
        try:
            with zipfile.ZipFile(path) as archive:
                members = sorted(archive.namelist())
        except (zipfile.BadZipFile, OSError, UnicodeDecodeError):
            self._broken.append(Found(path))
            return
        for member in members:
            if not member.endswith("/"):
                found = Found(path, member)
                self._files[found.name.lower()].append(found)

    def all(self, *names: str) -> list[Found]:
        """Return every file that has one of these names, in the order of the names."""
        return [found for name in names for found in self._files.get(name.lower(), [])]

    def first(self, *names: str) -> Found | None:
        """Return the first file that has one of these names, if any."""
        return next(iter(self.all(*names)), None)

    def matching(self, pattern: str) -> list[Found]:
        """Return every file, hidden ones aside, whose whole name matches a regular expression."""
        names = (name for name in self._files if re.fullmatch(pattern, name, re.IGNORECASE))
        return self.all(*(name for name in names if not name.startswith(".")))

    def check_archives(self, *names: str) -> None:
        """Raise if an archive with one of these names is there but cannot be opened."""
        for found in self._broken:
            if found.name.lower() in map(str.lower, names):
                with found.reading("a zip archive") as path:
                    zipfile.ZipFile(path).close()


@dataclass(frozen=True)
class Download:
    """A file to fetch: from where, to which path below the data folder, and its SHA-256."""

    url: str
    target: str
    sha256: str | None = None
    mirrors: tuple[str, ...] = ()


class MissingFilesError(DataError):
    """Files that are not on disk. ``downloads`` says where to get those that can be fetched."""

    def __init__(self, message: str, downloads: list[Download] | None = None) -> None:
        super().__init__(message)
        self.downloads = downloads or []


def require(whose: str, *needs: tuple[Found | None, str, Download]) -> list[Found]:
    """Return the files, or raise for those not found. Each comes with its name and its download."""
    if absent := {name: download for found, name, download in needs if not found}:
        raise MissingFilesError(f"{whose} lacks {' and '.join(absent)}.", list(absent.values()))
    return [found for found, _, _ in needs if found]


if not TYPE_CHECKING:
    __getattr__ = moved_names(__name__)
