"""One file, zipped or not: opening it, and saying why it cannot be read."""

import errno
import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import IO

from mibci_helpers import fingerprints
from mibci_helpers.data.storage.folder import data_root
from mibci_helpers.data.storage.limits import check_size
from mibci_helpers.errors import DataError, MibciError

REPLACE = "Delete it, then fetch or copy it again."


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
