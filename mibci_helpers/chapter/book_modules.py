"""A page's drawings and checks, which have files of their own in the book."""

from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from mibci_helpers import paths
from mibci_helpers.errors import MibciError


def module_path(file: str) -> Path:
    """Return the path of one of the book's modules, such as ``drawings/csp.py``."""
    path = paths.BOOK / file
    if path.suffix != ".py" or not path.is_file():
        raise MibciError(
            f"The book in {paths.SOURCE} has no Python file book/{file}. Check the name, and "
            "that you are working inside your clone."
        )
    return path


def book_module(file: str) -> ModuleType:
    """Import a file of the book, afresh: ``draw = book_module("drawings/csp.py")``.

    Written like that, on a line of its own, it is replaced in an exported notebook by the file's
    code. So the notebook needs no file beside it.
    """
    spec = spec_from_file_location(file.removesuffix(".py"), module_path(file))
    assert spec and spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
