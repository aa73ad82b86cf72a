"""Finding data files by name anywhere below the data folder, zipped or not."""

import errno
import os
import re
import shutil
import tempfile
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO, Any

from mibci_helpers import fingerprints
from mibci_helpers.errors import DataError, DataWarning, MibciError

#: The most that is downloaded, unzipped or held as one recording, unless ``MIBCI_MAX_GB`` is set.
MAX_GB = 8.0
REPLACE = "Delete it, then fetch or copy it again."
_WARNED: dict[Any, Any] = {}


def data_root() -> Path:
    """Return the data folder: ``MIBCI_DATA`` or, when that is unset, MNE's."""
    folder = os.environ.get("MIBCI_DATA")
    if not folder:
        import mne

        folder = mne.get_config("MNE_DATA") or "~/mne_data"
    return Path(folder).expanduser().absolute()


def size_limit() -> float:
    """Return the size limit in bytes."""
    text = os.environ.get("MIBCI_MAX_GB") or str(MAX_GB)
    try:
        limit = float(text) * 1e9
    except ValueError:
        limit = 0.0
    if not limit > 0:
        raise MibciError(f"MIBCI_MAX_GB is {text!r}. Set it to a positive number of gigabytes.")
    return limit


def check_size(name: str, n_bytes: float, remedy: str = "Split it into runs") -> None:
    """Refuse anything past the size limit, before it is read."""
    if n_bytes > size_limit():
        raise DataError(
            f"{name} would take {n_bytes / 1e9:.3g} GB, over the limit of "
            f"{size_limit() / 1e9:g} GB. {remedy}, or raise the limit with MIBCI_MAX_GB."
        )


def is_web_page(start: bytes) -> bool:
    """Tell from its first bytes whether a file is HTML."""
    text = start.lstrip(b"\xef\xbb\xbf \t\r\n").lower()
    return text.startswith((b"<!doctype", b"<html", b"<head", b"<body", b"<?xml", b"<!--"))


@dataclass(frozen=True)
class Found:
    """A file on disk or, if ``member`` is given, a file inside the zip archive at ``path``."""

    path: Path
    member: str | None = None

    def __str__(self) -> str:
        """Name the file relative to the data folder, so that no home folder gets into a page."""
        root = data_root()
        inside = self.path.is_relative_to(root)
        name = self.path.relative_to(root).as_posix() if inside else self.path.name
        return name if self.member is None else f"{self.member} in {name}"

    @property
    def name(self) -> str:
        """The file's own name. Some of Windows' tools part a member's folders with backslashes."""
        return PureWindowsPath(self.member).name if self.member else self.path.name

    @property
    def size(self) -> int:
        """The size in bytes, once unzipped."""
        if self.member is None:
            return self.path.stat().st_size
        with zipfile.ZipFile(self.path) as archive:
            return archive.getinfo(self.member).file_size

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Open the file for reading bytes."""
        if self.member is None:
            with self.path.open("rb") as stream:
                yield stream
        else:
            with zipfile.ZipFile(self.path) as archive, archive.open(self.member) as stream:
                yield stream

    def sha256(self) -> str:
        """Return the SHA-256 of the file, once unzipped."""
        with self.unpacked() as path:
            return fingerprints.sha256(path)

    @contextmanager
    def unpacked(self) -> Iterator[Path]:
        """Give a real path. A zipped file goes to a temporary folder: ours may be read-only."""
        if self.member is None:
            yield self.path
            return
        # Windows cannot delete a file that a failed parser left open. That must not hide the cause.
        with tempfile.TemporaryDirectory(prefix="mibci-", ignore_cleanup_errors=True) as folder:
            copy = Path(folder, self.name)
            with self.open() as source, copy.open("wb") as target:
                shutil.copyfileobj(source, target)
            yield copy

    @contextmanager
    def guarded(self, what: str, remedy: str = REPLACE) -> Iterator[None]:
        """Check the file's size and first bytes, and turn what a parser raises into a DataError."""
        try:
            if not self.path.is_dir():  # Some formats are folders.
                check_size(str(self), self.size)
                with self.open() as stream:
                    start = stream.read(512)
                if not start or is_web_page(start):
                    cause = "a web page" if start else "empty"
                    raise DataError(f"{self} is {cause}, not {what}. {remedy}")
                if start.startswith((b"version https://git-lfs", b"/annex/", b"../../.git/annex")):
                    raise DataError(
                        f"{self} only points to a file that was never downloaded. Fetch that with "
                        "`git lfs pull` or `datalad get`."
                    )
            yield
        except (MibciError, Warning):
            raise
        except PermissionError as error:
            raise DataError(
                f"{self} may not be read. Close any program that has it open, or change its "
                "permissions."
            ) from error
        except MemoryError as error:
            raise DataError(f"{self} does not fit in memory. Choose fewer channels.") from error
        except Exception as error:  # Parsers raise almost anything on a damaged file.
            if isinstance(error, OSError) and error.errno == errno.ENOSPC:
                raise DataError(
                    f"There is no room to unzip {self}. Unzip it yourself, or set TMPDIR."
                ) from error
            if self.member and isinstance(error, NotImplementedError):  # Windows' Deflate64.
                raise DataError(
                    f"{self} is compressed in a way that Python cannot undo. Unzip it yourself."
                ) from error
            if isinstance(error, ImportError):
                raise DataError(f"Reading {self} needs another package: {error}") from error
            if isinstance(error, FileNotFoundError):
                raise DataError(
                    f"Reading {self} needs a file that is missing ({self._cause(error)}). Put that "
                    "beside it."
                ) from error
            cause = f"it has no {error}" if isinstance(error, KeyError) else self._cause(error)
            raise DataError(f"{self} is damaged or is not {what} ({cause}). {remedy}") from error

    def _cause(self, error: Exception) -> str:
        text = " ".join(str(error).replace(f"{self.path.parent}{os.sep}", "").split())
        return text[:200].rstrip(".") or type(error).__name__

    @contextmanager
    def reading(self, what: str, remedy: str = REPLACE) -> Iterator[Path]:
        """Give a parser a real path, `guarded`."""
        with self.guarded(what, remedy), self.unpacked() as path:
            yield path


def warn(message: str) -> None:
    """Tell the user that data was read only after a correction, or with a doubt."""
    # Naming the package, not a source file, keeps the user's home folder out of the book's pages.
    warnings.warn_explicit(message, DataWarning, "mibci_helpers", 0, __name__, _WARNED)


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


class MissingFilesError(DataError):
    """Files that are not on disk. ``downloads`` says where to get those that can be fetched."""

    def __init__(self, message: str, downloads: "list[Download] | None" = None) -> None:
        super().__init__(message)
        self.downloads = downloads or []


@dataclass(frozen=True)
class Download:
    """A file to fetch: from where, to which path below the data folder, and its SHA-256."""

    url: str
    target: str
    sha256: str | None = None
    mirrors: tuple[str, ...] = ()


def require(whose: str, *needs: tuple[Found | None, str, Download]) -> list[Found]:
    """Return the files, or raise for those not found. Each comes with its name and its download."""
    if absent := {name: download for found, name, download in needs if not found}:
        raise MissingFilesError(f"{whose} lacks {' and '.join(absent)}.", list(absent.values()))
    return [found for found, _, _ in needs if found]
