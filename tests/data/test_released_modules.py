"""Each name that a module of `data` had in the release still answers to its old address."""

import ast
import inspect
import subprocess
from importlib import import_module

import pytest

from mibci_helpers import data, paths
from mibci_helpers.data._moved import MOVED
from mibci_helpers.data.sets import physionet

RELEASED = "cb6ca85"


def git(*arguments):
    done = subprocess.run(["git", *arguments], cwd=paths.SOURCE, capture_output=True)
    if done.returncode:
        pytest.skip(f"needs commit {RELEASED} in the git history")
    return done.stdout.decode()


def test_every_released_name_is_there_and_takes_its_released_arguments():
    files = git("ls-tree", "--name-only", RELEASED, "mibci_helpers/data/").split()
    assert len(files) == 29
    for file in files:
        module = import_module(file[:-3].replace("/", ".").removesuffix(".__init__"))
        for node in ast.parse(git("show", f"{RELEASED}:{file}")).body:
            if isinstance(node, ast.Assign | ast.AnnAssign):
                target = node.targets[0] if isinstance(node, ast.Assign) else node.target
                names = [part.id for part in ast.walk(target) if isinstance(part, ast.Name)]
            else:
                names = [node.name] if hasattr(node, "name") else []
            for name in (name for name in names if not name.startswith("_")):
                assert hasattr(module, name), f"{file}: {name}"
                if isinstance(node, ast.FunctionDef):
                    signature = inspect.signature(getattr(module, name))
                    by_name = [one.arg for one in [*node.args.args, *node.args.kwonlyargs]]
                    signature.bind(*node.args.posonlyargs, **dict.fromkeys(by_name))
                    in_order = [one.arg for one in [*node.args.posonlyargs, *node.args.args]]
                    assert list(signature.parameters)[: len(in_order)] == in_order, name


def test_an_old_address_gives_the_module_itself():
    assert import_module("mibci_helpers.data.physionet") is data.physionet is physionet
    assert physionet.__spec__.name == "mibci_helpers.data.sets.physionet"
    with pytest.raises(ModuleNotFoundError):
        import_module("mibci_helpers.data.absent")


def test_the_package_and_the_book_use_no_old_address():
    for file in [*paths.package_code(), *paths.pages().values()]:
        text = file.read_text(encoding="utf-8")
        assert not [name for name in MOVED if f"mibci_helpers.data.{name} " in text], file
