"""The way to the book's website, whose makings are in the book's folder ``_ext``."""

import sys
from importlib import import_module
from types import ModuleType

from mibci_helpers import paths


def extension(module: str) -> ModuleType:
    """Import a module of the Sphinx extension of the book in use."""
    if (folder := str(paths.BOOK / "_ext")) not in sys.path:
        sys.path.append(folder)
    return import_module(f"mibci_book.{module}")
