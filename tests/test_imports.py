"""Imports run one way. Those inside a function or under `TYPE_CHECKING` count like any other."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name

import pytest

from mibci_helpers import _released, fingerprints, paths

ROOT = "mibci_helpers"


def address(file):
    parts = file.relative_to(paths.PACKAGE.parent).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__")


FILES = {address(file): file for file in fingerprints.package_code()}


def imports_in(source, package):
    """Yield each module that some code imports, with the name that it takes from there, if any."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, "") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                whole = f"{home}.{alias.name}"
                yield (whole, "") if whole in FILES else (home, alias.name)


def all_imports():
    """Yield the importer, the module and the name, for every import in the package."""
    for importer, file in FILES.items():
        for module, name in imports_in(file.read_text(encoding="utf-8"), address(file.parent)):
            yield importer, module, name


def is_in(module, *parts):
    """Say whether a module is one of these parts of the package, or lies inside one."""
    return any(f"{module}.".startswith(f"{ROOT}.{part}.") for part in parts)


def circles(pairs):
    """Return circles among (importer, module) pairs. Each is cut open before the next is sought."""
    graph, found = TopologicalSorter(), []
    for importer, module in sorted(pairs):
        graph.add(module, importer)
    try:
        graph.prepare()
    except CycleError as error:
        circle = error.args[1]
        found = [" -> ".join(circle), *circles(pairs - {(circle[0], circle[1])})]
    return found


IMPORTS = list(all_imports())
OURS = {(importer, module) for importer, module, _ in IMPORTS if module.split(".")[0] == ROOT}


def test_no_modules_import_each_other_in_a_circle():
    found = circles(OURS)
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("part", "allowed"), [("features", ["errors"]), ("models", ["errors", "features"])]
)
def test_the_methods_know_nothing_of_data_sets_files_or_plots(part, allowed):
    used = {module for importer, module in OURS if is_in(importer, part)}
    assert {module for module in used if not is_in(module, part, *allowed)} == set()
    libraries = {module.split(".")[0] for importer, module, _ in IMPORTS if is_in(importer, part)}
    assert libraries & {"h5py", "matplotlib", "mne", "moabb", "pooch", "requests"} == set()


def test_only_the_entry_point_imports_the_commands():
    users = {importer for importer, module in OURS if is_in(module, "cli")}
    assert {user for user in users if not is_in(user, "cli")} == {f"{ROOT}.__main__"}


def test_only_the_hooks_use_what_is_kept_for_releases():
    taken = {
        (module.removeprefix(f"{ROOT}."), name)
        for importer, module, name in IMPORTS
        if is_in(module, "_released") and not is_in(importer, "_released")
    }
    assert taken == {
        ("_released", hook) for hook in ("MovedModules", "moved_names", "study_member")
    }


def test_nothing_is_imported_from_an_address_that_is_only_forwarded():
    forwarded = [
        (importer, module, name)
        for importer, module, name in IMPORTS
        if is_in(f"{module}.{name}", *_released.MODULES)
        or name in _released.NAMES.get(module.removeprefix(f"{ROOT}."), ())
    ]
    assert forwarded == []


def test_the_package_imports_nothing_from_the_book():
    inside = [*paths.BOOK.iterdir(), *(paths.BOOK / "_ext").iterdir()]
    of_the_book = {"book", *(path.stem for path in inside)}
    found = [
        (importer, module)
        for importer, module, name in IMPORTS
        if module.split(".")[0] in of_the_book or is_in(f"{module}.{name}", "_source")
    ]
    assert found == []


def test_hidden_and_relative_imports_are_seen():
    source = """
if TYPE_CHECKING:
    from ..decoder import Decoder

def later():
    from mibci_helpers import errors
"""
    found = set(imports_in(source, f"{ROOT}.live"))
    assert found == {(f"{ROOT}.decoder", "Decoder"), (f"{ROOT}.errors", "")}


def test_each_circle_is_found():
    assert circles({("a", "b"), ("b", "c"), ("a", "c")}) == []
    assert len(circles({("a", "b"), ("b", "a"), ("b", "c"), ("c", "d"), ("d", "c")})) == 2
