"""Finding the files that a class handed in, in folders and in zips. Nothing is unpacked to disk."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from mibci_helpers.errors import MibciError

#: No file is read beyond this many bytes. A lesson with all its figures has about two million.
LARGEST = 100_000_000
#: A course's website may zip the students' own zips.
DEEPEST = 2


@dataclass(frozen=True)
class HandedIn:
    """A file, by its path within what was handed in. A notebook has content, or else a fault."""

    name: str
    content: bytes = b""
    fault: str = ""

    @property
    def is_marked(self) -> bool:
        """Whether it is meant as a notebook, or may have held one."""
        return bool(self.fault) or _is_notebook(self.name)


def handed_in(place: Path) -> Iterator[HandedIn]:
    """Yield the files in a folder or a zip, or the one notebook at ``place``."""
    if place.is_dir():
        for path in sorted(place.rglob("*")):
            if path.is_file():
                yield from _contents(path.relative_to(place).as_posix(), path, 0)
    elif not place.exists():
        raise MibciError(f"There is no {place}. Give the folder or the zip that was handed in.")
    elif _is_notebook(place.name):
        yield from _contents(place.name, place, 0)
    else:
        try:
            yield from _unzipped("", place, 1)
        except zipfile.BadZipFile as error:
            raise MibciError(
                f"{place} is not a folder, a notebook or a whole zip. If it is a download that "
                "was cut short, fetch it again."
            ) from error


def _is_notebook(name: str) -> bool:
    """Browsers may add an ending of their own, as in ``csp.ipynb.txt`` or ``csp.ipynb (1)``."""
    return ".ipynb" in PurePosixPath(name).name.lower() and not name.lower().endswith(".zip")


def _contents(name: str, file: Path | zipfile.Path, depth: int) -> Iterator[HandedIn]:
    """Yield one file, or those inside it. Jupyter's checkpoints and macOS's twins are no work."""
    *folders, own_name = PurePosixPath(name).parts
    is_in_hiding = any(part.startswith((".", "__MACOSX")) and part != ".." for part in folders)
    if is_in_hiding or own_name.startswith(("._", ".DS_Store")):
        return
    is_zip = name.lower().endswith(".zip") and depth < DEEPEST
    if not is_zip and not _is_notebook(name):
        yield HandedIn(name)
        return
    try:
        with file.open("rb") as stream:
            content = stream.read(LARGEST + 1)
        if len(content) > LARGEST:
            yield HandedIn(name, fault=f"It is larger than {LARGEST / 1e6:g} MB.")
        elif is_zip:
            inside = list(_unzipped(f"{name}/", io.BytesIO(content), depth + 1))
            yield from inside or [HandedIn(name, fault="It is a zip with no work in it.")]
        else:
            yield HandedIn(name, content)
    except Exception as error:  # Each way of packing fails in its own way, and must stop nothing.
        yield HandedIn(name, fault=f"It cannot be opened: {error}.")


def _unzipped(folder: str, file: Path | IO[bytes], depth: int) -> Iterator[HandedIn]:
    with zipfile.ZipFile(file) as archive:
        for name in sorted(set(archive.namelist())):
            if not name.endswith("/"):
                path = folder + name.replace("\\", "/")  # as some programs on Windows write it
                yield from _contents(path, zipfile.Path(archive, name), depth)
