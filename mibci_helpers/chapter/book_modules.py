"""A page's drawings and checks, which have files of their own in the book."""

from importlib.util import module_from_spec, spec_from_file_location
from types import ModuleType

from mibci_helpers import paths


def book_module(file: str) -> ModuleType:
    """Import a file of the book, afresh: ``draw = book_module("drawings/csp.py")``.

    Written like that, on a line of its own, it is replaced in an exported notebook by the file's
    code. So the notebook needs no file beside it.
    """
    spec = spec_from_file_location(file.removesuffix(".py"), paths.book_file(file))
    assert spec and spec.loader
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
