"""Hashes of files and of code, which tell whether earlier work still stands."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from mibci_helpers import paths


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
    roots = [paths.PACKAGE / folder for folder in folders] or [paths.PACKAGE]
    found = (path for root in roots for path in paths.visible(root, "**/*.py"))
    return [path for path in found if not path.is_relative_to(paths.PACKAGE / "_source")]
